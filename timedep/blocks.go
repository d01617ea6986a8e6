package timedep

import (
	"iter"
	"math/bits"
)

// blocks is a persistent set of the leaves of a [table], with a bit for each. It says where a feed has entries,
// so that they are found in about the time that they take to read. Few updates have to change it.
type blocks struct{ words table[uint64] }

func newBlocks(elements int) blocks { return blocks{newTable[uint64](elements / leafSize / 64)} }

// mark adds or removes the block of the i-th element. base is as for [table.set].
func (b *blocks) mark(base blocks, i uint32, used bool) {
	at, bit := i/leafSize/64, uint64(1)<<(i/leafSize%64)
	if word := *b.words.at(at); (word&bit != 0) != used {
		b.words.set(base.words, at, word^bit)
	}
}

// starts visits the first element of each block, in rising order.
func (b blocks) starts() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for at, word := range b.words.held() {
			for rest := *word; rest != 0; rest &= rest - 1 {
				if !yield((uint32(at)*64 + uint32(bits.TrailingZeros64(rest))) * leafSize) {
					return
				}
			}
		}
	}
}

// filter visits all elements of the blocks, and removes those blocks for none of whose elements keep reports true.
func (b *blocks) filter(base blocks, keep func(i uint32) bool) {
	for start := range b.starts() {
		used := false
		for i := start; i < start+leafSize; i++ {
			used = keep(i) || used
		}
		b.mark(base, start, used)
	}
}
