package timedep_test

import (
	"math"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

func (w world) slowVehicle() timedep.Vehicle {
	v := timedep.Vehicle{SpeedFactor: []float64{0.1, 0.5, 0.85, 0.999}[w.random.IntN(4)]}
	if w.Graph().HasCoordinates() && w.random.IntN(3) == 0 {
		v.TopSpeed = 30
	}
	return v
}

func isFerry(g *graph.Graph, s graph.Segment) bool { return g.Kind(g.Arc(s))&graph.Ferry != 0 }

func TestASlowedVehicleFollowsTheModel(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		for s := range graph.Segment(w.Graph().NumSegments()) {
			v, mode := w.slowVehicle(), modes[max(0, w.random.IntN(5)-2)]
			costs, car, m := w.CostsFor(mode, v), newModel(w.Snapshot, s, mode), newModel(w.Snapshot, s, mode)
			if !isFerry(w.Graph(), s) {
				m.factor, m.topSpeed = v.SpeedFactor, v.TopSpeed
			}
			for _, at := range w.moments(s) {
				want := car.enter(float64(at))
				if want < float64(timedep.Never) {
					want = max(car.limited(want), m.limited(want))
				}
				if got := costs.Segment(s, at); !(math.Abs(float64(got)-want) <= 2+1/v.SpeedFactor) {
					t.Fatalf("segment %d, %v, %+v, at %d: takes %d ms, want %.1f", s, mode, v, at, got-at, want-float64(at))
				}
			}
		}
	})
}

// These are what the searches rely on.
func TestASlowedVehicleIsFIFOAndKeepsAboveTheBounds(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		g := w.Graph()
		for a := range graph.Arc(g.NumArcs()) {
			v, mode := w.slowVehicle(), modes[max(0, w.random.IntN(5)-2)]
			costs, car := w.CostsFor(mode, v), w.Costs(mode)
			first, end := g.Run(a)
			var before timedep.Time
			for _, at := range w.moments(first) {
				got, want := costs.Arc(a, at), at
				for s := first; s < end; s++ {
					want = costs.Pass(s, want, 0, 1).Leave
				}
				least := w.Floor(a)
				if mode == timedep.Live && got < timedep.Never {
					least = max(least, w.LeastTimes(at, got)(a))
				}
				switch {
				case got != want, got < before, got < car.Arc(a, at):
					t.Fatalf("arc %d, %v, %+v, at %d: leaves at %d; by its segments at %d, earlier at %d, a car at %d",
						a, mode, v, at, got, want, before, car.Arc(a, at))
				case costs.Pass(first, at, 0, 1).Enter != car.Pass(first, at, 0, 1).Enter:
					t.Fatalf("arc %d, %v, %+v, at %d: it does not wait as a car does", a, mode, v, at)
				case !isFerry(g, first) && float64(got-at)*v.SpeedFactor < float64(least)-1e-3:
					t.Fatalf("arc %d, %v, %+v, at %d: takes %d ms, and a car at least %d", a, mode, v, at, got-at, least)
				}
				before = got
			}
		}
	})
}
