package synth

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func reported(batch timedep.Batch) (segments []graph.Segment) {
	for _, report := range batch.Reports {
		segments = append(segments, report.Segment)
	}
	return segments
}

func sameSet[T graph.Arc | graph.Segment](a, b []T) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func TestRunsArePathsOverTheMostUsedFifth(t *testing.T) {
	r, _ := rushHours(t)
	runs, inLongRuns := r.runs(testnet.Random(2)), 0
	for _, arcs := range runs {
		if len(arcs) > longestRun {
			t.Errorf("a run has %d arcs", len(arcs))
		}
		if len(arcs) >= shortestRun {
			inLongRuns += len(arcs)
		}
		for i := 1; i < len(arcs); i++ {
			if r.graph.Head(arcs[i-1]) != r.graph.Tail(arcs[i]) {
				t.Fatalf("the run %v breaks before its arc %d", arcs, i)
			}
		}
	}
	all := slices.Concat(runs...)
	if !sameSet(all, r.ByUse[:len(all)]) || math.Abs(float64(len(all))-float64(len(r.ByUse))/5) > 1 {
		t.Errorf("the runs' %d arcs are not the most used fifth of %d", len(all), len(r.ByUse))
	}
	if 2*inLongRuns < len(all) {
		t.Errorf("only %d of %d arcs are in runs of full length", inLongRuns, len(all))
	}
}

func TestFeedsKeepTheirRhythm(t *testing.T) {
	r, traffic := rushHours(t)
	covered := r.Segments(r.mostUsed(feedShare)...)
	const span = 30 * time.Minute
	for kind, want := range map[FeedKind]struct {
		rounds int // in span
		valid  time.Duration
	}{
		None: {0, time.Hour}, Fleet: {6, 10 * time.Minute}, Rolling: {30, time.Hour},
		Burst: {60, time.Hour}, National: {360, time.Hour},
	} {
		feed := r.Feed(kind, testnet.Random(2), traffic)
		first := feed.Next(tuesday)
		if !sameSet(reported(first), covered) || first.Reports[0].Until.Sub(tuesday) != want.valid {
			t.Errorf("%v: the first round has %d reports for %d segments, until %v",
				kind, len(first.Reports), len(covered), first.Reports[0].Until)
		}
		times, total, batches := map[graph.Segment]int{}, 0, 0
		for elapsed := Tick; elapsed <= span; elapsed += Tick {
			segments := reported(feed.Next(tuesday.Add(elapsed)))
			for _, s := range segments {
				times[s]++
			}
			total += len(segments)
			batches += min(1, len(segments))
		}
		even := !slices.ContainsFunc(covered, func(s graph.Segment) bool { return times[s] != want.rounds })
		rounds := float64(total) / float64(len(covered))
		if even == (kind == Fleet) || math.Abs(rounds-float64(want.rounds)) > 1 {
			t.Errorf("%v: %v rounds, want %d; all roads equally often: %v", kind, rounds, want.rounds, even)
		}
		if atOnce := batches == want.rounds; atOnce != (kind == Burst || kind == None) {
			t.Errorf("%v: %d rounds came in %d batches", kind, want.rounds, batches)
		}
		if late := feed.Next(tuesday.Add(2 * span)); kind == National && !sameSet(reported(late), covered) {
			t.Errorf("a late caller gets %d reports for %d segments", len(late.Reports), len(covered))
		}
	}
}

func TestReportsVaryAroundThePrediction(t *testing.T) {
	r, traffic := rushHours(t)
	feed, checked := r.Feed(Burst, testnet.Random(2), traffic), 0
	now := tuesday.Add(time.Second)
	traffic = traffic.Apply(feed.Next(now))
	for _, each := range feed.runs {
		want := math.Exp(-each.noise)
		if each.jam > 0 {
			want /= each.jam
		}
		for _, s := range each.segments {
			got := slowness(traffic, s, now, timedep.Live) / slowness(traffic, s, now, timedep.Predicted)
			if math.IsNaN(got) {
				continue
			}
			checked++
			if math.Abs(got/want-1) > 0.03 {
				t.Fatalf("segment %d takes %v times its predicted time, want %v", s, got, want)
			}
		}
	}
	if checked == 0 {
		t.Error("no segment is long enough to tell")
	}
}

func TestSpeedsWanderAndJamsClear(t *testing.T) {
	const steps = 200_000
	var r run
	var faster, squares, products, jammed, cleared float64
	for random, i := testnet.Random(1), 0; i < steps; i++ {
		before := r
		r.step(random)
		squares += r.noise * r.noise
		products += r.noise * before.noise
		if r.noise > 0 {
			faster++
		}
		if r.jam > 0 {
			jammed++
		} else if before.jam > 0 {
			cleared++
		}
	}
	for name, figure := range map[string]struct{ got, want float64 }{
		"share faster": {faster / steps, 0.5}, "deviation": {math.Sqrt(squares / steps), 0.12},
		"correlation": {products / squares, 0.8}, "share jammed": {jammed / steps, 0.03},
		"reports in a jam": {jammed / cleared, 5},
	} {
		if !(math.Abs(figure.got/figure.want-1) < 0.1) {
			t.Errorf("%s: got %v, want %v", name, figure.got, figure.want)
		}
	}
}
