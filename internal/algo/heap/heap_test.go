package heap

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEntriesComeOutInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h Heap
	var held []Entry
	for step := 0; step < 3000 || len(held) > 0; step++ {
		if step < 3000 && (len(held) == 0 || random.IntN(5) < 3) {
			key, state := random.Uint32()>>random.IntN(32), random.Uint32()
			e := NewEntry(key, state)
			if e.Key() != key || e.State() != state {
				t.Fatalf("entry of %d and %d holds %d and %d", key, state, e.Key(), e.State())
			}
			h.Push(e)
			held = append(held, e)
			continue
		}
		least := slices.Index(held, slices.Min(held))
		if len(h) != len(held) || h[0] != held[least] {
			t.Fatalf("step %d: top %x of %d, want %x of %d", step, h[0], len(h), held[least], len(held))
		}
		h.Pop()
		held = slices.Delete(held, least, least+1)
	}
}
