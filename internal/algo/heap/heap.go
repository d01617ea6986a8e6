// Package heap is the priority queue of the shortest-path searches.
package heap

import "math/bits"

// Heap is a 4-ary min-heap of entries, with the least at index 0. A better label
// pushes a second entry, and the search passes over the first when it comes out.
type Heap []Entry

// Entry is a key above a state, so that one comparison orders two of them.
type Entry uint64

// NewEntry joins a key and a state.
func NewEntry(key, state uint32) Entry { return Entry(key)<<32 | Entry(state) }

// Key is what orders the entries. Their states break ties.
func (e Entry) Key() uint32 { return uint32(e >> 32) }

// State is what the entry stands for, such as a vertex.
func (e Entry) State() uint32 { return uint32(e) }

// Push adds an entry.
func (h *Heap) Push(e Entry) {
	*h = append(*h, e)
	all := *h
	i := len(all) - 1
	for ; i > 0 && all[(i-1)/4] > e; i = (i - 1) / 4 {
		all[i] = all[(i-1)/4]
	}
	all[i] = e
}

// Pop removes the least entry.
func (h *Heap) Pop() {
	all := *h
	size := len(all) - 1
	last := all[size]
	*h = all[:size]
	i := 0
	for first := 1; first < size; first = 4*i + 1 {
		child, least := first, all[first]
		if first+3 < size {
			// The borrow of a subtraction picks the child without a branch to mispredict.
			c := all[first : first+4 : first+4]
			left, right := less(c[1], c[0]), 2+less(c[3], c[2])
			a, b := min(c[0], c[1]), min(c[2], c[3])
			child, least = first+left+(right-left)&-less(b, a), min(a, b)
		} else {
			for k := first + 1; k < size; k++ {
				if all[k] < least {
					child, least = k, all[k]
				}
			}
		}
		if least >= last {
			break
		}
		all[i], i = least, child
	}
	all[i] = last
}

// less is 1 if a < b, and otherwise 0.
func less(a, b Entry) int {
	_, borrow := bits.Sub64(uint64(a), uint64(b), 0)
	return int(borrow)
}
