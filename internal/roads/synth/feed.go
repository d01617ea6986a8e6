package synth

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// FeedKind is the rhythm in which a feed reports its roads.
type FeedKind uint8

// The kinds of feed. Each begins with one report on all of its roads.
const (
	None     FeedKind = iota // then falls silent
	Fleet                    // a fleet's own vehicles
	Rolling                  // a vendor's stream
	Burst                    // a vendor's file
	National                 // a stream as heavy as a whole country's
)

// FeedNames has the name of each [FeedKind].
var FeedNames = [...]string{None: "none", Fleet: "fleet", Rolling: "rolling", Burst: "burst", National: "national"}

func (k FeedKind) String() string { return FeedNames[k] }

var rhythms = [len(FeedNames)]struct {
	period time.Duration // from one report on a road to the next, on average
	valid  time.Duration // how long a report holds
}{
	None:     {valid: hold},
	Fleet:    {5 * time.Minute, 10 * time.Minute},
	Rolling:  {time.Minute, hold},
	Burst:    {30 * time.Second, hold},
	National: {5 * time.Second, hold},
}

// Tick is how often a feed in real time is asked for its reports.
const Tick = 100 * time.Millisecond

// The logarithm of a run's speed over the predicted one is an autoregressive
// process, and whether it is jammed a Markov chain. Both step once a report.
const (
	deviation   = 0.12
	correlation = 0.8

	jammedShare = 0.03
	jamClears   = 0.2
	jamForms    = jamClears * jammedShare / (1 - jammedShare) // so that as many form as clear
)

// Feed is an endless source of reports on the most used roads. It reads no
// clock, and belongs to one goroutine.
type Feed struct {
	kind      FeedKind
	graph     *graph.Graph
	random    *rand.Rand
	predicted timedep.Costs
	runs      []run

	began time.Time // of the first round; zero until then
	due   int       // how many runs have fallen due since
	next  int       // the run whose turn it is
}

// run is a stretch of road that is reported as a whole.
type run struct {
	segments []graph.Segment
	noise    float64 // the logarithm of its speed over the predicted one, a jam apart
	jam      float64 // the share of that speed which a jam leaves, or 0 without one
}

// Feed makes a feed whose speeds vary around those that the traffic's profiles predict.
func (r *Roads) Feed(kind FeedKind, random *rand.Rand, traffic *timedep.Snapshot) *Feed {
	f := &Feed{kind: kind, graph: r.graph, random: random, predicted: traffic.Costs(timedep.Predicted)}
	for _, arcs := range r.runs(random) {
		each := run{segments: r.Segments(arcs...), noise: deviation * random.NormFloat64()}
		if random.Float64() < jammedShare {
			each.jam = jamShare(random)
		}
		f.runs = append(f.runs, each)
	}
	return f
}

// Next gives the reports that have fallen due since the last call, which may be
// none, as observed now. The first call reports every road of the feed. A caller
// that is over a round late gets one round, and misses the rest.
func (f *Feed) Next(now time.Time) timedep.Batch {
	count, firstRound := len(f.runs), f.began.IsZero()
	if firstRound {
		f.began = now
	} else {
		due := max(f.due, f.dueAfter(now.Sub(f.began)))
		count = min(count, due-f.due)
		f.due = due
	}
	batch := timedep.Batch{Observed: now}
	for range count {
		if f.kind == Fleet && !firstRound {
			f.next = f.random.IntN(len(f.runs))
		}
		f.report(&f.runs[f.next], &batch)
		f.next = (f.next + 1) % len(f.runs)
	}
	return batch
}

// dueAfter is how many runs fall due in so long after the first round.
func (f *Feed) dueAfter(elapsed time.Duration) int {
	period := rhythms[f.kind].period
	switch f.kind {
	case None:
		return 0
	case Burst:
		elapsed = elapsed.Truncate(period)
	}
	return int(float64(len(f.runs)) * elapsed.Seconds() / period.Seconds())
}

// report moves a run's speed on, and adds its segments to a batch.
func (f *Feed) report(r *run, batch *timedep.Batch) {
	r.step(f.random)
	overPredicted := math.Exp(r.noise)
	if r.jam > 0 {
		overPredicted *= r.jam
	}
	now, until := timedep.TimeOf(batch.Observed), batch.Observed.Add(rhythms[f.kind].valid)
	for _, s := range r.segments {
		share := overPredicted
		if usual := f.predicted.Pass(s, now, 0, 1); usual.Leave > usual.Enter {
			share *= float64(f.graph.FreeFlow(s)) / float64(usual.Leave-usual.Enter)
		}
		report := Report(s, share, batch.Observed)
		report.Until = until
		batch.Reports = append(batch.Reports, report)
	}
}

func (r *run) step(random *rand.Rand) {
	r.noise = correlation*r.noise + deviation*math.Sqrt(1-correlation*correlation)*random.NormFloat64()
	switch chance := random.Float64(); {
	case r.jam == 0 && chance < jamForms:
		r.jam = jamShare(random)
	case r.jam > 0 && chance < jamClears:
		r.jam = 0
	}
}
