package router

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// describe fills the route in from the legs that the worker has chosen.
func (r *Route) describe(w *worker, request *Request) {
	r.Settled, r.Legs, r.Waypoints = w.settled, make([]Leg, len(w.chosen)), make([]Waypoint, len(w.stops))
	for i, stop := range w.stops {
		r.Waypoints[i] = Waypoint{Point: r.Traffic.Graph().Locate(stop.Position), Distance: stop.Distance}
	}
	if len(r.Legs) > 1 {
		r.reserveLine(w, request)
	}
	query := request.rulesOnPath(r.Traffic)
	driver, t := astar.NewDriver(&query), query.Depart
	for i, steady := 0, r.addSteadyLeg(w, request); i < len(r.Legs) && !steady; i++ {
		t = r.addLeg(i, w, request.stop(i).ready(t), &driver)
		r.addLine(i, w, request)
	}
	r.warn(w, request, &driver)
	r.warnOfWaits(w, request)
	r.addPenalties(w, request)
	r.Likely = request.likely(r.Traffic, r.Duration(), r.waited())
	if request.Vehicle.Truck && request.Wait == WaitAnywhere && len(r.Waits) > 0 {
		r.addParkings(w, &driver)
	}
}

// legSize is what the traffic does not change about a leg.
type legSize struct {
	distance float64
	freeFlow time.Duration
}

// measure gives the size of the steps from a stop, and leaves the nodes passed in the worker.
func (w *worker) measure(g *graph.Graph, from graph.Position, steps []astar.Step, driver *astar.Driver) legSize {
	w.nodes = w.nodes[:0]
	if n, atNode := from.Node(); atNode {
		w.nodes = append(w.nodes, n)
	}
	// The loops are short and apart, so that their waits for memory overlap.
	w.parts = w.parts[:0]
	var freeFlow, distance float64
	for _, step := range steps {
		freeFlow += float64(driver.FreeTurn(step.Turn))
		for part := range step.Parts {
			w.parts = append(w.parts, part)
		}
	}
	for _, part := range w.parts {
		freeFlow += float64(driver.FreeFlow(part.Segment)) * (part.To - part.From)
		distance += g.Length(part.Segment) * (part.To - part.From)
	}
	for _, part := range w.parts {
		if part.To == 1 {
			w.nodes = append(w.nodes, g.End(part.Segment))
		}
	}
	return legSize{distance, time.Duration(freeFlow+0.5) * time.Millisecond}
}

// addLeg fills in the i-th leg and its waits, and gives the arrival. Unless the leg's size is known, it leaves the
// nodes passed in the worker.
func (r *Route) addLeg(i int, w *worker, depart timedep.Time, driver *astar.Driver) timedep.Time {
	g, steps, leg := r.Traffic.Graph(), w.steps[w.chosen[i].first:w.chosen[i].end], &r.Legs[i]
	size := w.chosen[i].size
	if size == nil {
		size = new(w.measure(g, w.stops[i].Position, steps, driver))
	}
	t := w.chosen[i].arrival
	if !w.chosen[i].steady {
		driver.SetHalts(w.chosen[i].halts())
		t = r.drive(steps, depart, driver)
	}
	leg.Distance, leg.FreeFlow = size.distance, size.freeFlow
	leg.DepartAt, leg.ArriveAt = depart.In(zoneAt(g, w.stops[i].Position)), t.In(zoneAt(g, w.stops[i+1].Position))
	r.Leg = Leg{r.Legs[0].DepartAt, leg.ArriveAt, r.FreeFlow + leg.FreeFlow, r.Distance + leg.Distance, 0}
	return t
}

