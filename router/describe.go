package router

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/astar"
	"github.com/tideway-router/tideway/timedep"
)

// addLeg drives the path that the worker has found, to fill in the i-th leg and
// its waits. It leaves the nodes passed in the worker, and gives the arrival.
func (r *Route) addLeg(i int, w *worker, q astar.Query) timedep.Time {
	g, costs := q.Traffic.Graph(), q.Traffic.Costs(q.Mode)
	if w.nodes = w.nodes[:0]; q.From.From == q.From.To {
		w.nodes = append(w.nodes, q.From.From)
	}
	t, freeFlow, leg := q.Depart, 0.0, &r.Legs[i]
	for _, step := range w.search.Path() {
		t, freeFlow = t+step.Turn, freeFlow+float64(step.Turn)
		bySegment := !step.Whole || costs.MayWait(step.Arc)
		if !bySegment {
			t = costs.Arc(step.Arc, t)
		}
		for part := range step.Parts {
			freeFlow += float64(g.FreeFlow(part.Segment)) * (part.To - part.From)
			leg.Distance += g.Length(part.Segment) * (part.To - part.From)
			from, to := g.Ends(part.Segment)
			if part.To == 1 {
				w.nodes = append(w.nodes, to)
			}
			if bySegment {
				passage := costs.Pass(part.Segment, t, part.From, part.To)
				if passage.Enter > t {
					r.Waits = append(r.Waits, Wait{g.ID(from), g.ID(to), t.In(g.Zone()), passage.Enter.In(g.Zone()), passage.Closure})
				}
				t = passage.Leave
			}
		}
	}
	leg.DepartAt, leg.ArriveAt = q.Depart.In(g.Zone()), t.In(g.Zone())
	leg.FreeFlow = time.Duration(freeFlow+0.5) * time.Millisecond
	r.Leg = Leg{r.Legs[0].DepartAt, leg.ArriveAt, r.FreeFlow + leg.FreeFlow, r.Distance + leg.Distance}
	return t
}

// addLine adds the i-th leg's nodes and geometry, as far as the request wants them.
func (r *Route) addLine(i int, nodes []graph.Node, q astar.Query, request *Request) {
	g := q.Traffic.Graph()
	startsAtNode, endsAtNode := q.From.From == q.From.To, q.To.From == q.To.To
	if i > 0 && startsAtNode {
		nodes = nodes[1:] // the leg before ended with it
	}
	if request.Nodes {
		r.Nodes = slices.Grow(r.Nodes, len(nodes))
		for _, n := range nodes {
			r.Nodes = append(r.Nodes, g.ID(n))
		}
	}
	if !request.Geometry || !g.HasCoordinates() {
		return
	}
	r.Geometry = slices.Grow(r.Geometry, len(nodes)+2)
	if i == 0 && !startsAtNode {
		r.Geometry = append(r.Geometry, r.Waypoints[0].Point)
	}
	for _, n := range nodes {
		r.Geometry = append(r.Geometry, g.Point(n))
	}
	if !endsAtNode || len(r.Geometry) == 1 { // a line needs two points, even if they are the same
		r.Geometry = append(r.Geometry, r.Waypoints[i+1].Point)
	}
}
