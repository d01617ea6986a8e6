package router

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/hugepage"
	"github.com/tideway-router/tideway/timedep"
)

// tally is what a route's description needs of a segment, in one place. A static
// method finds a path sooner than the graph's own four arrays can be read along it.
type tally struct {
	end      int64 // the node's id
	freeFlow uint32
	length   float32
}

func newTallies(g *graph.Graph) []tally {
	tallies := hugepage.Make[tally](g.NumSegments())
	for s := range graph.Segment(len(tallies)) {
		tallies[s] = tally{g.ID(g.End(s)), g.FreeFlow(s), float32(g.Length(s))}
	}
	return tallies
}

// addSteadyLeg does the work of addLeg and addLine for a trip of one leg that a
// static method has found, and reports whether it is one. Such a leg has no waits.
func (r *Route) addSteadyLeg(w *worker, request *Request) bool {
	if len(w.chosen) != 1 || !w.chosen[0].steady {
		return false
	}
	g, tallies, steps := r.Traffic.Graph(), w.static.index.tallies, w.steps[w.chosen[0].first:w.chosen[0].end]
	var freeFlow, distance float64
	var millis uint64
	ids, nodes := w.static.ids[:0], w.nodes[:0]
	if n, atNode := w.stops[0].Node(); atNode {
		ids, nodes = append(ids, g.ID(n)), append(nodes, n)
	}
	for i := range steps {
		step := &steps[i]
		if millis += uint64(step.Turn); i > 0 && i < len(steps)-1 {
			for _, t := range tallies[step.From.Segment:step.To.Segment] {
				ids, millis, distance = append(ids, t.end), millis+uint64(t.freeFlow), distance+float64(t.length)
			}
			continue
		}
		for part := range step.Parts {
			t, share := tallies[part.Segment], part.To-part.From
			if freeFlow, distance = freeFlow+float64(t.freeFlow)*share, distance+float64(t.length)*share; part.To == 1 {
				ids = append(ids, t.end)
			}
		}
	}
	if request.Geometry {
		for _, step := range steps {
			for s := step.From.Segment; s < step.To.Segment; s++ {
				nodes = append(nodes, g.End(s))
			}
		}
		line := *request
		line.Nodes, w.nodes = false, nodes
		r.addLine(0, w, &line)
	}
	if w.static.ids = ids; request.Nodes {
		r.Nodes = append(r.Nodes, ids...)
	}
	r.Leg = Leg{
		DepartAt: timedep.TimeOf(request.DepartAt).In(g.Zone()), ArriveAt: w.chosen[0].arrival.In(g.Zone()),
		FreeFlow: time.Duration(freeFlow+float64(millis)+0.5) * time.Millisecond, Distance: distance,
	}
	r.Legs[0] = r.Leg
	return true
}
