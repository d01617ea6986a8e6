package router

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// describe fills the route in from the legs that the worker has chosen.
func (r *Route) describe(w *worker, request *Request) {
	r.Settled, r.Legs, r.Waypoints = w.settled, make([]Leg, len(w.chosen)), make([]Waypoint, len(w.stops))
	for i, stop := range w.stops {
		r.Waypoints[i] = Waypoint{r.Traffic.Graph().Locate(stop.Position), stop.Distance}
	}
	t := timedep.TimeOf(request.DepartAt)
	for i := range r.Legs {
		t = r.addLeg(i, w, t, request.Traffic)
		r.addLine(i, w, request)
	}
}

// addLeg drives the i-th leg, to fill in its times, distance and waits. It
// leaves the nodes passed in the worker, and gives the arrival.
func (r *Route) addLeg(i int, w *worker, depart timedep.Time, mode timedep.Mode) timedep.Time {
	g, costs := r.Traffic.Graph(), r.Traffic.Costs(mode)
	if w.nodes = w.nodes[:0]; w.stops[i].From == w.stops[i].To {
		w.nodes = append(w.nodes, w.stops[i].From)
	}
	t, freeFlow, leg := depart, 0.0, &r.Legs[i]
	for _, step := range w.steps[w.chosen[i].first:w.chosen[i].end] {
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
	leg.DepartAt, leg.ArriveAt = depart.In(g.Zone()), t.In(g.Zone())
	leg.FreeFlow = time.Duration(freeFlow+0.5) * time.Millisecond
	r.Leg = Leg{r.Legs[0].DepartAt, leg.ArriveAt, r.FreeFlow + leg.FreeFlow, r.Distance + leg.Distance}
	return t
}

// addLine adds the i-th leg's nodes and geometry, as far as the request wants them.
func (r *Route) addLine(i int, w *worker, request *Request) {
	g, nodes := r.Traffic.Graph(), w.nodes
	startsAtNode, endsAtNode := w.stops[i].From == w.stops[i].To, w.stops[i+1].From == w.stops[i+1].To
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
