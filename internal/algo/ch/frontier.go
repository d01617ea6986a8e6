package ch

import "math/bits"

// frontier is the set of places that an upward search has yet to scan. Arcs
// upward lead to earlier places, so taking the latest first needs no heap.
type frontier []uint64

func newFrontier(places int) frontier { return make(frontier, places/64+1) }

func (f frontier) add(place uint32) { f[place/64] |= 1 << (place % 64) }

// drain takes the places out, latest first. Earlier ones may be added meanwhile.
func (f frontier) drain(yield func(place uint32) bool) {
	for word := len(f) - 1; word >= 0; word-- {
		for f[word] != 0 {
			bit := bits.Len64(f[word]) - 1
			f[word] &^= 1 << bit
			if !yield(uint32(64*word + bit)) {
				return
			}
		}
	}
}
