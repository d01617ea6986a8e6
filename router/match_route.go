package router

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/router/internal/maneuver"
	"github.com/tideway-router/tideway/timedep"
)

// PieceOptions says how to describe a [Piece] as a [Route].
type PieceOptions struct {
	// Stops are the fixes at which legs start and end: some of [Piece.Points], in their order.
	// Without any there is one leg, from the first to the last.
	Stops []int
	// FreeFlow times the route by the map, on empty roads, and not by the trace. A trace without times is always
	// timed so, and leaves at the start of 1970.
	FreeFlow bool
	// These ask for the same parts of the route as in a [Request]. Where the trace times a [Stretch], its Duration
	// lasts until the next is entered, so it includes any halt and turn.
	Nodes, Geometry, Steps, Explain bool
}

// Route describes the piece's drive as a route. It has no waits or warnings, and its Traffic plays no part
// in its times. An error wraps [ErrInvalid].
func (p *Piece) Route(options PieceOptions) (*Route, error) {
	stops, err := p.stops(options.Stops)
	if err != nil {
		return nil, err
	}
	t := p.trace
	query := astar.Query{Vehicle: t.vehicle, Traffic: t.traffic, Mode: timedep.None}
	d := pieceDriver{
		matchedTrace: t, options: &options, driver: astar.NewDriver(&query), clock: float64(t.fixes[stops[0]].Time),
		route: &Route{Traffic: t.traffic, Legs: make([]Leg, len(stops)-1), Waypoints: make([]Waypoint, len(stops))},
	}
	options.FreeFlow = options.FreeFlow || !t.timed
	for i, stop := range stops {
		d.route.Waypoints[i] = t.waypoints[stop]
	}
	if options.Geometry {
		d.route.Geometry = make([]graph.Point, 0, t.points[stops[len(stops)-1]].Spans-t.points[stops[0]].Spans+2)
	}
	var spans []match.Span
	for i := range d.route.Legs {
		own := p.spans[t.points[stops[i]].Spans:t.points[stops[i+1]].Spans]
		spans = match.Joined(slices.Grow(spans[:0], len(own)), own)
		d.addLeg(i, spans, t.fixes[stops[i+1]].Time)
		d.addLine(i, spans)
	}
	if len(d.route.Geometry) == 1 { // a line needs two points, even if they are the same
		d.route.Geometry = append(d.route.Geometry, d.route.Geometry[0])
	}
	return d.route, nil
}

// stops checks those that were asked for.
func (p *Piece) stops(asked []int) ([]int, error) {
	switch len(asked) {
	case 0:
		return []int{p.Points[0], p.Points[len(p.Points)-1]}, nil
	case 1:
		return nil, fmt.Errorf("%w: a route needs two stops", ErrInvalid)
	}
	next := 0
	for _, stop := range asked {
		for next < len(p.Points) && p.Points[next] != stop {
			next++
		}
		if next == len(p.Points) {
			return nil, fmt.Errorf("%w: fix %d is not in this piece, or comes before the stop before it", ErrInvalid, stop)
		}
	}
	return asked, nil
}

// pieceDriver takes a vehicle along a piece, leg by leg.
type pieceDriver struct {
	*matchedTrace
	options *PieceOptions
	driver  astar.Driver
	route   *Route
	clock   float64 // in ms; it is rounded only when it is read, so that the parts add up
	way     []Stretch
}

func (d *pieceDriver) now() timedep.Time { return timedep.Time(math.Round(d.clock)) }

// pass moves the clock on by so many ms, and gives what it shows for that.
func (d *pieceDriver) pass(ms float64) time.Duration {
	before := d.now()
	d.clock += max(ms, 0)
	return millis(d.now() - before)
}

// linger keeps the vehicle on its last stretch until a time.
func (d *pieceDriver) linger(until timedep.Time) {
	if stood := d.pass(float64(until) - d.clock); len(d.way) > 0 {
		d.way[len(d.way)-1].Duration += stood
	}
}

