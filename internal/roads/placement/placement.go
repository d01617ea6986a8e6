// Package placement finds the roads of traffic that was published for an earlier map.
//
// There are two clues. An entry's key is what its publisher said: a way, a line, a reference, an area or a
// pair of nodes. Its pairs are the segments that the key stood for on the earlier map, and they can be
// followed through added nodes. Most keys name the same stretch on any map, so the old pairs count only
// if the key finds nothing. A way may have been split, and a line may leave the map, so those get both.
//
// An entry by a pair of nodes that are still adjacent has no key, since the map gives that back.
package placement

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// Placer puts the traffic of one earlier map on Graph. It is for one goroutine at a time.
type Placer struct {
	Graph   *graph.Graph
	Earlier IDs
	Cache   *roadkey.Cache // of Graph; may be nil

	keys map[*timedep.Key]resolved
}

// resolved is what became of a key.
type resolved struct{ found, mayLack bool }

// Segment places one old segment of a report or a profile, which has a key or nil. It appends the
// segments that get the entry, and gives the key for them. All that a key names comes with the first
// of its old segments, so a later one can be placed and yet add nothing.
func (p *Placer) Segment(
	dst []graph.Segment, old Pair, key *timedep.Key,
) (_ []graph.Segment, _ *timedep.Key, placed bool, err error) {
	had := len(dst)
	if key == nil {
		dst, err = p.Graph.Segments(dst, old.From, old.To)
		if err == nil {
			return dst, nil, true, nil
		}
		dst = p.Follow(dst, old)
		if len(dst) == had {
			return dst, nil, false, nil
		}
		return dst, ByPair(old).Key(), true, nil
	}
	r, known := p.keys[key]
	if !known {
		name, err := nameOf(key)
		if err != nil {
			return dst, key, false, err
		}
		dst, r.mayLack = p.resolve(dst, name, []Pair{old}, false)
		r.found = len(dst) > had
		if p.keys == nil {
			p.keys = map[*timedep.Key]resolved{}
		}
		p.keys[key] = r
	}
	if r.mayLack || !r.found {
		dst = p.Follow(dst, old)
	}
	return dst, key, r.found || len(dst) > had, nil
}

// keepsTo reports whether segments have no nodes but those of the pairs.
func (p *Placer) keepsTo(segments []graph.Segment, pairs []Pair) bool {
	nodes := map[int64]bool{}
	for _, pair := range pairs {
		nodes[pair.From], nodes[pair.To] = true, true
	}
	return !slices.ContainsFunc(segments, func(s graph.Segment) bool {
		pair := PairOf(p.Graph, s)
		return !nodes[pair.From] || !nodes[pair.To]
	})
}

// Turn appends an old turn, from the first of three nodes through the second, as this map has it.
func (p *Placer) Turn(dst []timedep.Turn, nodes [3]int64, t timedep.Turn) ([]timedep.Turn, error) {
	names := []Name{{kind: turnKind, pair: Pair{nodes[0], nodes[1]}, after: nodes[2]}}
	if t.Key != nil {
		said, err := nameOf(t.Key)
		if err != nil {
			return dst, err
		}
		names = slices.Insert(names, 0, said)
	}
	for _, n := range names {
		before, after := p.trace(n.pair), p.trace(Pair{n.pair.To, n.after})
		if before == nil || after == nil {
			continue
		}
		t.Key = nil
		if len(names) > 1 || len(before) > 1 || len(after) > 1 {
			t.Key = names[0].Key()
		}
		last := before[len(before)-1]
		err := roadkey.Turns(p.Graph, last.From, last.To, after[0].To, func(from, into graph.Arc) {
			t.From, t.Into = from, into
			dst = append(dst, t)
		})
		if err == nil {
			break
		}
	}
	return dst, nil
}

// PairOf names a segment by its nodes.
func PairOf(g *graph.Graph, s graph.Segment) Pair {
	from, to := g.Ends(s)
	return Pair{g.ID(from), g.ID(to)}
}
