package synth

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

const (
	hold    = time.Hour // how long a report holds; the service's default
	jamArcs = 20
)

// Report is a live speed, as a share of free flow, that holds for an hour from now.
// A share over 2 counts as 2.
func Report(s graph.Segment, share float64, now time.Time) timedep.Report {
	speed, err := timedep.Factor(min(share, 2))
	if err != nil {
		panic(err) // no caller has a negative share
	}
	return timedep.Report{Segment: s, Speed: speed, Until: now.Add(hold)}
}

// Scenario lays the curves on the most used roads, jams about 1% of all arcs,
// and closes a few for two hours.
func (r *Roads) Scenario(random *rand.Rand, curves []timedep.Profile, now time.Time) timedep.Batch {
	// Vertices with close numbers lie close together, so a neighbourhood shares a curve.
	const neighbourhood, arcsPerClosure = 64, 20_000
	curveAt := make([]int, r.graph.NumVertices()/neighbourhood+1)
	for i := range curveAt {
		curveAt[i] = random.IntN(len(curves))
	}
	batch := timedep.Batch{Observed: now, Predictions: make([]timedep.Prediction, len(curves))}
	for i, curve := range curves {
		batch.Predictions[i].Profile = curve
	}
	for _, a := range r.busy() {
		p := &batch.Predictions[curveAt[r.graph.Tail(a)/neighbourhood]]
		p.Segments = append(p.Segments, r.Segments(a)...)
	}
	for jammed := 0; jammed <= len(r.ByUse)/100; {
		arcs, share := r.stretch(random, jamArcs), jamShare(random)
		for _, s := range r.Segments(arcs...) {
			batch.Reports = append(batch.Reports, Report(s, share, now))
		}
		jammed += len(arcs)
	}
	for i := range 1 + len(r.ByUse)/arcsPerClosure {
		batch.Closures = append(batch.Closures, timedep.Closure{
			ID: fmt.Sprint("roadworks-", i), Segments: r.Segments(r.stretch(random, 1)...), End: now.Add(2 * time.Hour),
		})
	}
	return batch
}

func jamShare(random *rand.Rand) float64 { return 0.1 + 0.4*random.Float64() }
