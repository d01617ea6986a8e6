package timedep

import (
	"iter"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// sparse has a pointer for each segment. Until one is set, it costs nothing to read.
type sparse[T any] struct {
	table table[*T]
	used  bool
}

func newSparse[T any](g *graph.Graph) sparse[T] {
	return sparse[T]{table: newTable[*T](g.NumSegments())}
}

func (p *sparse[T]) at(s graph.Segment) *T {
	if !p.used {
		return nil
	}
	return *p.table.at(uint32(s))
}

// set takes base as [table.set] does.
func (p *sparse[T]) set(base *sparse[T], s graph.Segment, value *T) {
	if value != p.at(s) {
		p.table.set(base.table, uint32(s), value)
		p.used = true
	}
}

// feedEntry is one feed's report or profile on a segment. The zero value is none.
type feedEntry[T comparable] struct {
	value  T
	origin *origin
	key    *Key
}

func (e *feedEntry[T]) isZero() bool { return e.value == *new(T) }

// ranked holds, for each segment, at most one entry of each feed, in order of rank.
//
// The highest lies in the embedded table, which is all that most searches read. The rest is in tables beside
// it, which a single feed never touches. So memory follows the entries, however many feeds they come from.
type ranked[T comparable] struct {
	table[T]
	keys    sparse[Key]
	origins sparse[origin] // nil stands for usual
	usual   *origin        // that of the first entry ever
	lower   sparse[[]feedEntry[T]]
}

func newRanked[T comparable](g *graph.Graph) ranked[T] {
	return ranked[T]{
		table: newTable[T](g.NumSegments()), keys: newSparse[Key](g), origins: newSparse[origin](g),
		lower: newSparse[[]feedEntry[T]](g),
	}
}

// originOf is the origin of a segment's highest entry, or else the usual one.
func (r *ranked[T]) originOf(s graph.Segment) *origin {
	if o := r.origins.at(s); o != nil {
		return o
	}
	return r.usual
}

func (r *ranked[T]) top(s graph.Segment) feedEntry[T] {
	if value := r.at(uint32(s)); *value != *new(T) {
		return feedEntry[T]{*value, r.originOf(s), r.keys.at(s)}
	}
	return feedEntry[T]{}
}

// under lists a segment's entries but for the highest. The list must not be changed.
func (r *ranked[T]) under(s graph.Segment) []feedEntry[T] {
	if list := r.lower.at(s); list != nil {
		return *list
	}
	return nil
}

// isOnly reports whether a segment has one entry and that has this origin, or has none and the origin is the
// usual one. Another such entry then changes only the embedded table and the keys.
func (r *ranked[T]) isOnly(s graph.Segment, o *origin) bool {
	return r.originOf(s) == o && r.lower.at(s) == nil
}

// of gives a feed's entry on a segment.
func (r *ranked[T]) of(s graph.Segment, feed string) feedEntry[T] {
	if top := r.top(s); top.origin == nil || top.origin.feed == feed {
		return top
	}
	for _, e := range r.under(s) {
		if e.origin.feed == feed {
			return e
		}
	}
	return feedEntry[T]{}
}

// put makes e a feed's entry on a segment. base is as for [table.set].
func (r *ranked[T]) put(
	base *ranked[T], s graph.Segment, feed string, e feedEntry[T], compare func(a, b feedEntry[T]) int,
) {
	top, under := r.top(s), r.under(s)
	if under == nil && (top.origin == nil || top.origin.feed == feed) {
		r.setTop(base, s, e)
		return
	}
	all := append(append(make([]feedEntry[T], 0, 8), top), under...)
	all = slices.DeleteFunc(all, func(held feedEntry[T]) bool { return held.origin.feed == feed })
	if !e.isZero() {
		i, _ := slices.BinarySearchFunc(all, e, func(held, e feedEntry[T]) int { return compare(e, held) })
		all = slices.Insert(all, i, e)
	}
	if all[0] != top {
		r.setTop(base, s, all[0])
	}
	if len(all) == 1 {
		r.lower.set(&base.lower, s, nil)
		return
	}
	lower := make([]feedEntry[T], len(all)-1)
	copy(lower, all[1:])
	r.lower.set(&base.lower, s, &lower)
}

func (r *ranked[T]) setTop(base *ranked[T], s graph.Segment, e feedEntry[T]) {
	if e.isZero() {
		e = feedEntry[T]{}
	} else if r.usual == nil {
		r.usual = e.origin
	}
	if e.origin == r.usual {
		e.origin = nil
	}
	r.set(base.table, uint32(s), e.value)
	r.origins.set(&base.origins, s, e.origin)
	r.keys.set(&base.keys, s, e.key)
}

// from visits the entries of all feeds from a segment on, by segment and then from the highest down.
func (r *ranked[T]) from(first graph.Segment) iter.Seq2[graph.Segment, feedEntry[T]] {
	return func(yield func(graph.Segment, feedEntry[T]) bool) {
		for s, value := range r.heldFrom(uint32(first)) {
			if !yield(s, feedEntry[T]{*value, r.originOf(s), r.keys.at(s)}) {
				return
			}
			for _, e := range r.under(s) {
				if !yield(s, e) {
					return
				}
			}
		}
	}
}

// ofFeed visits one feed's entries by segment, given the blocks in which they lie.
func (r *ranked[T]) ofFeed(feed string, where blocks) iter.Seq2[graph.Segment, feedEntry[T]] {
	return func(yield func(graph.Segment, feedEntry[T]) bool) {
		for start := range where.starts() {
			for s := graph.Segment(start); s < graph.Segment(start+leafSize); s++ {
				if e := r.of(s, feed); e.origin != nil && !yield(s, e) {
					return
				}
			}
		}
	}
}