// addLeg fills in the i-th leg, which by the trace ends at a time.
func (d *pieceDriver) addLeg(i int, spans []match.Span, end timedep.Time) {
	g, r, detailed := d.graph, d.route, d.options.Steps || d.options.Explain
	leg, freeFlow := Leg{DepartAt: d.now().In(zoneNear(g, r.Waypoints[i].Point))}, 0.0
	d.way = []Stretch{}
	for k, s := range spans {
		drive := float64(d.driver.FreeFlow(s.Segment)) * s.Share()
		stretch := Stretch{Distance: s.Metres(g), FreeFlow: millis(timedep.Time(math.Round(drive)))}
		leg.Distance, freeFlow = leg.Distance+stretch.Distance, freeFlow+float64(d.driver.FreeTurn(s.Turn))+drive
		if d.options.FreeFlow {
			stretch.Turn = d.pass(float64(d.driver.FreeTurn(s.Turn)))
		} else {
			if k > 0 {
				d.linger(s.Enter)
			}
			drive = float64(s.Leave) - d.clock
		}
		enter := d.now()
		stretch.Duration = d.pass(drive)
		if detailed {
			d.way = append(d.way, d.driven(s, stretch, enter))
		}
	}
	if !d.options.FreeFlow {
		d.linger(end)
	}
	leg.ArriveAt = d.now().In(zoneNear(g, r.Waypoints[i+1].Point))
	leg.FreeFlow = millis(timedep.Time(math.Round(freeFlow)))
	if d.options.FreeFlow {
		leg.FreeFlow = leg.Duration()
	}
	r.Legs[i] = leg
	r.Leg = Leg{r.Legs[0].DepartAt, leg.ArriveAt, r.FreeFlow + leg.FreeFlow, r.Distance + leg.Distance, 0}
	if d.options.Steps {
		path, t := newPath(0), timedep.Time(0)
		for k, s := range d.way {
			t += timedep.Time((s.Turn + s.Duration).Milliseconds())
			path.add(maneuver.Segment{
				Segment: spans[k].Segment, Metres: s.Distance, Junction: spans[k].Junction, Against: spans[k].Against(),
			}, t, s.End)
		}
		steps := path.steps(g, d.junctions, d.vehicle, r.Waypoints[i], r.Waypoints[i+1])
		path.release()
		if len(d.way) == 0 {
			steps[0].Duration = leg.Duration()
		}
		r.Steps = append(r.Steps, steps)
	}
	if d.options.Explain {
		r.Stretches, r.Usual = append(r.Stretches, d.way), r.FreeFlow
	}
}

// driven completes the stretch of a span.
func (d *pieceDriver) driven(s match.Span, stretch Stretch, enter timedep.Time) Stretch {
	g, road := d.graph, d.graph.Road(s.Segment)
	stretch.From, stretch.To = d.nodes(s.Segment, s.Against())
	stretch.Start, stretch.End = pointOn(g, s.Segment, s.From), pointOn(g, s.Segment, s.To)
	stretch.Name, stretch.EnterAt = road.Name, enter.In(zoneOf(g, s.Segment))
	stretch.Source, stretch.Usual = timedep.FromFreeFlow, stretch.FreeFlow
	stretch.MaxSpeed = g.Rules(d.vehicle).MaxSpeed(s.Segment)
	return stretch
}

// addLine adds the i-th leg's nodes and geometry, as far as they are wanted.
func (d *pieceDriver) addLine(i int, spans []match.Span) {
	g, r := d.graph, d.route
	addNode := func(s graph.Segment, fraction float64) {
		if !d.options.Nodes || fraction != 0 && fraction != 1 {
			return
		}
		n, end := g.Ends(s)
		if fraction == 1 {
			n = end
		}
		if len(r.Nodes) == 0 || r.Nodes[len(r.Nodes)-1] != g.ID(n) {
			r.Nodes = append(r.Nodes, g.ID(n))
		}
	}
	if i == 0 && d.options.Geometry {
		r.Geometry = append(r.Geometry, r.Waypoints[0].Point)
	}
	for _, s := range spans {
		addNode(s.Segment, s.From)
		addNode(s.Segment, s.To)
		if d.options.Geometry {
			r.Geometry = append(r.Geometry, pointOn(g, s.Segment, s.To))
		}
	}
}
