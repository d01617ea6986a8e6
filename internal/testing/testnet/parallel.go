package testnet

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// ByNodes widens a batch's entries to all parallel roads, as a message that names them by their nodes would.
func ByNodes(g *graph.Graph, b timedep.Batch) timedep.Batch {
	widen := func(segments ...graph.Segment) (all []graph.Segment) {
		for _, s := range segments {
			from, to := g.Ends(s)
			all = Must(g.Segments(all, g.ID(from), g.ID(to)))
		}
		return all
	}
	reports, turns := b.Reports, b.Turns
	b.Reports, b.Turns = nil, nil
	for _, r := range reports {
		for _, r.Segment = range widen(r.Segment) {
			b.Reports = append(b.Reports, r)
		}
	}
	if !g.HasTurns() {
		turns = nil
	}
	for _, t := range turns {
		_, end := g.Run(t.From)
		next, _ := g.Run(t.Into)
		for _, in := range widen(end - 1) {
			for _, out := range widen(next) {
				t.From, t.Into = g.Arc(in), g.Arc(out)
				b.Turns = append(b.Turns, t)
			}
		}
	}
	for i := range b.Predictions {
		b.Predictions[i].Segments = widen(b.Predictions[i].Segments...)
	}
	for i := range b.Closures {
		b.Closures[i].Segments = widen(b.Closures[i].Segments...)
	}
	for i := range b.Limits {
		b.Limits[i].Segments = widen(b.Limits[i].Segments...)
	}
	return b
}
