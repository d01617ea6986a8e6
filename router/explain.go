package router

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/router/internal/maneuver"
	"github.com/tideway-router/tideway/timedep"
)

// Stretch is the drive along one segment of a route, or along the part of it
// that a leg starts or ends in. Turn, Wait and Duration follow one another, and
// over a leg they add up to its duration. The turn at a via junction counts with
// the stretch before it.
type Stretch struct {
	From, To   int64       // the segment's node ids
	Start, End graph.Point // of the part that is driven
	Name       string      // of the road
	Distance   float64     // in metres
	MaxSpeed   string      // as [graph.Rules.MaxSpeed] gives it

	Turn, Wait time.Duration // spent before EnterAt
	EnterAt    time.Time
	Duration   time.Duration  // of the drive alone
	Source     timedep.Source // the layer of the traffic that set Duration
	Feed       string         // of that report, profile or limit
	Limit      string         // the id of that limit

	FreeFlow time.Duration // the same drive on an empty road
	Usual    time.Duration // and on a trip that meets only the profiles and limits
	Penalty  time.Duration // by the request's [Preferences]
}

// KMH is the speed of the drive, or 0 if it has no length or takes no time.
func (s Stretch) KMH() float64 {
	if s.Duration == 0 {
		return 0
	}
	return s.Distance / 1000 / s.Duration.Hours()
}

// Congestion grades a speed by its share of the free-flow speed.
type Congestion uint8

// The grades.
const (
	CongestionUnknown  Congestion = iota // no report, profile or limit applies
	CongestionLow                        // from 75%
	CongestionModerate                   // from 50%
	CongestionHeavy                      // from 25%
	CongestionSevere
)

// String is "unknown", "low", "moderate", "heavy" or "severe".
func (c Congestion) String() string {
	return [...]string{"unknown", "low", "moderate", "heavy", "severe"}[min(c, CongestionSevere)]
}

// Congestion grades the drive. Turns and waits do not count.
func (s Stretch) Congestion() Congestion {
	switch quarters := 4 * s.FreeFlow; {
	case s.Source == timedep.FromFreeFlow:
		return CongestionUnknown
	case quarters >= 3*s.Duration:
		return CongestionLow
	case quarters >= 2*s.Duration:
		return CongestionModerate
	case quarters >= s.Duration:
		return CongestionHeavy
	}
	return CongestionSevere
}

func millis(t timedep.Time) time.Duration { return time.Duration(t) * time.Millisecond }

// detail adds the stretches and steps of the worker's legs, as far as the request wants them.
func (r *Route) detail(w *worker, junctions *maneuver.Cache, query astar.Query, request *Request) {
	e := explainer{graph: r.Traffic.Graph(), actual: astar.NewDriver(&query), clock: timedep.TimeOf(r.DepartAt)}
	e.rules = e.graph.Rules(request.Vehicle)
	e.table = w.penalties(e.graph, request)
	query.Mode = timedep.Predicted
	e.usual, query.Mode = astar.NewDriver(&query), timedep.None
	e.free = astar.NewDriver(&query)
	for i, leg := range r.Legs {
		e.clock = request.stop(i).ready(e.clock)
		e.actual.SetHalts(w.chosen[i].halts())
		steps := w.steps[w.chosen[i].first:w.chosen[i].end]
		if request.Steps {
			path := pathOf(e.graph, &e.actual, e.table, steps, leg)
			r.Steps = append(r.Steps, path.steps(e.graph, junctions, request.Vehicle, r.Waypoints[i], r.Waypoints[i+1]))
			path.release()
		}
		if request.Explain {
			r.Stretches = append(r.Stretches, e.explain(steps, leg))
			r.Usual = millis(e.clock - timedep.TimeOf(r.DepartAt))
		}
	}
}

// explainer drives a route three times at once: as it is, as usual, and on empty roads.
type explainer struct {
	graph               *graph.Graph
	rules               graph.Rules
	actual, usual, free astar.Driver
	clock               timedep.Time   // of the usual trip
	table               *penalty.Table // may be nil
}

func (e *explainer) explain(steps []astar.Step, leg Leg) []Stretch {
	g, t, way := e.graph, timedep.TimeOf(leg.DepartAt), []Stretch{}
	e.actual.Drive(steps, t, func(v astar.Traversal) {
		part, reach, p := v.Part, v.Turned, v.Passage
		from, to := g.Ends(part.Segment)
		e.clock += reach - t
		// A vehicle that is already inside a segment is held by no closure.
		inside := astar.Part{Segment: part.Segment, From: max(part.From, math.SmallestNonzeroFloat64), To: part.To}
		usual, free, road := e.usual.Pass(inside, e.clock), e.free.Pass(inside, e.clock), g.Road(part.Segment)
		causes := e.actual.Causes(part.Segment, p)
		way = append(way, Stretch{
			From: g.ID(from), To: g.ID(to), Start: pointOn(g, part.Segment, part.From),
			End:  pointOn(g, part.Segment, part.To),
			Name: road.Name, Distance: g.Length(part.Segment) * (part.To - part.From), MaxSpeed: e.rules.MaxSpeed(part.Segment),
			Turn: millis(reach - t), Wait: millis(p.Enter - reach), EnterAt: p.Enter.In(zoneOf(g, part.Segment)),
			Duration: millis(p.Leave - p.Enter), Source: p.Source, Feed: causes.Feed, Limit: causes.Limit,
			FreeFlow: millis(free.Leave - free.Enter), Usual: millis(usual.Leave - usual.Enter),
		})
		if e.table != nil {
			way[len(way)-1].Penalty = millis(timedep.Time(e.table.Part(part)))
		}
		t, e.clock = p.Leave, e.clock+usual.Leave-usual.Enter
	})
	if end, n := timedep.TimeOf(leg.ArriveAt), len(steps); end > t && n > 1 && len(way) > 0 {
		last, ready := &way[len(way)-1], e.actual.Turn(steps[n-2].Arc, steps[n-1].Arc, t).Ready
		last.Turn, last.Wait, e.clock = last.Turn+millis(ready-t), last.Wait+millis(end-ready), e.clock+ready-t
	}
	return way
}

// pointOn is the point a fraction of the way along a segment.
func pointOn(g *graph.Graph, s graph.Segment, fraction float64) graph.Point {
	from, to := g.Ends(s)
	if fraction == 1 {
		return g.Point(to)
	}
	return g.Locate(graph.Position{From: from, To: to, Fraction: fraction})
}
