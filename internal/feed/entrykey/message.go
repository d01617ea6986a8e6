package entrykey

import (
	"slices"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// namedRoad is a pair of nodes, or one direction of a way.
type namedRoad struct {
	from, to int64
	way      int64
	along    direction // none for a pair
}

type direction uint8

const (
	none direction = iota
	forward
	backward
)

func pair(from, to int64) namedRoad { return namedRoad{from: from, to: to} }

// Named is what a message is about, as far as that can be told without the map,
// which alone knows the segments of a way, a line, an OpenLR reference or an area. The last two count as lines.
type Named struct {
	keys               []Key[namedRoad]
	pairs, ways, lines bool // how its speeds and profiles name their roads
}

// OfMessage collects the keys of a message's entries.
func OfMessage(t *wire.Traffic) (n Named) {
	for _, s := range t.Speeds {
		n.addRoads(speed, s.Segment)
	}
	for _, c := range t.Closures {
		n.keys = append(n.keys, closure[namedRoad](c.ID))
	}
	for _, l := range t.Limits {
		n.keys = append(n.keys, limit[namedRoad](l.ID))
	}
	for _, p := range t.Profiles {
		for _, s := range p.Segments {
			n.addRoads(profile, s)
		}
	}
	for _, e := range t.Turns {
		n.keys = append(n.keys, turn(pair(e.From, e.Via), pair(e.Via, e.To)))
	}
	if len(t.ETAErrors) > 0 {
		n.keys = append(n.keys, etaErrors[namedRoad]())
	}
	return n
}

func (n *Named) addRoads(key func(namedRoad) Key[namedRoad], s wire.Segment) {
	switch road := s.Road; {
	case road == nil:
		n.pairs = true
		n.keys = append(n.keys, key(pair(s.From, s.To)))
	case road.HasWay:
		n.ways = true
		if road.Direction != "backward" {
			n.keys = append(n.keys, key(namedRoad{way: road.Way, along: forward}))
		}
		if road.Direction != "forward" {
			n.keys = append(n.keys, key(namedRoad{way: road.Way, along: backward}))
		}
	case len(road.Line) > 0 || road.OpenLR != "" || len(road.Area) > 0:
		n.lines = true
	default:
		n.pairs = true
		for i := 1; i < len(road.Nodes); i++ {
			n.keys = append(n.keys, key(pair(road.Nodes[i-1], road.Nodes[i])))
		}
	}
}

// Set gathers what several messages are about. The zero value is empty.
type Set struct {
	keys               map[Key[namedRoad]]struct{}
	pairs, ways, lines bool
}

// Add adds what a message is about.
func (s *Set) Add(n Named) {
	if s.keys == nil {
		s.keys = map[Key[namedRoad]]struct{}{}
	}
	for _, key := range n.keys {
		s.keys[key] = struct{}{}
	}
	s.pairs = s.pairs || n.pairs
	s.ways = s.ways || n.ways
	s.lines = s.lines || n.lines
}

// MayOverlap is false only if the message shares no key with the set, on any map.
// A way may hold any pair of nodes, and a line may follow any road.
func (s *Set) MayOverlap(n Named) bool {
	if s.lines || n.lines || s.pairs && n.ways || s.ways && n.pairs {
		return true
	}
	return slices.ContainsFunc(n.keys, func(key Key[namedRoad]) bool {
		_, found := s.keys[key]
		return found
	})
}
