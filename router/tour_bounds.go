package router

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/ordering"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// measure guesses every leg by the potential's bounds on empty roads, which costs far less than a matrix.
// For a tour whose order can be proven, it also bounds every leg at any time.
func (j *tourJob) measure(ctx context.Context) (err error) {
	guessed := timedep.None
	if j.query.Mode == timedep.Frozen { // whose view has no other bounds
		guessed = timedep.Frozen
	}
	var blind bool
	if j.guess, blind, err = j.bounds(ctx, guessed, false); err != nil {
		return err
	}
	if j.byCost {
		if err := j.guessPenalties(ctx, guessed); err != nil {
			return err
		}
	}
	if len(j.request.Trip.Via) <= ordering.MaxProven {
		if j.least, _, err = j.bounds(ctx, j.query.Mode, j.byCost); err != nil {
			return err
		}
		if !j.byCost || j.startsInClosure() {
			clear(j.least[0]) // the first leg may drive out of a closure
		}
		if j.byCost && j.query.Penalizes() {
			if err := j.tightenCosts(ctx); err != nil {
				return err
			}
		}
	} else if blind && !j.byCost { // whose guessed penalties then have the times too
		return j.guessByMatrix(ctx)
	}
	for _, row := range j.guess {
		for to, guess := range row {
			if guess >= potentials.Infinity {
				row[to] = ordering.Never
			}
		}
	}
	return nil
}

// bounds gives a lower bound on each leg's time or cost in a mode, whenever it starts.
// Blind tells that the potential has none.
func (j *tourJob) bounds(ctx context.Context, mode timedep.Mode, ofCost bool) (table [][]int64, blind bool, _ error) {
	const targetsPerPiece = 8
	places := len(j.places)
	table = slices.Collect(slices.Chunk(make([]int64, places*places), places))
	driver, starts := astar.NewDriver(&j.query), make([][]graph.Spot, places)
	for i, positions := range j.positions {
		for _, p := range positions {
			starts[i] = driver.Ways(starts[i], p)
		}
	}
	kinds := make([]bound.Kind, places)
	err := j.batch(ctx, places-1, targetsPerPiece, func(ctx context.Context, w *worker, job int) error {
		to := job + 1
		for from := 0; from < places-1 && !j.isOpen(to); from++ {
			if !j.isOpen(from) {
				table[from][to] = potentials.Infinity
			}
		}
		for _, goal := range j.positions[to] {
			var potential potentials.Potential
			var ends []graph.Spot
			if ofCost {
				potential, ends = j.aimByCost(ctx, w, goal, mode)
			} else {
				potential, ends = j.aimTimeless(w, goal, mode)
			}
			kinds[to] = bound.KindOf(potential, mode)
			for from, positions := range j.positions[:places-1] {
				if slices.ContainsFunc(positions, func(p graph.Position) bool { return atOnePlace(p, goal) }) {
					table[from][to] = 0
					continue
				}
				for _, start := range starts[from] {
					table[from][to] = min(table[from][to], j.leastFrom(start, potential, ends))
				}
			}
		}
		return nil
	})
	return table, slices.Contains(kinds, bound.KindNone), err
}

// aimTimeless gives bounds to a position that hold for any trip, and the spots that such a trip may end at.
func (j *tourJob) aimTimeless(w *worker, goal graph.Position, mode timedep.Mode) (potentials.Potential, []graph.Spot) {
	query := j.query
	query.From, query.To, query.Mode = goal, goal, mode
	trip, err := w.search.Prepare(query)
	if err != nil {
		return unbounded{}, nil
	}
	return timeless(w.aimAfresh(j.view, trip)), j.router.graph.Spots(nil, goal)
}

// unbounded stands in for the bounds to a place that has no open road.
type unbounded struct{ potentials.Timeless }

func (unbounded) Bound(graph.Vertex) uint32 { return 0 }

// leastFrom bounds the trips that start at a spot, which either end on its arc or pass the arc's head.
func (j *tourJob) leastFrom(start graph.Spot, potential potentials.Potential, ends []graph.Spot) int64 {
	g := j.router.graph
	along := func(to graph.Spot) (least int64) {
		for part := range (astar.Step{From: start, To: to}).Parts {
			floor := float64(j.query.Traffic.SegmentFloor(part.Segment))
			if share := part.To - part.From; share < 1 {
				floor = max(math.Floor(floor*share)-1, 0) // which allows for its rounding
			}
			least += int64(floor)
		}
		return least
	}
	a := g.Arc(start.Segment)
	_, head := g.Run(a)
	least := along(graph.Spot{Segment: head}) + int64(potential.Bound(g.Head(a)))
	for _, end := range ends {
		if g.Arc(end.Segment) == a && !before(end, start) {
			least = min(least, along(end))
		}
	}
	return least
}

// guessByMatrix is for a router without bounds.
func (j *tourJob) guessByMatrix(ctx context.Context) error {
	var closed []int
	q := MatrixRequest{Share: j.request.Share, Trip: Request{
		DepartAt: j.query.Depart.In(j.router.graph.Zone()), Traffic: timedep.None,
		Avoid: j.request.Trip.Avoid, AvoidAreas: j.request.Trip.AvoidAreas, Vehicle: j.request.Trip.Vehicle,
		Prefer: new(Preferences),
	}}
	for i, place := range j.places {
		if !j.isOpen(i) {
			closed, q.Sources = append(closed, i), append(q.Sources, place.withoutStop())
		}
	}
	q.Targets = q.Sources
	matrix, err := j.router.Matrix(ctx, q)
	if err != nil {
		return err
	}
	j.settled += matrix.Settled
	for source, row := range matrix.Rows {
		for target, cell := range row {
			guess := int64(ordering.Never)
			if cell.Found {
				guess = cell.Duration.Milliseconds()
			}
			j.guess[closed[source]][closed[target]] = guess
		}
	}
	return nil
}

// roughDuration is about how long the tour takes without waits, if each stop follows its nearest.
func (j *tourJob) roughDuration() (sum timedep.Time) {
	const detours = 1.5 // for the traffic, and since not every stop can
	for to := 1; to < len(j.places); to++ {
		nearest := int64(potentials.Infinity)
		for from, row := range j.guess[:len(j.places)-1] {
			if from != to && (!j.isOpen(from) || len(j.places) == 3) {
				nearest = min(nearest, row[to])
			}
		}
		sum += timedep.Time(detours*float64(nearest)) + j.request.Trip.stay(to)
	}
	return sum
}
