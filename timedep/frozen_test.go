package timedep_test

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestFrozenSegmentsTakeTheTimeOfTheirInstant(t *testing.T) {
	closed, changed := 0, 0
	for _, seed := range testnet.Seeds(12, 3) {
		g, random := testnet.Map(t, seed, 6), testnet.Random(seed)
		now := testnet.NowOn(random, g)
		s := timedep.Empty(g).Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now),
			testnet.Events(random, g, now)).Apply(testnet.Stacked(random, g, now)[:seed%4]...)
		at := timedep.TimeOf(now.Add(time.Duration(random.IntN(40)) * time.Minute))
		frozen := s.Freeze(at)
		if timedep.TimeOf(frozen.FrozenAt()) != at || !s.FrozenAt().IsZero() {
			t.Fatalf("seed %d: frozen at %v, and the original at %v", seed, frozen.FrozenAt(), s.FrozenAt())
		}
		for _, vehicle := range []timedep.Vehicle{{}, {Class: timedep.Truck, TopSpeed: 30}} {
			live, held := s.CostsFor(timedep.Live, vehicle), frozen.CostsFor(timedep.Frozen, vehicle)
			for segment := range graph.Segment(g.NumSegments()) {
				p, depart := live.Pass(segment, at, 0, 1), timedep.TimeOf(testnet.Departure(random, now))
				want := depart + p.Leave - at
				if p.Enter > at {
					want, closed = timedep.Never, closed+1
				} else if p.Leave-at != timedep.Time(live.FreeFlow(segment)) {
					changed++
				}
				if got := held.Segment(segment, depart); got != want {
					t.Fatalf("seed %d: segment %d takes %d ms, want %d", seed, segment, got-depart, want-depart)
				}
			}
		}
	}
	if closed == 0 || changed == 0 {
		t.Errorf("%d segments were closed and %d had traffic, so little was tested", closed, changed)
	}
}
