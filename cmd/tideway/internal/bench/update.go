package bench

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/timedep"
)

const reportsPerUpdate = 100

// change is a reported share of free-flow speed.
type change struct {
	name  string
	share float64
}

// The faster reports beat free flow, and so fall below every bound.
var changes = [...]change{{"slower", 0.1}, {"faster", 1.25}}

// observe gives a time that wins against all traffic so far.
func (l *lab) observe() time.Time {
	l.observed = l.observed.Add(time.Microsecond)
	return l.observed
}

func (l *lab) reports(segments []graph.Segment, c change) timedep.Batch {
	batch := timedep.Batch{Observed: l.observe()}
	for _, s := range segments {
		batch.Reports = append(batch.Reports, synth.Report(s, c.share, l.now))
	}
	return batch
}

func (l *lab) clears(segments []graph.Segment) timedep.Batch {
	batch := timedep.Batch{Observed: l.observe()}
	for _, s := range segments {
		batch.Reports = append(batch.Reports, timedep.Report{Segment: s, Clear: true})
	}
	return batch
}

// stretch is an update's worth of segments in a row on a trip's route, or all of a shorter route.
func (l *lab) stretch(
	ctx context.Context, random *rand.Rand, traffic *timedep.Snapshot, t trip,
) ([]graph.Segment, error) {
	arcs, err := l.quickestPath(ctx, traffic, t)
	segments := l.roads.Segments(arcs...)
	length := min(reportsPerUpdate, len(segments))
	return segments[random.IntN(len(segments)-length+1):][:length], err
}

// scattered is an update's worth of segments from all over the map.
func (l *lab) scattered(random *rand.Rand) []graph.Segment {
	segments := make([]graph.Segment, reportsPerUpdate)
	for i := range segments {
		segments[i] = graph.Segment(random.IntN(l.graph.NumSegments()))
	}
	return segments
}
