package timedep_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func binaryOf(p timedep.Profile) []byte { return testnet.Must(p.AppendBinary(nil)) }

func TestSimplifyKeepsItsBound(t *testing.T) {
	random, g, smaller := testnet.Random(1), testnet.Map(t, 0, 2), 0
	costsOf := func(p timedep.Profile) (*timedep.Snapshot, timedep.Costs) {
		s := timedep.Empty(g).Apply(timedep.Batch{
			Observed: morning, Predictions: []timedep.Prediction{{Segments: []graph.Segment{0}, Profile: p}},
		})
		return s, s.Costs(timedep.Predicted)
	}
	for range 300 {
		p, tolerance := testnet.Profile(random), []float64{0.001, 0.03, 0.1, 0.5}[random.IntN(4)]
		simple, rounding := p.Simplify(tolerance), map[timedep.Unit]float64{
			timedep.UnitFactor: 0.005, timedep.UnitKMH: 0.5,
		}[p.Unit()]
		if simple == p {
			continue
		}
		smaller++
		near := func(got, given float64) bool {
			return math.Abs(given/got-1) <= tolerance+1e-9 || math.Abs(got-given) <= rounding+1e-9
		}
		var read timedep.Profile
		err := read.UnmarshalBinary(binaryOf(simple))
		if err != nil || read != simple || !slices.EqualFunc(simple.Values(), p.Values(), near) {
			t.Fatalf("within %v, %v became %v (%v)", tolerance, p.Values(), simple.Values(), err)
		}
		s, pieces := costsOf(simple)
		_, listed := costsOf(testnet.Must(timedep.NewProfile(p.Unit(), p.Period(), simple.Values())))
		for range 50 {
			at := timedep.TimeOf(testnet.Departure(random, morning))
			if got, want := pieces.Segment(0, at), listed.Segment(0, at); got != want ||
				got-at < timedep.Time(s.SegmentFloor(0)) {
				t.Fatalf("in pieces it takes %d ms, as a list %d, and its floor is %d", got-at,
					want-at, s.SegmentFloor(0))
			}
		}
	}
	if smaller < 50 {
		t.Errorf("only %d profiles got smaller", smaller)
	}
}

func TestSimplifyKeepsAShortJam(t *testing.T) {
	values := slices.Repeat([]float64{100}, 2016)
	copy(values[384:], []float64{10, 10, 10})
	simple := testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Week, values)).Simplify(0.2)
	if got := simple.Values(); !slices.Equal(got, values) || len(binaryOf(simple)) > 50 {
		t.Errorf("got %v in %d bytes", got[380:390], len(binaryOf(simple)))
	}
}

func TestProfilesStayEqualAmongCollectedOnes(t *testing.T) {
	build := func(i int) timedep.Profile {
		return testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Day, []float64{1 + float64(i)/100}))
	}
	var kept []timedep.Profile
	for i := range 10_000 {
		if p := build(i); i%10 == 0 {
			kept = append(kept, p)
		}
		if i%3000 == 0 {
			runtime.GC()
		}
	}
	for i, p := range kept {
		if build(10*i) != p {
			t.Fatalf("profile %d is stored twice", 10*i)
		}
	}
}

func FuzzProfileBinary(f *testing.F) {
	for random := testnet.Random(2); random.IntN(12) > 0; {
		p := testnet.Profile(random)
		f.Add(binaryOf(p))
		f.Add(binaryOf(p.Simplify(0.2)))
	}
	f.Add([]byte{1, 0, 2, 127, 50, 255, 90, 3, 7})
	f.Fuzz(func(t *testing.T, data []byte) {
		var p, again timedep.Profile
		if p.UnmarshalBinary(data) != nil || p.IsZero() {
			return
		}
		_, err := timedep.NewProfile(p.Unit(), p.Period(), p.Values())
		if err != nil || again.UnmarshalBinary(binaryOf(p)) != nil || again != p {
			t.Fatalf("it reads as %v (%v), and then as %v", p.Values(), err, again.Values())
		}
	})
}
