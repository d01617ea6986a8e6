package maneuver

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// Cache remembers what no path changes about the roads and the vertices of a graph. Gathering that from the graph's
// many arrays takes longer than all judging, and most paths share their main roads.
//
// It takes no memory until a path is read, and has a bounded number of slots. An entry never changes, and replaces
// any other in its slot, so it is safe for concurrent use without locks.
type Cache struct {
	g     *graph.Graph
	slots int // a power of two; the table of roads has twice as many

	once     sync.Once
	roads    []atomic.Pointer[Road]
	vertices []atomic.Pointer[vertex]
	reaches  []atomic.Pointer[fixedReach]
}

// mostSlots holds the junctions of a large city. The tables then take about 60 MB when all are full.
const mostSlots = 1 << 16

// NewCache makes an empty cache for a graph.
func NewCache(g *graph.Graph) *Cache {
	return &Cache{g: g, slots: min(mostSlots, 1<<bits.Len(uint(g.NumSegments())))}
}

func (c *Cache) allocate() {
	c.roads, c.vertices = make([]atomic.Pointer[Road], 2*c.slots), make([]atomic.Pointer[vertex], c.slots)
	c.reaches = make([]atomic.Pointer[fixedReach], c.slots)
}

func (c *Cache) slot(key uint32) uint32 { return key & uint32(c.slots-1) }

func (c *Cache) roadSlot(number uint32, kind graph.Kind) uint32 {
	const spread = 7919 // keeps the kinds of one road from the slots of its neighbours
	return (number + spread*uint32(kind)) & uint32(len(c.roads)-1)
}

// road describes that of a segment, for a vehicle to which it is of some kind. The caller must not change it.
func (c *Cache) road(s graph.Segment, kind graph.Kind) *Road {
	number := c.g.RoadNumber(s)
	slot := &c.roads[c.roadSlot(number, kind)]
	r := slot.Load()
	if r == nil || r.number != number || r.Kind != kind {
		r = &Road{Road: c.g.Road(s), Signs: c.g.Signs(s), Kind: kind, Mode: c.g.Mode(s), number: number}
		r.digest = digestOf(r.Name)
		slot.Store(r)
	}
	return r
}

// vertex is a junction as it is for all paths.
type vertex struct {
	number graph.Vertex
	lat    float64
	arcsIn []graph.Arc // the first few that end at it
	arms   []fixedArm

	// Most vertices fit in here, and are then read in one piece.
	arcRoom [8]graph.Arc // as many as openFrom has bits
	armRoom [4]fixedArm
}

// fixedArm is what no path changes about an [arm].
type fixedArm struct {
	segment                graph.Segment
	next                   graph.Node
	class                  graph.Class
	inward, enters, leaves bool
	openFrom               uint8  // a bit for each of the vertex's arcsIn
	chord                  offset // of its first metres, as if a degree of longitude were as long as one of latitude
	road                   *Road  // with the toll of a car
}

// vertex describes one. The caller must not change it.
func (c *Cache) vertex(v graph.Vertex) *vertex {
	slot := &c.vertices[c.slot(uint32(v))]
	known := slot.Load()
	if known == nil || known.number != v {
		known = c.surveyVertex(v)
		slot.Store(known)
	}
	return known
}

func (c *Cache) surveyVertex(v graph.Vertex) *vertex {
	g, node := c.g, graph.Node(v)
	x := &vertex{number: v, lat: g.Point(node).Lat}
	x.arcsIn, x.arms = x.arcRoom[:copy(x.arcRoom[:], g.In(v))], x.armRoom[:0]
	var room [usualArms]arm
	unscaled := network{g: g, lat: x.lat, shrink: 1}
	arms := unscaled.armsAt(room[:0], v)
	for i := range arms {
		a := &arms[i]
		x.arms = append(x.arms, fixedArm{
			segment: a.segment, next: a.next, class: a.class, inward: a.inward, enters: a.enters, leaves: a.leaves,
			chord: unscaled.chord(node, a), road: c.road(a.segment, g.Kind(g.Arc(a.segment))),
		})
	}
	for bit, came := range x.arcsIn {
		unscaled.openArms(arms, v, came, false)
		for i := range arms {
			if arms[i].open {
				x.arms[i].openFrom |= 1 << bit
			}
			arms[i].open = false
		}
	}
	return x
}

