package router

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/ordering"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/timedep"
)

// tourLegsPerPiece is above routesPerPiece, as a tour asks for many legs at once only between neighbours.
const tourLegsPerPiece = 16

// tourJob times the legs of a tour for package ordering, whose numbers for the places it shares.
type tourJob struct {
	router  *Router
	request *TourRequest
	view    *upkeep.View
	frozen  *edition    // that the view is of, or nil
	query   astar.Query // without places
	depart  timedep.Time
	settled int
	refused bool // some route has not waited for a closure
	refuses bool // so each order is driven as a route would be

	places []Place // the zero one for an open end
	stops  []graph.Snapped
	// positions has, by place, where a route may stop for it: its own, then the edges of a closure that it lies in.
	positions    [][]graph.Position
	guess, least [][]int64

	byCost    bool      // the request has penalties, so least bounds costs
	penalties [][]int64 // guesses; nil unless byCost
}

// underway is what the next leg of a tour depends on.
type underway struct {
	at    graph.Position
	exits []astar.Exit // empty if the vehicle may leave as it likes
}

func (r *Router) newTourJob(ctx context.Context, request *TourRequest) (*tourJob, error) {
	var holder worker
	view, err := r.viewFor(ctx, &holder, &request.Trip)
	if err != nil {
		return nil, err
	}
	j := &tourJob{router: r, request: request, view: view, frozen: holder.static.frozen, query: request.Trip.query(view)}
	j.byCost = request.Trip.penalties(r.graph) != nil
	if j.query.Epsilon = 0; !request.Trip.ArriveBy.IsZero() {
		j.query.Depart = timedep.TimeOf(request.Trip.ArriveBy)
	}
	j.depart = j.query.Depart
	if err := j.piece(ctx, j.locate); err != nil {
		return nil, err
	}
	if err := request.Trip.lateStop(); err != nil { // no order can mend that
		return nil, err
	}
	return j, nil
}

// batch does so many jobs, of which up to so many make a piece.
func (j *tourJob) batch(
	ctx context.Context, jobs, most int, do func(ctx context.Context, w *worker, job int) error,
) error {
	settled, err := j.router.inBatches(ctx, j.request.Share, jobs, most,
		func(ctx context.Context, w *worker, job int) error {
			w.static.frozen = j.frozen
			return do(ctx, w, job)
		})
	j.settled += settled
	return err
}

func (j *tourJob) piece(ctx context.Context, do func(context.Context, *worker) error) error {
	return j.batch(ctx, 1, 1, func(ctx context.Context, w *worker, _ int) error { return do(ctx, w) })
}

// isOpen reports whether a place is an end that may be anywhere.
func (j *tourJob) isOpen(place int) bool {
	return place == 0 && j.request.StartAnywhere || place > len(j.request.Trip.Via) && j.request.EndAnywhere
}

// locate finds the places where a route would.
func (j *tourJob) locate(ctx context.Context, _ *worker) error {
	trip, driver := &j.request.Trip, astar.NewDriver(&j.query)
	options, last := trip.snapOptions(true, true), len(trip.Via)+1
	j.places, j.stops, j.positions = make([]Place, last+1), make([]graph.Snapped, last+1), make([][]graph.Position, last+1)
	for i := range j.places {
		if j.isOpen(i) {
			continue
		}
		options.Leave, options.Arrive = i < last, i > 0
		stop, err := j.router.locate(ctx, trip.stop(i), options)
		if err != nil {
			return fmt.Errorf("%s: %w", trip.stopName(i), err)
		}
		j.places[i], j.stops[i], j.positions[i] = trip.stop(i), stop, []graph.Position{stop.Position}
		if i > 0 && j.places[i].kind == atPoint {
			j.positions[i] = append(j.positions[i], driver.Edges(j.stops[0].Position, stop.Position, j.query.Depart)...)
		}
	}
	return nil
}

func (j *tourJob) problem() ordering.Problem {
	p := ordering.Problem{
		Guess: j.guess, Least: j.least, Penalties: j.penalties, Time: j.timeLegs,
		Compute: func(ctx context.Context, work func()) error {
			return j.piece(ctx, func(context.Context, *worker) error { work(); return nil })
		},
	}
	byTimeAlone := !j.refuses && !j.startsInClosure()
	for i, via := range j.request.Trip.Via {
		stop := ordering.Stop{Service: via.stay.Milliseconds()}
		if via.waits {
			stop.NotBefore = int64(via.notBefore - j.depart)
		}
		p.Stops = append(p.Stops, stop)
		byTimeAlone = byTimeAlone && !j.keepsDirection(j.stops[i+1].Position) && len(j.positions[i+1]) == 1
	}
	// A leg between two places at one node may be a drive round the block, which timeLegs takes for none.
	headed := slices.ContainsFunc(j.places, func(p Place) bool { return p.kind == atNode && p.tolerance > 0 })
	if !byTimeAlone || headed || len(j.positions[len(j.places)-1]) > 1 {
		p.Drive, p.Dominates = j.drive, dominates
	}
	return p
}

func (j *tourJob) startsInClosure() bool {
	query := j.query
	query.Depart = j.depart
	return j.places[0].kind == atPoint && j.router.inClosure(query, j.stops[0])
}

// keepsDirection reports whether a vehicle that stops at a position must drive on as it came.
func (j *tourJob) keepsDirection(p graph.Position) bool {
	return j.request.Trip.keepsDirection(j.router.graph, p)
}

// since gives a time as package ordering counts it.
func (j *tourJob) since(t timedep.Time) int64 {
	if t >= timedep.Never {
		return ordering.Never
	}
	return int64(t - j.depart)
}

