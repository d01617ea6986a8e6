package cch

import "math/bits"

// Bitset is a set of small numbers that gives them up in rising order.
type Bitset []uint64

// NewBitset makes an empty set for the numbers up to size.
func NewBitset(size int) Bitset { return make(Bitset, size/64+1) }

// Add makes i a member.
func (b Bitset) Add(i uint32) { b[i/64] |= 1 << (i % 64) }

// Remove makes i no member.
func (b Bitset) Remove(i uint32) { b[i/64] &^= 1 << (i % 64) }

// Has reports whether i is a member.
func (b Bitset) Has(i uint32) bool { return b[i/64]&(1<<(i%64)) != 0 }

// Take removes the least member. There must be none under from.
func (b Bitset) Take(from uint32) (member uint32, ok bool) {
	for i := from / 64; int(i) < len(b); i++ {
		if word := b[i]; word != 0 {
			b[i] &= word - 1
			return 64*i + uint32(bits.TrailingZeros64(word)), true
		}
	}
	return 0, false
}
