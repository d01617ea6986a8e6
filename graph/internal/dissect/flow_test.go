package dissect

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// Tiny graphs allow a check of every cut in a sweep against all vertex sets.
func TestEveryCutIsMinimal(t *testing.T) {
	const n = 12
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		var adjacent [n][]uint32
		for range 14 + seed%16 {
			if v, w := random.Uint32N(n), random.Uint32N(n); v != w && !slices.Contains(adjacent[v], w) {
				adjacent[v], adjacent[w] = append(adjacent[v], w), append(adjacent[w], v)
			}
		}
		c := &cell{Graph: Graph{First: []uint32{0}}, weight: filled(n, 1)}
		for _, neighbours := range adjacent {
			c.Adjacent = append(c.Adjacent, neighbours...)
			c.First = append(c.First, uint32(len(c.Adjacent)))
		}

		f := newFlow(c)
		f.start([]uint32{0, 1, 2}, []uint32{n - 1, n - 2, n - 3})
		for {
			sources, targets := f.sides[0].terminals(), f.sides[1].terminals()
			for set := range uint(1) << n {
				if bits.OnesCount(set) == f.paths-1 && c.separates(set, sources, targets) {
					t.Fatalf("seed %d: %b separates with fewer than %d vertices", seed, set, f.paths)
				}
			}
			for i := range f.sides {
				if cut := setOf(f.sides[i].cut()); bits.OnesCount(cut) != f.paths || !c.separates(cut, sources, targets) {
					t.Fatalf("seed %d: %b is no cut of %d vertices", seed, cut, f.paths)
				}
			}
			s := &f.sides[random.IntN(2)]
			v := s.nextToPierce(make([]float32, n), 1)
			if v == none {
				break
			}
			f.pierce(s, v)
		}
	}
}

func setOf(vertices []uint32) (set uint) {
	for _, v := range vertices {
		set |= 1 << v
	}
	return set
}

func (s *side) terminals() (set uint) {
	for v, mark := range s.mark {
		if mark&fed != 0 {
			set |= 1 << v
		}
	}
	return set
}

func (c *cell) separates(cut, sources, targets uint) bool {
	reached := sources &^ cut
	for before := uint(0); before != reached; {
		before = reached
		for v := range uint32(c.size()) {
			if reached>>v&1 != 0 {
				reached |= setOf(c.neighbours(v)) &^ cut
			}
		}
	}
	return reached&targets == 0
}
