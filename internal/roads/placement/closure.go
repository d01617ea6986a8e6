package placement

import (
	"encoding/binary"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// part is one of the names in a closure.
type part struct {
	Name
	// rejected says that no map has had it yet. Its publisher was told so, and it is no loss.
	rejected bool
	// pairs has what it stood for, unless that is just its own pair, or it is an area, which needs no other clue.
	pairs []Pair
}

// ClosureKey builds the key of a closure or a limit, which has all its names. The zero value is empty.
type ClosureKey struct {
	encoded []byte
	needed  bool
}

// Add adds a name with the segments that it stands for. Without any it counts as rejected.
func (k *ClosureKey) Add(g *graph.Graph, n Name, segments []graph.Segment) {
	k.add(part{n, len(segments) == 0, pairsOf(g, n, segments)})
}

// AddEarlier adds a name that an earlier map had. The closure must then go through [Placer.Closure].
func (k *ClosureKey) AddEarlier(n Name) {
	k.add(part{Name: n})
	k.needed = true
}

func (k *ClosureKey) add(p part) {
	var rejected int64
	if p.rejected {
		rejected = 1
	}
	k.encoded = binary.AppendVarint(p.appendTo(k.encoded), rejected)
	k.encoded = binary.AppendVarint(k.encoded, int64(len(p.pairs)))
	for _, pair := range p.pairs {
		k.encoded = pair.appendTo(k.encoded)
	}
	k.needed = k.needed || p.kind != pairKind || p.rejected || len(p.pairs) > 0
}

// Take gives the key, or nil if the closure's segments say it all, and leaves k empty.
func (k *ClosureKey) Take() (key *timedep.Key) {
	if k.needed {
		key = new(timedep.Key(k.encoded))
	}
	*k = ClosureKey{encoded: k.encoded[:0]}
	return key
}

func pairsOf(g *graph.Graph, n Name, segments []graph.Segment) (pairs []Pair) {
	if n.kind == areaKind {
		return nil
	}
	for _, s := range segments {
		if pair := PairOf(g, s); n.kind != pairKind || pair != n.pair {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

func partsOf(key *timedep.Key, old []Pair) (parts []part, err error) {
	if key == nil {
		for _, pair := range withoutRepeats(old) {
			parts = append(parts, part{Name: ByPair(pair)})
		}
		return parts, nil
	}
	const pairBytes = 2
	r := reader{rest: []byte(*key)}
	for len(r.rest) > 0 {
		p := part{Name: r.name()}
		p.rejected = r.number() != 0
		for range r.count(pairBytes) {
			p.pairs = append(p.pairs, r.pair())
		}
		parts = append(parts, p)
	}
	return parts, r.err
}

// Areas gives the rings of each area among the names of a closure, whose key may be nil.
func Areas(key *timedep.Key) (areas [][][]float64) {
	parts, _ := partsOf(key, nil) // a snapshot holds only keys that have been read
	for _, p := range parts {
		if p.kind == areaKind {
			areas = append(areas, p.area)
		}
	}
	return areas
}

// withoutRepeats keeps the order.
func withoutRepeats(pairs []Pair) []Pair {
	seen := make(map[Pair]bool, len(pairs))
	return slices.DeleteFunc(pairs, func(p Pair) bool {
		repeated := seen[p]
		seen[p] = true
		return repeated
	})
}

// Closure sets a closure's Segments, Key and Unplaced, from its Key or, if it has none, its old segments.
func (p *Placer) Closure(c *timedep.Closure, old []Pair) error {
	parts, err := partsOf(c.Key, old)
	if err != nil {
		return err
	}
	var key ClosureKey
	c.Segments, c.Unplaced = nil, 0
	shortcuts := p.shortcuts(parts)
	for i, part := range parts {
		segments, mayLack := p.resolve(nil, part.Name, part.pairs, part.rejected)
		if len(segments) == 0 {
			segments = slices.Clone(shortcuts[i])
		}
		named := len(segments) > 0
		var lost []Pair
		if mayLack || !named {
			segments, lost = p.followAll(segments, part.pairs)
		}
		switch {
		case named:
			c.Unplaced += p.countBeyond(segments, lost)
		case len(part.pairs) > 0:
			c.Unplaced += len(lost)
		case !part.rejected:
			c.Unplaced++
		}
		part.rejected = part.rejected && !named
		part.pairs = withoutRepeats(append(pairsOf(p.Graph, part.Name, segments), lost...))
		key.add(part)
		c.Segments = append(c.Segments, segments...)
	}
	key.needed = key.needed || c.Unplaced > 0
	c.Key = key.Take()
	return nil
}

// Unplace is like [Placer.Closure] for a map that cannot take the entry on any road, as one without
// lengths cannot take a limit. The key keeps all that the next map needs.
func Unplace(c *timedep.Closure, old []Pair) error {
	parts, err := partsOf(c.Key, old)
	if err != nil {
		return err
	}
	key := ClosureKey{needed: true}
	c.Segments, c.Unplaced = nil, 0
	for _, part := range parts {
		if !part.rejected {
			c.Unplaced += max(len(part.pairs), 1)
		}
		key.add(part)
	}
	c.Key = key.Take()
	return nil
}

func (p *Placer) followAll(dst []graph.Segment, old []Pair) (_ []graph.Segment, lost []Pair) {
	for _, pair := range old {
		had := len(dst)
		dst = p.Follow(dst, pair)
		if len(dst) == had {
			lost = append(lost, pair)
		}
	}
	return dst, lost
}

// countBeyond counts the lost pairs that lead to a node off the segments. The others only had
// nodes that were removed from the road.
func (p *Placer) countBeyond(segments []graph.Segment, lost []Pair) (count int) {
	if len(lost) == 0 {
		return 0
	}
	passed := map[int64]bool{}
	for _, s := range segments {
		pair := PairOf(p.Graph, s)
		passed[pair.From], passed[pair.To] = true, true
	}
	for _, pair := range lost {
		if p.has(pair.From) && !passed[pair.From] || p.has(pair.To) && !passed[pair.To] {
			count++
		}
	}
	return count
}

func (p *Placer) has(id int64) bool {
	_, err := p.Graph.Node(id)
	return err == nil
}

// shortcuts finds the runs of pairs whose inner nodes were removed, and gives each pair of such a
// run, by its index, the segments that now join the run's ends.
func (p *Placer) shortcuts(parts []part) map[int][]graph.Segment {
	found := map[int][]graph.Segment{}
	first := -1 // of the run so far
	for i, part := range parts {
		switch {
		case part.kind != pairKind || part.rejected:
			first = -1
		case p.has(part.pair.From):
			first = i
		case first >= 0 && parts[i-1].pair.To != part.pair.From:
			first = -1
		case first >= 0 && p.has(part.pair.To):
			segments := p.Follow(nil, Pair{parts[first].pair.From, part.pair.To})
			for k := first; k <= i; k++ {
				found[k] = segments
			}
			first = -1
		}
	}
	return found
}
