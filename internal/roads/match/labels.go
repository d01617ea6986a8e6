package match

import "math/bits"

// labelIndex finds a road's label. It is a hash table, so that a search takes memory by its own size and not the map's.
type labelIndex struct {
	slots []slot // a power of two, at most half of them in use
	shift uint8
	used  int
	round uint32 // of the slots in use
}

type slot struct {
	round uint32
	road  road
	label int32
}

const fewestSlots = 1 << 10

func (x *labelIndex) reset() {
	x.round++
	x.used = 0
	if x.round == 0 || len(x.slots) == 0 {
		x.round = 1
		x.allocate(fewestSlots)
	}
}

func (x *labelIndex) allocate(size int) {
	x.slots, x.shift, x.used = make([]slot, size), uint8(32-bits.TrailingZeros(uint(size))), 0
}

// at gives the place of a road's label, which holds -1 if it has none. The pointer holds until the next call.
func (x *labelIndex) at(r road) *int32 {
	if 2*x.used >= len(x.slots) {
		x.grow()
	}
	const golden = 0x9e3779b1
	for i := int(uint32(r) * golden >> x.shift); ; i = (i + 1) & (len(x.slots) - 1) {
		s := &x.slots[i]
		if s.round != x.round {
			*s = slot{x.round, r, -1}
			x.used++
		}
		if s.road == r {
			return &s.label
		}
	}
}

func (x *labelIndex) grow() {
	old := x.slots
	x.allocate(2 * len(old))
	for _, s := range old {
		if s.round == x.round {
			*x.at(s.road) = s.label
		}
	}
}
