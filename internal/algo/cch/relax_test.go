package cch

import (
	"slices"
	"testing"
)

// With AVX2, relaxSingle is the assembly kernel.
func TestKernelEqualsPortableCode(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		h := w.hierarchy
		got, edgeTo := make([]uint32, 2*len(h.head)), make([]uint32, len(h.parent))
		for i := range got {
			got[i] = w.randomWeight()
		}
		want := slices.Clone(got)
		for v := range h.parent {
			for e := h.first[v]; e < h.first[v+1]; e++ {
				edgeTo[h.head[e]] = e
			}
			if lower := h.lower[h.firstLower[v]:h.firstLower[v+1]]; len(lower) > 0 {
				relaxSingle(got, h.head, edgeTo, lower)
				relaxPortable(want, h.head, edgeTo, lower)
			}
			if !slices.Equal(got, want) {
				w.Fatalf("the weights differ after vertex %d", v)
			}
		}
	})
}
