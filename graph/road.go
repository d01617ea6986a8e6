package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// ErrUnknownWay means that no road of the graph is an OSM way with that id.
var ErrUnknownWay = errors.New("unknown way")

// Class ranks roads by importance; the smaller, the more important.
type Class uint8

// The classes, after OSM's highway tag. A link has the class of its road.
const (
	ClassMotorway    = Class(raw.ClassMotorway)
	ClassTrunk       = Class(raw.ClassTrunk)
	ClassPrimary     = Class(raw.ClassPrimary)
	ClassSecondary   = Class(raw.ClassSecondary)
	ClassTertiary    = Class(raw.ClassTertiary)
	ClassResidential = Class(raw.ClassResidential) // unclassified and living streets too
	ClassService     = Class(raw.ClassService)     // tracks and paths too
	ClassOther       = Class(raw.ClassOther)       // ferries, and every arc of a DIMACS graph
)

// String is the class's name, such as "primary".
func (c Class) String() string {
	return [...]string{
		"motorway", "trunk", "primary", "secondary", "tertiary", "residential", "service", "other",
	}[min(c, ClassOther)]
}

// Road describes the OSM way that a segment lies on. It can change within an arc.
type Road struct {
	Way        int64 // 0 in a DIMACS graph
	Forward    bool  // the segment runs in the order of the way's nodes
	Name, Ref  string
	Class      Class
	Link       bool // a ramp or slip road
	Roundabout bool
	LeftHand   bool // traffic keeps to the left
}

// way is an OSM way, or a piece of one that the map cuts, as a graph file holds it.
type way struct {
	id                         int64
	name, ref                  uint32 // among the texts
	class                      Class
	link, roundabout, leftHand bool
	_                          [4]byte
}

// Road describes the road of s. It allocates the name and the ref.
func (g *Graph) Road(s Segment) Road {
	if len(g.ways) == 0 {
		return Road{Class: ClassOther}
	}
	w := &g.ways[g.segmentWay[s]/2]
	return Road{w.id, g.segmentWay[s]%2 == 0, g.text(w.name), g.text(w.ref), w.class, w.link, w.roundabout, w.leftHand}
}

// Way is [Road.Way] alone, which takes no allocation.
func (g *Graph) Way(s Segment) int64 {
	if len(g.ways) == 0 {
		return 0
	}
	return g.ways[g.segmentWay[s]/2].id
}

// RoadNumber is the same for two segments only if their [Graph.Road], [Graph.Signs] and [Graph.Mode] are.
// It is a cheap key for a cache of those, and belongs to one import.
func (g *Graph) RoadNumber(s Segment) uint32 {
	if len(g.ways) == 0 {
		return 0
	}
	return g.segmentWay[s]
}

// Class is the class of the road of s.
func (g *Graph) Class(s Segment) Class {
	if len(g.ways) == 0 {
		return ClassOther
	}
	return g.ways[g.segmentWay[s]/2].class
}

// WaySegments appends to dst the segments of an OSM way in driving order, along
// its nodes or against them. A one-way road has none in the other direction.
// The copies of a segment come next to it.
// The error wraps [ErrUnknownWay].
func (g *Graph) WaySegments(dst []Segment, id int64, forward bool) ([]Segment, error) {
	first, found := slices.BinarySearchFunc(g.ways, id, func(w way, id int64) int { return cmp.Compare(w.id, id) })
	if !found {
		return dst, fmt.Errorf("%w: %d is no road of this map", ErrUnknownWay, id)
	}
	had := len(dst)
	for i := first; i < len(g.ways) && g.ways[i].id == id; i++ {
		side := 2 * i
		if !forward {
			side++
		}
		for _, s := range g.byWay[g.firstOfWay[side]:g.firstOfWay[side+1]] {
			dst = g.withCopies(dst, s)
		}
	}
	if !forward {
		slices.Reverse(dst[had:])
	}
	return dst, nil
}

func (g *Graph) text(i uint32) string { return string(g.texts[g.firstLetter[i]:g.firstLetter[i+1]]) }

// textTable stores each distinct text of a graph once.
type textTable struct {
	g     *Graph
	known map[string]uint32
}

func (g *Graph) newTextTable() textTable {
	g.firstLetter = []uint32{0}
	return textTable{g, map[string]uint32{}}
}

func (t textTable) add(text string) uint32 {
	i, known := t.known[text]
	if !known {
		i = uint32(len(t.known))
		t.known[text], t.g.texts = i, append(t.g.texts, text...)
		t.g.firstLetter = append(t.g.firstLetter, uint32(len(t.g.texts)))
	}
	return i
}

// indexWays describes the ways, and lists their segments. The i-th segment is the place[i]-th of its way.
func (g *Graph) indexWays(m *raw.Map, texts textTable, place []uint32) {
	if len(m.Ways) == 0 {
		return
	}
	g.ways = make([]way, len(m.Ways))
	for i, w := range m.Ways {
		g.ways[i] = way{
			id: w.ID, name: texts.add(w.Name), ref: texts.add(w.Ref),
			class: Class(w.Class), link: w.Link, roundabout: w.Roundabout, leftHand: w.Side == raw.LeftHand,
		}
	}
	g.indexHighways(m, texts)
	g.firstOfWay, g.byWay = groupBy(2*len(g.ways), Segment(len(g.segmentWay)), func(s Segment) uint32 {
		return g.segmentWay[s]
	})
	for side := range 2 * len(g.ways) {
		slices.SortStableFunc(g.byWay[g.firstOfWay[side]:g.firstOfWay[side+1]], func(a, b Segment) int {
			return cmp.Compare(place[a], place[b])
		})
	}
}

// groupBy sorts the numbers below count by their keys. Those with the key k are members[first[k]:first[k+1]].
func groupBy[T ~uint32](keys int, count T, key func(T) uint32) (first []uint32, members []T) {
	first, members = make([]uint32, keys+2), make([]T, count)
	for i := range count {
		first[key(i)+2]++
	}
	accumulate(first)
	for i := range count {
		next := &first[key(i)+1]
		members[*next] = i
		*next++
	}
	return first[:keys+1], members
}
