package synth

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

const (
	noise       = 0.1 // the standard deviation of the logarithm of a speed
	arcsPerJam  = 10_000
	shortestJam = 5 * time.Second // far shorter than real ones, so that a run sees many begin and end
)

// Feed is an endless source of reports. It belongs to one goroutine.
type Feed struct {
	roads    *Roads
	random   *rand.Rand
	segments []graph.Segment // those it covers
	share    func(graph.Segment, time.Time) float64

	jams   []jam
	slowed map[graph.Segment]float64
	urgent []graph.Segment // where a jam has begun or ended, and no report says so yet
}

type jam struct {
	segments []graph.Segment
	end      time.Time
}

// UsualFeed covers the most used roads. It reports the speed that the traffic's
// profiles predict, with noise, and jams that come and go.
func (r *Roads) UsualFeed(random *rand.Rand, traffic *timedep.Snapshot) *Feed {
	f := &Feed{
		roads: r, random: random, segments: r.Segments(r.busy()...),
		jams: make([]jam, 1+len(r.ByUse)/arcsPerJam), slowed: map[graph.Segment]float64{},
	}
	costs := traffic.Costs(timedep.Predicted)
	f.share = func(s graph.Segment, now time.Time) float64 {
		share := math.Exp(noise * random.NormFloat64())
		if usual := costs.Pass(s, timedep.TimeOf(now), 0, 1); usual.Leave > usual.Enter {
			share *= float64(r.graph.FreeFlow(s)) / float64(usual.Leave-usual.Enter)
		}
		if slowed, ok := f.slowed[s]; ok {
			share *= slowed
		}
		return share
	}
	return f
}

// HarshFeed covers all roads, with speeds spread evenly from 0.05 to 1.5 times free flow.
func (r *Roads) HarshFeed(random *rand.Rand) *Feed {
	return &Feed{
		roads: r, random: random, segments: r.Segments(r.ByUse...),
		share: func(graph.Segment, time.Time) float64 { return 0.05 + 1.45*random.Float64() },
	}
}

// All reports on every segment that the feed covers.
func (f *Feed) All(now time.Time) timedep.Batch {
	batch := timedep.Batch{Observed: now, Reports: make([]timedep.Report, len(f.segments))}
	for i, s := range f.segments {
		batch.Reports[i] = Report(s, f.share(s, now), now)
	}
	return batch
}

// Next gives so many reports: first where a jam has begun or ended, then on random segments.
func (f *Feed) Next(now time.Time, reports int) timedep.Batch {
	for i := range f.jams {
		if !now.Before(f.jams[i].end) {
			f.move(&f.jams[i], now)
		}
	}
	batch := timedep.Batch{Observed: now, Reports: make([]timedep.Report, reports)}
	for i := range batch.Reports {
		s := f.segments[f.random.IntN(len(f.segments))]
		if len(f.urgent) > 0 {
			s, f.urgent = f.urgent[0], f.urgent[1:]
		}
		batch.Reports[i] = Report(s, f.share(s, now), now)
	}
	return batch
}

// move ends a jam, and begins another elsewhere.
func (f *Feed) move(j *jam, now time.Time) {
	for _, s := range j.segments {
		delete(f.slowed, s)
	}
	f.urgent = append(f.urgent, j.segments...)
	j.segments = f.roads.Segments(f.roads.stretch(f.random, jamArcs)...)
	j.end = now.Add(shortestJam + time.Duration(f.random.Int64N(int64(2*shortestJam))))
	share := jamShare(f.random)
	for _, s := range j.segments {
		f.slowed[s] = share
	}
	f.urgent = append(f.urgent, j.segments...)
}
