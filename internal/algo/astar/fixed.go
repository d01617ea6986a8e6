package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/timedep"
)

// Fixed is the road network as the static methods see it: a plain graph whose
// vertices are the states of the search. With turn costs, a vertex is the end of
// an arc, and an arc is a turn with the road after it. It is safe for concurrent use.
type Fixed struct {
	graph    *graph.Graph
	incident incidence   // with turns only
	onto     []graph.Arc // with turns only: by turn, the arc that it leads into
}

// NewFixed prepares a graph, in linear time.
func NewFixed(g *graph.Graph) *Fixed {
	f := &Fixed{graph: g}
	if g.HasTurns() {
		f.incident = newIncidence(g)
		f.eachTurn(func(_, into graph.Arc, _ uint32) { f.onto = append(f.onto, into) })
	}
	return f
}

func (f *Fixed) eachTurn(visit func(from, into graph.Arc, millis uint32)) {
	for from := range graph.Arc(f.graph.NumArcs()) {
		first, _ := f.graph.Out(f.graph.Head(from))
		for i, millis := range f.graph.Turns(from, graph.Vehicle{}) {
			if millis != graph.Forbidden {
				visit(from, first+graph.Arc(i), millis)
			}
		}
	}
}

// Input is the plain graph with a car's times, in a mode whose times never change.
func (f *Fixed) Input(traffic *timedep.Snapshot, mode timedep.Mode) static.Input {
	weigh := bound.Steady(traffic, mode)
	if !f.graph.HasTurns() {
		g := digraph.FromRoads(f.graph)
		return static.Input{Graph: g, Weights: g.Weigh(weigh)}
	}
	costs, arcs, weights := traffic.Costs(mode), make([]digraph.Arc, 0, len(f.onto)), make([]uint32, 0, len(f.onto))
	f.eachTurn(func(from, into graph.Arc, millis uint32) {
		arcs = append(arcs, digraph.Arc{Tail: uint32(from), Head: uint32(into)})
		weights = append(weights,
			uint32(min(uint64(costs.Turn(from, into, millis))+uint64(weigh(into)), static.Infinity)))
	})
	return static.Input{Graph: digraph.New(f.graph.NumArcs(), arcs), Weights: weights}
}

// FixedSearch answers queries with a static method. It belongs to one goroutine.
type FixedSearch struct {
	*Fixed
	method static.Search
	query  static.Query
	path   static.Path
	driver Driver
	costs  timedep.Costs

	starts []fixedStart // by source; none at a vertex without turn costs
	ends   []int        // by target: the end spot, or atVertex
}

type fixedStart struct {
	graph.Spot
	ready timedep.Time
}

// NewSearch makes the working memory for an index of one of f's inputs.
func (f *Fixed) NewSearch(index static.Index) *FixedSearch {
	return &FixedSearch{Fixed: f, method: index.NewSearch()}
}

// Run answers the query that s was prepared with, which must be [Query.Plain] and
// have the index's times. It appends the steps, and gives the arrival, which is
// [timedep.Never] if there is no route.
//
// The index lacks the map's rules that hold at certain hours. They only ever
// add waits, so a path that meets none of them is still the best. If it does
// meet one, Run reports false and appends nothing.
func (f *FixedSearch) Run(s *Search, steps []Step) (_ []Step, arrival timedep.Time, exact bool) {
	q := &s.query
	s.Statistics = Statistics{}
	if q.From == q.To && len(s.starts)+len(s.ends) == 0 {
		return steps, q.Depart, true
	}
	f.driver, f.costs = NewDriver(q), q.Traffic.Costs(q.Mode)
	defer func() { f.driver, f.costs = Driver{}, timedep.Costs{} }() // they hold the traffic
	f.setSources(s)
	f.setTargets(s)
	f.query.Epsilon = q.Epsilon
	f.method.Run(&f.query, &f.path)
	s.Statistics.Settled = f.path.Settled

	had := len(steps)
	inside, start, millis := f.insideOneArc(s)
	switch {
	case min(millis, f.path.Distance) == static.Infinity:
		return steps, timedep.Never, true
	case millis <= f.path.Distance:
		steps = append(steps, inside)
	default:
		steps, start, millis = f.appendPath(s, steps), f.path.Ends[0], f.path.Distance
	}
	arrival = q.Depart + timedep.Time(millis)
	if !s.turns {
		return steps, arrival, true
	}
	path, ready := steps[had:], f.starts[start].ready
	timed := !f.graph.Rules(q.Vehicle).RoadBan(path[0].Arc).IsZero()
	for i := 1; i < len(path); i++ {
		from, into := path[i-1].Arc, path[i].Arc
		path[i].Turn = f.turn(from, into)
		timed = timed || !f.graph.Rules(q.Vehicle).RoadBan(into).IsZero() ||
			!f.graph.Rules(q.Vehicle).TurnBan(from, into).IsZero()
	}
	if !timed {
		return steps, arrival, true
	}
	if len(s.starts) == 0 {
		ready = f.driver.Turn(NoArc, path[0].Arc, ready).Enter
	}
	if f.driver.Drive(path, ready, nil) != arrival {
		return steps[:had], 0, false
	}
	return steps, arrival, true
}

