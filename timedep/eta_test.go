package timedep_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// offBy is a batch with a table that is known by its high ratio, or with a clear for 0.
func offBy(high float64) timedep.Batch {
	table := timedep.ETAErrors{{Predicted: time.Minute, Low: 1, High: high}}
	if high == 0 {
		table = nil
	}
	return timedep.Batch{ETAErrors: []timedep.ETAErrors{table}}
}

func TestLikelyDurations(t *testing.T) {
	table := timedep.ETAErrors{
		{Predicted: 100 * time.Second, Low: 0.5, High: 2},
		{Predicted: 300 * time.Second, Low: 0.9, High: 1.2},
	}
	for predicted, want := range map[time.Duration][2]time.Duration{
		0: {0, 0}, 50: {25, 100}, 100: {50, 200}, 200: {160, 280}, 300: {270, 360}, 600: {540, 720},
	} {
		if low, high := table.Likely(predicted * time.Second); low != want[0]*time.Second || high != want[1]*time.Second {
			t.Errorf("%d s: got %v to %v, want %d s", predicted, low, high, want)
		}
	}
}

func TestBadETAErrors(t *testing.T) {
	sound := timedep.ETAError{Predicted: time.Minute, Low: 0.8, High: 1.3}
	for name, table := range map[string]timedep.ETAErrors{
		"no duration": {{Low: 1, High: 1}},
		"a repeat":    {sound, sound},
		"swapped":     {{Predicted: time.Minute, Low: 1.3, High: 0.8}},
		"a gap":       {{Predicted: time.Minute, Low: math.NaN(), High: 1}},
		"per cent":    {{Predicted: time.Minute, Low: 80, High: 130}},
	} {
		if table.Check() == nil {
			t.Errorf("%s passed", name)
		}
	}
}

func TestWhoseETAErrorsCount(t *testing.T) {
	empty, random := timedep.Empty(road(t, 1)), testnet.Random(1)
	since := func(minutes int) timedep.Batch { return timedep.Batch{RetractSince: after(minutes)} }
	digests := map[uint64]string{empty.Digest(morning): "no traffic"}
	for name, c := range map[string]struct {
		batches []timedep.Batch
		want    float64
	}{
		"the newest":          {[]timedep.Batch{from("a", 5, 0, offBy(3)), from("a", 0, 1, offBy(2))}, 2},
		"a tie":               {[]timedep.Batch{from("a", 0, 0, offBy(3)), from("a", 0, 0, offBy(2))}, 3},
		"a tie with a clear":  {[]timedep.Batch{from("a", 0, 0, offBy(2)), from("a", 0, 0, offBy(0))}, 2},
		"the higher priority": {[]timedep.Batch{from("a", 0, 1, offBy(3)), from("b", 1, 0, offBy(2))}, 2},
		"the newer feed":      {[]timedep.Batch{from("a", 0, 0, offBy(3)), from("b", 0, 1, offBy(2))}, 2},
		"a clear":             {[]timedep.Batch{from("a", 0, 0, offBy(3)), from("a", 0, 1, offBy(0))}, 0},
		"another's clear":     {[]timedep.Batch{from("a", 0, 0, offBy(3)), from("b", 9, 1, offBy(0))}, 3},
		"a retraction": {[]timedep.Batch{
			from("a", 1, 0, offBy(4)), from("a", 1, 2, offBy(3)), from("a", 1, 3, since(1)), from("b", 0, 0, offBy(2)),
		}, 2},
		"a replacement": {[]timedep.Batch{from("a", 0, 0, offBy(3)), from("a", 0, 1, timedep.Batch{Replace: true})}, 0},
	} {
		digest := empty.Apply(c.batches...).Digest(morning)
		if other, taken := digests[digest]; taken {
			t.Errorf("%s has the digest of %s", name, other)
		}
		digests[digest] = name
		for range 20 {
			traffic := empty
			for _, i := range random.Perm(len(c.batches)) {
				traffic = traffic.Apply(c.batches[i])
			}
			for _, s := range []*timedep.Snapshot{traffic, empty.Apply(slices.Collect(traffic.Batches())...)} {
				var got float64
				for _, row := range s.ETAErrors() {
					got = row.High
				}
				if got != c.want || s.Digest(morning) != digest || (s.Counts().ETAErrors > 0) != (got > 0) {
					t.Fatalf("%s: got %v and %+v, want %v and one digest", name, got, s.Counts(), c.want)
				}
			}
			if traffic.Apply(c.batches...) != traffic || traffic.Effect(c.batches[0]).Changes {
				t.Fatalf("%s: a replay changes the traffic", name)
			}
		}
	}
}
