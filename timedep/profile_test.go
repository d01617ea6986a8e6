package timedep_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestOnlyEqualProfilesAreEqual(t *testing.T) {
	build := func() []timedep.Profile {
		return []timedep.Profile{
			{},
			testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Week, []float64{1, 0.5})),
			testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Week, []float64{1, 0.5001})),
			testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Week, []float64{0.5, 1})),
			testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{1, 0.5})),
			testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Week, []float64{100, 50})),
		}
	}
	for i, p := range build() {
		for k, q := range build() {
			if (p == q) != (i == k) {
				t.Errorf("profiles %d and %d: equal is %v", i, k, p == q)
			}
		}
	}
}

func TestProfilesKeepTheirPrecision(t *testing.T) {
	random := testnet.Random(1)
	for _, c := range []struct {
		unit              timedep.Unit
		least, most, step float64
	}{{timedep.UnitFactor, 0.01, 2, 0.0001}, {timedep.UnitKMH, 0.1, 250, 0.01}} {
		fine, coarse := []float64{c.most, 1e-9}, []float64{c.most}
		for len(fine) < timedep.MaxProfilePoints {
			value := c.most * (1 - random.Float64())
			fine, coarse = append(fine, value), append(coarse, math.Ceil(value/c.step/100)*c.step*100)
		}
		for _, values := range [][]float64{fine, coarse} {
			p := testnet.Must(timedep.NewProfile(c.unit, timedep.Day, values))
			near := func(got, given float64) bool { return math.Abs(got-max(given, c.least)) <= 0.501*c.step }
			if !slices.EqualFunc(p.Values(), values, near) || p.Unit() != c.unit || p.Period() != timedep.Day {
				t.Errorf("%v: %v… came back as %v… of %v by the %v", c.unit, values[:4],
					p.Values()[:4], p.Unit(), p.Period())
			}
		}
	}
}

func TestBadProfiles(t *testing.T) {
	for _, c := range []struct {
		unit   timedep.Unit
		values []float64
		want   string
	}{
		{timedep.UnitFactor, nil, "0 values"},
		{timedep.UnitFactor, slices.Repeat([]float64{1}, timedep.MaxProfilePoints+1), "10081 values"},
		{timedep.UnitFactor, []float64{1, 0}, "index 1 is 0"},
		{timedep.UnitFactor, []float64{2.01}, "at most 2"},
		{timedep.UnitKMH, []float64{250.1}, "at most 250"},
		{timedep.UnitKMH, []float64{-1}, "is -1"},
		{timedep.UnitKMH, []float64{math.NaN()}, "is NaN"},
		{timedep.UnitKMH + 1, []float64{1}, "unknown unit"},
	} {
		_, err := timedep.NewProfile(c.unit, timedep.Week, c.values)
		if !errors.Is(err, timedep.ErrProfile) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v, want ErrProfile with %q", err, c.want)
		}
	}
}

func TestSpeedLimits(t *testing.T) {
	for _, c := range []struct {
		make  func(float64) (timedep.Speed, error)
		value float64
		want  string
	}{
		{timedep.Factor, 2, "factor 2"},
		{timedep.Factor, 0.001, "factor 0.01"},
		{timedep.Factor, 0, "0 km/h"},
		{timedep.Factor, 2.01, "bad speed: factor 2.01 is over the limit of 2"},
		{timedep.Factor, math.NaN(), "bad speed: factor is not a number"},
		{timedep.KMH, 250, "250 km/h"},
		{timedep.KMH, 0.2, "1 km/h"},
		{timedep.KMH, -5, "bad speed: kmh -5 is negative"},
		{timedep.KMH, 251, "bad speed: kmh 251 is over the limit of 250"},
	} {
		speed, err := c.make(c.value)
		got := speed.String()
		if errors.Is(err, timedep.ErrSpeed) {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%v gives %q, want %q", c.value, got, c.want)
		}
	}
}

func TestTheLongestRoadAtTheLeastSpeedDoesNotOverflow(t *testing.T) {
	const longest = 1 << 30
	crawl := report(0, 0.01, morning)
	crawl.Predictions = []timedep.Prediction{
		{Segments: []graph.Segment{0},
			Profile: testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Week, []float64{0.01, 0.02}))},
	}
	traffic := timedep.Empty(testnet.Import(t, "UTC", "p sp 2 1\na 1 2 1073741824\n")).Apply(crawl)
	for _, mode := range modes {
		if took := traffic.Explain(0, morning, mode).Leave - timedep.TimeOf(morning); took != longest {
			t.Errorf("%v: takes %d ms, want %d", mode, took, longest)
		}
	}
}
