package timedep

import (
	"iter"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

const (
	leafBits, branchBits = 5, 9
	leafSize, branchSize = 1 << leafBits, 1 << branchBits
)

// table is a persistent array: a three-level tree, of which a change copies one
// path. Untouched parts of a new table are all the same leaf.
type table[T comparable] []*branch[T]

type (
	branch[T comparable] [branchSize]*leaf[T]
	leaf[T comparable]   [leafSize]T
)

func newTable[T comparable](size int) table[T] { return filledTable(size, *new(T)) }

func filledTable[T comparable](size int, value T) table[T] {
	b, l := new(branch[T]), new(leaf[T])
	for i := range l {
		l[i] = value
	}
	for i := range b {
		b[i] = l
	}
	return slices.Repeat(table[T]{b}, size>>(leafBits+branchBits)+1)
}

// leafOf is the leaf that holds the i-th element.
func (t table[T]) leafOf(i uint32) *leaf[T] {
	l := t[i>>(leafBits+branchBits)][i>>leafBits%branchSize]
	if l == nil {
		// Left to itself, the compiler checks by reading the leaf's first byte, which waits for main memory.
		panic("timedep: a table has no leaf")
	}
	return l
}

// at points to the i-th element, which must not be changed.
func (t table[T]) at(i uint32) *T { return &t.leafOf(i)[i%leafSize] }

// prefetch starts to load the elements from first up to end, but for those in the leaf skip.
func (t table[T]) prefetch(first, end uint32, skip *leaf[T]) {
	for i := first; i < end; i = i | (leafSize - 1) + 1 {
		if l := t.leafOf(i); l != skip {
			prefetch.Slice(l[i%leafSize : min(leafSize, i%leafSize+end-i)])
		}
	}
}

// set changes the i-th element, first copying what t still shares with base,
// the table that it began as a copy of.
func (t *table[T]) set(base table[T], i uint32, value T) {
	if &(*t)[0] == &base[0] {
		*t = slices.Clone(base)
	}
	top, middle := i>>(leafBits+branchBits), i>>leafBits%branchSize
	if (*t)[top] == base[top] {
		(*t)[top] = new(*base[top])
	}
	b := (*t)[top]
	if b[middle] == base[top][middle] {
		b[middle] = new(*b[middle])
	}
	b[middle][i%leafSize] = value
}

// differences visits, in rising order, the indexes at which two tables of one
// size differ. It skips what they share.
func (t table[T]) differences(other table[T], visit func(i uint32)) {
	for top, b := range t {
		if b == other[top] {
			continue
		}
		for middle, l := range b {
			if o := other[top][middle]; l != o {
				for low := range l {
					if l[low] != o[low] {
						visit(uint32((top<<branchBits|middle)<<leafBits | low))
					}
				}
			}
		}
	}
}

// held visits the elements that are not zero, in rising order.
func (t table[T]) held() iter.Seq2[graph.Segment, *T] { return t.heldFrom(0) }

// heldFrom is [table.held] from the element first on.
func (t table[T]) heldFrom(first uint32) iter.Seq2[graph.Segment, *T] {
	return func(yield func(graph.Segment, *T) bool) {
		var zero T
		var blank *leaf[T] // the last leaf seen without content, which most of a sparse table shares
		for top := int(first >> (leafBits + branchBits)); top < len(t); top++ {
			for middle, l := range t[top] {
				if l == blank {
					continue
				}
				empty := true
				for low := range l {
					if l[low] == zero {
						continue
					}
					empty = false
					i := uint32((top<<branchBits|middle)<<leafBits | low)
					if i >= first && !yield(graph.Segment(i), &l[low]) {
						return
					}
				}
				if empty {
					blank = l
				}
			}
		}
	}
}
