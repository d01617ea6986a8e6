package router

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/astar"
	"github.com/tideway-router/tideway/timedep"
)

// describe fills the route in from the legs that the worker has chosen.
func (r *Route) describe(w *worker, request *Request) {
	r.Settled, r.Legs, r.Waypoints = w.settled, make([]Leg, len(w.chosen)), make([]Waypoint, len(w.stops))
	for i, stop := range w.stops {
		r.Waypoints[i] = Waypoint{Point: r.Traffic.Graph().Locate(stop.Position), Distance: stop.Distance}
	}
	t := timedep.TimeOf(request.DepartAt)
	for i := range r.Legs {
		t = r.addLeg(i, w, t, request.Traffic)
		r.addLine(i, w, request)
	}
}

// addLeg fills in the i-th leg and its waits. It leaves the nodes passed in the
// worker, and gives the arrival.
func (r *Route) addLeg(i int, w *worker, depart timedep.Time, mode timedep.Mode) timedep.Time {
	g, steps, leg := r.Traffic.Graph(), w.steps[w.chosen[i].first:w.chosen[i].end], &r.Legs[i]
	if w.nodes = w.nodes[:0]; w.stops[i].From == w.stops[i].To {
		w.nodes = append(w.nodes, w.stops[i].From)
	}
	// The loops are short and apart, so that their waits for memory overlap.
	w.parts = w.parts[:0]
	var freeFlow, distance float64
	for _, step := range steps {
		freeFlow += float64(step.Turn)
		for part := range step.Parts {
			w.parts = append(w.parts, part)
		}
	}
	for _, part := range w.parts {
		freeFlow += float64(g.FreeFlow(part.Segment)) * (part.To - part.From)
		distance += g.Length(part.Segment) * (part.To - part.From)
	}
	for _, part := range w.parts {
		if part.To == 1 {
			w.nodes = append(w.nodes, g.End(part.Segment))
		}
	}
	t := r.drive(steps, depart, mode)
	leg.Distance = distance
	leg.DepartAt, leg.ArriveAt = depart.In(g.Zone()), t.In(g.Zone())
	leg.FreeFlow = time.Duration(freeFlow+0.5) * time.Millisecond
	r.Leg = Leg{r.Legs[0].DepartAt, leg.ArriveAt, r.FreeFlow + leg.FreeFlow, r.Distance + leg.Distance}
	return t
}

// drive times the steps of a leg, adds their waits, and gives the arrival.
func (r *Route) drive(steps []astar.Step, t timedep.Time, mode timedep.Mode) timedep.Time {
	g, costs := r.Traffic.Graph(), r.Traffic.Costs(mode)
	for i, step := range steps {
		t += timedep.Time(step.Turn)
		if whole := i > 0 && i < len(steps)-1; whole && !costs.MayWait(step.Arc) {
			t = costs.Arc(step.Arc, t)
			continue
		}
		for part := range step.Parts {
			passage := costs.Pass(part.Segment, t, part.From, part.To)
			if passage.Enter > t {
				from, to := g.Ends(part.Segment)
				r.Waits = append(r.Waits, Wait{From: g.ID(from), To: g.ID(to), Start: t.In(g.Zone()), End: passage.Enter.In(g.Zone()), Closure: passage.Closure})
			}
			t = passage.Leave
		}
	}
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