// prefetch hints that the path will soon be read. Its loops are short and apart, so that their waits for memory overlap.
func (d *guide) prefetch() {
	c, g, roads, vertices := d.cache, d.g, d.roadSlots[:0], d.vertexSlots[:0]
	for i := range d.path {
		s := d.path[i].Segment
		roads = append(roads, c.roadSlot(g.RoadNumber(s), g.Kind(g.Arc(s))))
		if i > 0 && d.path[i].Junction {
			vertices = append(vertices, c.slot(uint32(g.End(d.path[i-1].Segment))))
		}
	}
	d.roadSlots, d.vertexSlots = slices.Compact(roads), vertices
	prefetch.Each(c.roads, d.roadSlots)
	prefetch.Each(c.vertices, d.vertexSlots)
	prefetchEntries(c.roads, d.roadSlots)
	prefetchEntries(c.vertices, d.vertexSlots)
}

func prefetchEntries[T any](table []atomic.Pointer[T], slots []uint32) {
	for _, slot := range slots {
		if entry := table[slot].Load(); entry != nil {
			prefetch.Slice(unsafe.Slice(entry, 1))
		}
	}
}

// fixedReach is a [reach] with offsets like the chord of a [fixedArm].
type fixedReach struct {
	reachKey
	reach
	lat float64 // of its start
}

type reachKey struct {
	segment graph.Segment
	inward  bool
	limit   float64
}

// follow goes along an arm of a node up to the next junction, or for so many metres.
func (n *network) follow(from graph.Node, a *arm, limit float64) reach {
	c, key := n.cache, reachKey{a.segment, a.inward, limit}
	slot := &c.reaches[c.slot(uint32(a.segment)+uint32(limit))]
	known := slot.Load()
	if known == nil || known.reachKey != key {
		unscaled := network{g: n.g, lat: n.g.Point(from).Lat, shrink: 1}
		known = &fixedReach{reachKey: key, lat: unscaled.lat}
		known.reach = unscaled.walk(from, a, limit)
		slot.Store(known)
	}
	if !n.hasScale(known.lat, known.metres) {
		return n.walk(from, a, limit)
	}
	r := known.reach
	r.chord.east *= n.shrink
	r.last.east *= n.shrink
	return r
}

// appendArms appends those of a vertex. They have no directions yet, and none is open.
func (x *vertex) appendArms(arms []arm) []arm {
	for i := range x.arms {
		a := &x.arms[i]
		arms = append(arms, arm{
			segment: a.segment, next: a.next, class: a.class, inward: a.inward, enters: a.enters, leaves: a.leaves,
			road: a.road,
		})
	}
	return arms
}

// lookFrom is look for the arms of a vertex.
func (n *network) lookFrom(x *vertex, arms []arm) {
	if !n.hasScale(x.lat, sight) {
		n.look(graph.Node(x.number), arms)
		return
	}
	for i := range arms {
		chord := x.arms[i].chord
		arms[i].bearing = offset{chord.east * n.shrink, chord.north}.bearing()
	}
}

// openFrom is openArms for a path that comes to a vertex by a segment.
func (n *network) openFrom(x *vertex, arms []arm, in Segment) {
	came := n.g.Arc(in.Segment)
	bit := slices.Index(x.arcsIn, came)
	if bit < 0 || in.Against {
		n.openArms(arms, x.number, came, in.Against)
		return
	}
	for i := range arms {
		arms[i].open = x.arms[i].openFrom>>bit&1 != 0
	}
}