// drive times the steps of a leg, adds their waits, and gives the arrival.
func (r *Route) drive(steps []astar.Step, t timedep.Time, driver *astar.Driver) timedep.Time {
	return driver.DriveWaits(steps, t, 0, func(v astar.Traversal) {
		if v.Halt != nil {
			r.addHalt(v)
			v.Turned += v.Halt.End - v.Halt.Start
			v.Reached = v.Turned
		}
		if v.Turned < v.Reached {
			r.addWait(v.Part.Segment, v.Turned, v.Reached, Wait{Restriction: true})
		}
		if v.Reached < v.Enter {
			causes := driver.Causes(v.Part.Segment, v.Passage)
			r.addWait(v.Part.Segment, v.Reached, v.Enter, Wait{
				Closure: v.Closure, Feed: causes.ClosureFeed, Description: causes.ClosureDescription,
				Restriction: driver.Restricted(v.Part, v.Reached, v.Enter),
			})
		}
	})
}

// addWait adds a wait that has its cause, with its place and times.
func (r *Route) addWait(before graph.Segment, start, end timedep.Time, w Wait) {
	g := r.Traffic.Graph()
	from, to := g.Ends(before)
	w.From, w.To, w.Start, w.End = g.ID(from), g.ID(to), start.In(zoneOf(g, before)), end.In(zoneOf(g, before))
	r.Waits = append(r.Waits, w)
}

// addParkings gives each wait the last parking place that its leg passes before it, and after the wait before.
func (r *Route) addParkings(w *worker, driver *astar.Driver) {
	g, waits := r.Traffic.Graph(), r.Waits
	for i, l := range w.chosen {
		var last *Parking
		catchUp := func(t timedep.Time) {
			for ; len(waits) > 0 && timedep.TimeOf(waits[0].End) <= t; waits = waits[1:] {
				waits[0].Parking, last = last, nil
			}
		}
		depart := timedep.TimeOf(r.Legs[i].DepartAt)
		arrival := driver.Drive(w.steps[l.first:l.end], depart, func(v astar.Traversal) {
			catchUp(v.Enter)
			if at, name, found := g.Parking(v.Part.Segment); found {
				last = &Parking{at, name, v.Leave.In(zoneOf(g, v.Part.Segment))}
			}
		})
		catchUp(arrival)
	}
}

// reserveLine makes room for the nodes and geometry of all legs, which would leave much garbage if they grew leg by leg.
func (r *Route) reserveLine(w *worker, request *Request) {
	const atTheEnds = 4
	points := 0
	for _, l := range w.chosen {
		points += w.segments(l) + atTheEnds
	}
	if request.Nodes {
		r.Nodes = slices.Grow(r.Nodes, points)
	}
	if request.Geometry && r.Traffic.Graph().HasCoordinates() {
		r.Geometry = slices.Grow(r.Geometry, points)
	}
}

// addLine adds the i-th leg's nodes and geometry, as far as the request wants them.
func (r *Route) addLine(i int, w *worker, request *Request) {
	g := r.Traffic.Graph()
	if request.Nodes {
		nodes := newNodes(w.stops, i, w.nodes)
		r.Nodes = slices.Grow(r.Nodes, len(nodes))
		for _, n := range nodes {
			r.Nodes = append(r.Nodes, g.ID(n))
		}
	}
	if request.Geometry && g.HasCoordinates() {
		r.Geometry = appendLine(r.Geometry, g, w.stops, i, w.nodes)
	}
}

// newNodes are those of the i-th leg that the leg before did not end with.
func newNodes(stops []graph.Snapped, i int, passed []graph.Node) []graph.Node {
	if _, startsAtNode := stops[i].Node(); i > 0 && startsAtNode {
		return passed[1:]
	}
	return passed
}

// appendLine appends the points that the i-th leg adds to a route's geometry.
func appendLine(line []graph.Point, g *graph.Graph, stops []graph.Snapped, i int, passed []graph.Node) []graph.Point {
	line = slices.Grow(line, len(passed)+2)
	if _, startsAtNode := stops[i].Node(); i == 0 && !startsAtNode {
		line = append(line, g.Locate(stops[0].Position))
	}
	for _, n := range newNodes(stops, i, passed) {
		line = append(line, g.Point(n))
	}
	// A line needs two points, even if they are the same.
	if _, endsAtNode := stops[i+1].Node(); !endsAtNode || i == 0 && len(line) == 1 {
		line = append(line, g.Locate(stops[i+1].Position))
	}
	return line
}