// timeLegs is [ordering.Problem.Time]. Its vehicle may leave a stop in any direction, and arrive from any.
func (j *tourJob) timeLegs(ctx context.Context, legs []ordering.Leg) error {
	return j.batch(ctx, len(legs), tourLegsPerPiece, func(ctx context.Context, w *worker, i int) error {
		leg := &legs[i]
		t, best := j.trip(ctx, w, j.depart+timedep.Time(leg.Depart)), noLeg
		switch {
		case j.isOpen(leg.From) || j.isOpen(leg.To):
			best.arrival = t.query.Depart
		case leg.From == 0 && j.startsInClosure():
			t.request.From, t.request.To = j.places[0], j.places[leg.To].withoutStop()
			w.stops = append(w.stops[:0], j.stops[0], j.stops[leg.To])
			if err := t.advance(0); err == nil {
				best.arrival, best.penalty = t.query.Depart, t.charged
			} else if !errors.Is(err, ErrNoRoute) {
				return err
			}
		default:
			for _, from := range j.positions[leg.From] {
				for _, to := range j.positions[leg.To] {
					l, err := j.earliest(&t, from, to, leg.From > 0)
					if err != nil {
						return err
					}
					best = cheaper(best, l)
				}
			}
		}
		leg.Arrive, leg.Penalty = j.since(best.arrival), int64(best.penalty)
		return nil
	})
}

// trip makes a worker ready for one leg.
func (j *tourJob) trip(ctx context.Context, w *worker, depart timedep.Time) trip {
	t := trip{ctx: ctx, router: j.router, w: w, view: j.view, request: j.request.Trip, query: j.query}
	t.request.Via, t.request.MaxSegments, t.query.Depart = nil, 0, depart
	w.legs, w.steps, w.short = w.legs[:0], w.steps[:0], w.short[:0]
	w.refused = w.refused[:0]
	return t
}

func cheaper(a, b leg) leg {
	if b.cost() < a.cost() {
		return b
	}
	return a
}

// earliest is the leg between two positions that arrives first, or costs least.
// Stopped tells that it starts at a via place.
func (j *tourJob) earliest(t *trip, from, to graph.Position, stopped bool) (leg, error) {
	g, query := j.router.graph, t.query
	if atOnePlace(from, to) {
		return leg{arrival: query.Depart}, nil
	}
	query.From, query.To = from, to
	driver := astar.NewDriver(&query)
	if stopped && j.keepsDirection(from) { // it may have come by a road that no trip starts on
		for _, way := range driver.Ways(nil, from) {
			query.Exits = append(query.Exits, astar.Exit{Spot: way, Ready: query.Depart})
		}
	}
	best, err := t.search(query)
	if !g.IsVertex(to) || !g.HasTurns() ||
		!slices.ContainsFunc(j.router.incomingArcs().Into(graph.Vertex(to.From)),
			func(a graph.Arc) bool { return !driver.MayFinish(a) }) {
		return best, err
	}
	// A trip may pass this junction by a road that it may not end on.
	ways := driver.Ways(nil, to)
	for k := 0; k < len(ways) && err == nil; k++ {
		var passing leg
		query.Onto = ways[k : k+1]
		passing, err = t.search(query)
		best = cheaper(best, passing)
	}
	return best, err
}

func atOnePlace(a, b graph.Position) bool {
	m, aIsNode := a.Node()
	n, bIsNode := b.Node()
	return a == b || aIsNode && bIsNode && m == n
}

// drive is [ordering.Problem.Drive]. It takes one leg as a route does, as part of a trip of few stops.
func (j *tourJob) drive(ctx context.Context, state ordering.State, from int, rest []int) (ordering.State, error) {
	to := rest[0]
	if j.isOpen(to) {
		return state, nil
	}
	if j.isOpen(from) {
		from = to
	}
	after := ordering.State{Ready: ordering.Never}
	err := j.piece(ctx, func(ctx context.Context, w *worker) error {
		t := j.trip(ctx, w, j.depart+timedep.Time(state.Ready))
		t.request.From, w.stops = j.places[from], append(w.stops[:0], j.stops[from])
		if v, left := state.Detail.(underway); left { // so this leg is the second, as only the first drives out of closures
			t.request.Via, w.stops = append(t.request.Via, j.places[from]), append(w.stops, graph.Snapped{Position: v.at})
			t.query.Exits = v.exits
		}
		i := len(w.stops) - 1
		t.request.To, w.stops = j.places[to], append(w.stops, j.stops[to])
		for _, later := range rest[1:] { // they decide whether the vehicle drives on
			if !j.isOpen(later) {
				w.stops = append(w.stops, j.stops[later])
			}
		}
		if err := t.advance(i); errors.Is(err, ErrNoRoute) {
			return nil
		} else if err != nil {
			return err
		}
		after = ordering.State{
			Ready: j.since(t.query.Depart), Penalty: state.Penalty + int64(t.charged),
			Detail: underway{w.stops[i+1].Position, slices.Clone(t.query.Exits)},
		}
		return nil
	})
	return after, err
}

// dominates reports whether one vehicle can leave a stop by each way that another can, and no later.
func dominates(a, b ordering.State) bool {
	first, _ := a.Detail.(underway)
	second, _ := b.Detail.(underway)
	if a.Ready > b.Ready || first.at != second.at || (len(first.exits) == 0) != (len(second.exits) == 0) {
		return false
	}
	return !slices.ContainsFunc(second.exits, func(exit astar.Exit) bool {
		return !slices.ContainsFunc(first.exits, func(e astar.Exit) bool { return e.Spot == exit.Spot && e.Ready <= exit.Ready })
	})
}
