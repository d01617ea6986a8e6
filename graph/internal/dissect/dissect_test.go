package dissect_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/dissect"
)

func TestRandomGraphsGetOneOrderOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range 16 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := grid(1+2*seed, 0.5+0.1*float64(seed%6), seed%5*30, uint64(seed))
			if seed%4 == 0 {
				g.X, g.Y = nil, nil
			}
			runtime.GOMAXPROCS(1)
			serial := mustOrder(t, g)
			contract(t, g, serial)
			runtime.GOMAXPROCS(7)
			if !slices.Equal(serial, mustOrder(t, g)) {
				t.Error("the orders on 1 and on 7 cores differ")
			}
		})
	}
}

// Classic nested dissection of a k×k mesh has 31/4·k²·log₂k arcs, 829/84·k³
// triangles and height 3k, to first order. A grid lacks the diagonals of that
// mesh, so slanted cuts must do much better.
func TestGridBeatsClassicDissection(t *testing.T) {
	const side = 32
	for name, coordinates := range map[string]func([]float32) []float32{
		"true coordinates":  func(c []float32) []float32 { return c },
		"no coordinates":    func([]float32) []float32 { return nil },
		"equal coordinates": func(c []float32) []float32 { return make([]float32, len(c)) },
		"NaN coordinates":   func(c []float32) []float32 { return slices.Repeat([]float32{float32(math.NaN())}, len(c)) },
	} {
		t.Run(name, func(t *testing.T) {
			g := grid(side, 1, 0, 0)
			g.X, g.Y = coordinates(g.X), coordinates(g.Y)
			h := contract(t, g, mustOrder(t, g))
			if h.arcs > 31*side*side*5/4/2 || h.triangles > 829*side*side*side/84/2 || h.height > 3*side {
				t.Errorf("got %+v, want half the classic arcs and triangles, at no greater height", h)
			}
		})
	}
}

func TestDegenerateGraphs(t *testing.T) {
	// Each case joins vertex v to some lower ones.
	for _, c := range []struct {
		name         string
		n            int
		lower        func(v int) []int
		arcs, height int // at most
	}{
		{"empty", 0, nil, 0, 0},
		{"isolated", 1000, func(int) []int { return nil }, 0, 1},
		{"star", 50_000, func(int) []int { return []int{0} }, 49_999, 2},
		{"path", 1 << 16, func(v int) []int { return []int{v - 1} }, 2 << 16, 24},
		{"binary tree", 1<<12 - 1, func(v int) []int { return []int{(v - 1) / 2} }, 1<<12 - 2, 12},
		{"fan", 1 << 12, func(v int) []int { return []int{0, v - 1} }, 3 << 12, 20},
		{"clique", 150, func(v int) []int { return span(0, v) }, 150 * 149 / 2, 150},
		{"many cliques", 6000, func(v int) []int { return span(v-v%6, v) }, 15_000, 6},
		{"five hubs", 3000, func(v int) []int { return span(0, min(v, 5)) }, 5*2995 + 10, 6},
		{"band", 4096, func(v int) []int { return span(max(0, v-5), v) }, 14 * 4096, 150},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := make(sketch, c.n)
			for v := range s {
				for _, w := range c.lower(v) {
					s.join(v, max(w, 0))
				}
			}
			g := s.graph()
			if h := contract(t, g, mustOrder(t, g)); h.arcs > c.arcs || h.height > c.height {
				t.Errorf("got %d arcs and height %d, want at most %d and %d", h.arcs, h.height, c.arcs, c.height)
			}
		})
	}
}

func span(from, to int) []int {
	var all []int
	for v := from; v < to; v++ {
		all = append(all, v)
	}
	return all
}

func TestDeadEndLiesNextToItsJunction(t *testing.T) {
	const side, junction, deadEnd = 20, 210, 400
	s := make(sketch, side*side+1)
	for v := range side * side {
		s.join(v, v/side*side+(v+1)%side)
		s.join(v, (v+side)%(side*side))
	}
	s.join(junction, deadEnd)
	order := mustOrder(t, s.graph())
	if got, want := slices.Index(order, deadEnd), slices.Index(order, junction)-1; got != want {
		t.Errorf("the dead end has rank %d, want %d", got, want)
	}
}

func TestProgressRisesToTheTotal(t *testing.T) {
	last := 0
	_, err := dissect.Order(t.Context(), grid(40, 0.9, 0, 1), func(done, total int) {
		if done <= last || total != 1600 {
			t.Errorf("got %d of %d after %d", done, total, last)
		}
		last = done
	})
	if err != nil || last != 1600 {
		t.Errorf("ended at %d with error %v, want 1600", last, err)
	}
}

func TestCancellationStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	_, err := dissect.Order(ctx, grid(60, 1, 0, 1), func(done, _ int) {
		last = done
		cancel()
	})
	if !errors.Is(err, context.Canceled) || last == 3600 {
		t.Errorf("ended at %d with error %v, want an early cancellation", last, err)
	}
}
