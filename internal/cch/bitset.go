package cch

import "math/bits"

// bitset is a set of small numbers that gives them up in rising order.
type bitset []uint64

func newBitset(size int) bitset { return make(bitset, size/64+1) }

func (b bitset) add(i uint32) { b[i/64] |= 1 << (i % 64) }

// take removes the least member. There must be none under from.
func (b bitset) take(from uint32) (member uint32, ok bool) {
	for i := from / 64; int(i) < len(b); i++ {
		if word := b[i]; word != 0 {
			b[i] &= word - 1
			return 64*i + uint32(bits.TrailingZeros64(word)), true
		}
	}
	return 0, false
}