// turn is the ms that a turn takes without any wait, or [graph.Forbidden].
func (f *FixedSearch) turn(from, into graph.Arc) uint32 {
	first, _ := f.graph.Out(f.graph.Tail(into))
	return f.costs.Turn(from, into, f.graph.Turns(from, graph.Vehicle{})[into-first])
}

// along is [Driver.Along] without the map's timed rules.
func (f *FixedSearch) along(from, to graph.Spot, t timedep.Time) timedep.Time {
	for part := range (Step{From: from, To: to}).Parts {
		t = f.costs.Pass(part.Segment, t, part.From, part.To).Leave
	}
	return t
}

func (f *FixedSearch) setSources(s *Search) {
	q, sources := &s.query, f.query.Ends[0][:0]
	f.starts = f.starts[:0]
	for i, spot := range s.starts {
		f.starts = append(f.starts, fixedStart{spot, q.Depart})
		if len(q.Exits) > 0 {
			f.starts[i].ready = q.Exits[i].Ready
		}
	}
	if len(s.starts) == 0 && !s.turns {
		sources = append(sources, static.End{Vertex: uint32(s.trip.Source)})
	} else if len(s.starts) == 0 {
		for a, end := f.graph.Out(s.trip.Source); a < end; a++ {
			if f.driver.Turn(NoArc, a, q.Depart).Enter < timedep.Never {
				f.starts = append(f.starts, fixedStart{s.startOf(a), q.Depart})
			}
		}
	}
	for _, start := range f.starts {
		a := f.graph.Arc(start.Segment)
		source := static.End{Vertex: uint32(a), Offset: s.since(f.along(start.Spot, s.endOf(a), start.ready))}
		if !s.turns {
			source.Vertex = uint32(f.graph.Head(a))
		}
		sources = append(sources, source)
	}
	f.query.Ends[0] = sources
}

func (f *FixedSearch) setTargets(s *Search) {
	f.query.Ends[1], f.ends = f.query.Ends[1][:0], f.ends[:0]
	add := func(state uint32, rest uint64, end int) {
		if rest < static.Infinity {
			f.query.Ends[1], f.ends = append(f.query.Ends[1], static.End{Vertex: state, Offset: uint32(rest)}),
				append(f.ends, end)
		}
	}
	if goal := s.trip.Goals[0].Vertex; len(s.ends) == 0 && !s.turns {
		add(uint32(goal), 0, atVertex)
	} else if len(s.ends) == 0 {
		for _, a := range f.incident.into(goal) {
			if f.driver.MayFinish(a) {
				add(uint32(a), 0, atVertex)
			}
		}
	}
	for k, end := range s.ends {
		last := f.graph.Arc(end.Segment)
		rest := uint64(s.since(f.along(s.startOf(last), end, s.query.Depart)))
		if !s.turns {
			add(uint32(f.graph.Tail(last)), rest, k)
			continue
		}
		for _, a := range f.incident.into(f.graph.Tail(last)) {
			add(uint32(a), uint64(f.turn(a, last))+rest, k)
		}
	}
}

// insideOneArc finds the quickest trip that passes no vertex. If there is none, it takes Infinity.
func (f *FixedSearch) insideOneArc(s *Search) (best Step, from int, least uint32) {
	least = static.Infinity
	for i, start := range f.starts {
		for _, end := range s.ends {
			if a := f.graph.Arc(start.Segment); a == f.graph.Arc(end.Segment) && !before(end, start.Spot) {
				if millis := s.since(f.along(start.Spot, end, start.ready)); millis < least {
					best, from, least = Step{Arc: a, From: start.Spot, To: end}, i, millis
				}
			}
		}
	}
	return best, from, least
}

func (f *FixedSearch) appendPath(s *Search, steps []Step) []Step {
	if len(f.starts) > 0 {
		from := f.starts[f.path.Ends[0]].Spot
		a := f.graph.Arc(from.Segment)
		steps = append(steps, Step{Arc: a, From: from, To: s.endOf(a)})
	}
	had := len(steps)
	steps = slices.Grow(steps, len(f.path.Arcs))[:had+len(f.path.Arcs)]
	for i, link := range f.path.Arcs {
		a := graph.Arc(link)
		if s.turns {
			a = f.onto[link]
		}
		step := &steps[had+i]
		step.Arc, step.Turn, step.Excused, step.From.Fraction, step.To.Fraction = a, 0, 0, 0, 0
		step.From.Segment, step.To.Segment = f.graph.Run(a)
	}
	if k := f.ends[f.path.Ends[1]]; k != atVertex {
		a := f.graph.Arc(s.ends[k].Segment)
		steps = append(steps, Step{Arc: a, From: s.startOf(a), To: s.ends[k]})
	}
	return steps
}
