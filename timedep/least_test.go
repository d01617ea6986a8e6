package timedep_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestFloorsAreLowerBounds(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		for s := range graph.Segment(w.Graph().NumSegments()) {
			a, moments := w.Graph().Arc(s), w.moments(s)
			for _, mode := range modes {
				costs := w.Costs(mode)
				for _, at := range moments {
					if took := costs.Segment(s, at) - at; took < timedep.Time(w.SegmentFloor(s)) {
						t.Fatalf("segment %d, %v, at %d: takes %d ms, under its floor of %d", s, mode,
							at, took, w.SegmentFloor(s))
					}
					if took := costs.Arc(a, at) - at; took < timedep.Time(w.Floor(a)) {
						t.Fatalf("arc %d, %v, at %d: takes %d ms, under its floor of %d", a, mode, at, took, w.Floor(a))
					}
				}
			}
		}
	})
}

// Each drive is held against windows that fit it exactly, and against wider ones.
func TestMinimaAreLowerBounds(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		for a := range graph.Arc(w.Graph().NumArcs()) {
			first, _ := w.Graph().Run(a)
			costs := w.Costs(timedep.Live)
			for _, at := range w.moments(first) {
				leave := costs.Arc(a, at)
				if leave == timedep.Never {
					continue
				}
				for _, room := range []int64{1, int64(minute), int64(2 * hour)} {
					window := bound.Window{
						From: at - timedep.Time(w.random.Int64N(room)), To: leave + timedep.Time(w.random.Int64N(room)),
					}
					if least := window.Weigher(w.Snapshot)(a); timedep.Time(least) > leave-at {
						t.Fatalf("arc %d, within %v: takes %d ms, under its least time of %d", a, window, leave-at, least)
					}
				}
			}
		}
	})
}

func TestLeastTimesAreTight(t *testing.T) {
	// By the hours 0, 6, 12 and 18, the road takes 80, 200, 400 and 100 s.
	profile := testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{1.25, 0.5, 0.25, 1}))
	g := road(t, 3)
	traffic := timedep.Empty(g).Apply(report(1, 0.1, morning.Add(2*time.Hour)), timedep.Batch{
		Observed:    morning,
		Predictions: []timedep.Prediction{{Segments: []graph.Segment{0}, Profile: profile}},
		Closures:    []timedep.Closure{{ID: "works", Segments: []graph.Segment{2}, End: morning.Add(3 * time.Hour)}},
	})
	now := timedep.TimeOf(morning)
	soon, long := bound.Window{From: now + hour, To: now + 2*hour}.Weigher(traffic),
		bound.Window{From: now, To: now + 17*hour}.Weigher(traffic)
	for s, want := range [][]uint32{{299_999, 79_999, 80_000}, {1_000_000, 100_000, 100_000}, {timedep.Impassable, 100_000, 100_000}} {
		a := g.Arc(graph.Segment(s))
		if got := []uint32{soon(a), long(a), traffic.Floor(a)}; !slices.Equal(got, want) {
			t.Errorf("segment %d: the two minima and the floor are %v, want %v", s, got, want)
		}
	}
}
