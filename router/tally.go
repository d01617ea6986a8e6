package router

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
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

// isSteady reports whether the A* has found steps without a wait, which arrive when it says.
// If there are tallies to describe them, it leaves those in the worker.
func (r *Router) isSteady(w *worker, query *astar.Query, steps []astar.Step) bool {
	// With an epsilon the steps may arrive sooner than the search says.
	if query.Epsilon > 0 || w.search.MayWait(steps) {
		return false
	}
	if free := r.statics.free.Load(); free != nil && free.index != nil && query.Plain() {
		w.static.tallies = free.index.tallies
	}
	return true
}

// addSteadyLeg does the work of addLeg and addLine for a trip of one steady leg,
// and reports whether it is one and there are tallies.
func (r *Route) addSteadyLeg(w *worker, request *Request) bool {
	l := &w.chosen[0]
	if len(w.chosen) != 1 || !l.steady || l.first == l.end || w.static.tallies == nil {
		return false
	}
	g, tallies, steps := r.Traffic.Graph(), w.static.tallies, w.steps[l.first:l.end]
	segments, turns := passed(w.static.segments[:0], steps)
	last := steps[len(steps)-1]
	if last.To.Fraction == 1 && last.From != last.To {
		segments, last.To.Fraction = append(segments, uint32(last.To.Segment)), 0
	}
	w.static.segments = segments
	start, atNode := w.stops[0].Node()
	prefetch.Each(tallies, segments)
	ids := make([]int64, 1+len(segments))
	millis, distance := sum(tallies, segments, ids[1:])

	// The first segment may be entered, and one more be left, part of the way along.
	freeFlow := float64(millis + turns)
	add := func(spot graph.Spot, sign float64) {
		if share := sign * spot.Fraction; share != 0 {
			freeFlow, distance = freeFlow+share*float64(tallies[spot.Segment].freeFlow),
				distance+share*float64(tallies[spot.Segment].length)
		}
	}
	add(steps[0].From, -1)
	add(last.To, 1)

	if request.Geometry {
		w.nodes = w.nodes[:0]
		if atNode {
			w.nodes = append(w.nodes, start)
		}
		for _, s := range segments {
			w.nodes = append(w.nodes, g.End(graph.Segment(s)))
		}
		line := *request
		line.Nodes = false
		r.addLine(0, w, &line)
	}
	if request.Nodes {
		r.Nodes = ids[1:]
		if atNode {
			r.Nodes, ids[0] = ids, g.ID(start)
		}
	}
	r.Leg = Leg{
		DepartAt: timedep.TimeOf(request.DepartAt).In(zoneAt(g, w.stops[0].Position)),
		ArriveAt: l.arrival.In(zoneAt(g, w.stops[1].Position)),
		FreeFlow: time.Duration(freeFlow+0.5) * time.Millisecond, Distance: distance,
	}
	r.Legs[0] = r.Leg
	return true
}

// passed appends the segments whose ends the steps pass, and adds up their turns.
func passed(segments []uint32, steps []astar.Step) (_ []uint32, turns uint64) {
	segments = slices.Grow(segments, len(steps))
	for i := range steps {
		turns += uint64(steps[i].Turn)
		for s := steps[i].From.Segment; s < steps[i].To.Segment; s++ {
			segments = append(segments, uint32(s))
		}
	}
	return segments, turns
}

// sum fills in the ids. Its loop is short, so that many waits for memory overlap.
func sum(tallies []tally, segments []uint32, ids []int64) (millis uint64, metres float64) {
	ids = ids[:len(segments)]
	for i, s := range segments {
		t := &tallies[s]
		ids[i], millis, metres = t.end, millis+uint64(t.freeFlow), metres+float64(t.length)
	}
	return millis, metres
}
