package router

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// The limits of a [MatrixRequest]: on its sources and its targets, and on their product.
const (
	MaxMatrixPlaces = 2000
	MaxMatrixCells  = 250_000
)

// MatrixRequest asks for the routes from each source to each target.
type MatrixRequest struct {
	Sources, Targets []Place
	// Trip has the departure and the options of every route, and no places. With an Epsilon,
	// each cell is a real route that is proven to take at most 1 + Epsilon times as long as the best.
	Trip  Request
	Share Share
	// Partial makes a place that is invalid or has no road cost only its own cells. It gets the warning [BadPlace].
	Partial bool
	// MaxDuration, if above 0, leaves out the cells that take longer.
	MaxDuration time.Duration
	// Best, if above 0, leaves out all but so many of each target's quickest sources. Of equals, the first counts.
	Best int
}

// Matrix is the answer to a [MatrixRequest].
type Matrix struct {
	Rows             [][]Cell // by source, then by target
	Sources, Targets []Waypoint
	// Warnings tells of each place at most once for each code. Stop counts the sources, and then the targets.
	Warnings []Warning

	Traffic   *timedep.Snapshot // the one version that was read
	Potential string
	Settled   int
}

// Cell has the duration of a pair's exact route, and its distance in metres.
// Where two routes arrive in the same millisecond, that may be either's.
type Cell struct {
	Found    bool
	Duration time.Duration
	Distance float64
}

// PlaceError says which place of a matrix is at fault.
type PlaceError struct {
	List  string // "sources" or "targets"
	Index int
	Err   error
}

func (e *PlaceError) Error() string { return fmt.Sprintf("%s[%d]: %v", e.List, e.Index, e.Err) }

// Unwrap gives the cause.
func (e *PlaceError) Unwrap() error { return e.Err }

// matrixJob is a matrix in the making.
type matrixJob struct {
	*Matrix
	router           *Router
	request          *MatrixRequest
	view             *upkeep.View
	query            astar.Query
	sources, targets []graph.Position
	stops            []graph.Snapped // the sources, then the targets
	known            []bool          // by cell, row after row
	short            []atomic.Bool   // by target: some route stops short of it
}

// Matrix finds the route of every pair. An error wraps [ErrInvalid], [ErrTooLarge],
// [ErrNoRoad] or the error of ctx, and a [*PlaceError] if one place is the cause.
func (r *Router) Matrix(ctx context.Context, request MatrixRequest) (*Matrix, error) {
	if err := request.check(); err != nil {
		return nil, err
	}
	request.Trip.Epsilon = 0
	view, err := r.viewFor(ctx, nil, &request.Trip)
	if err != nil {
		return nil, err
	}
	j := matrixJob{
		Matrix: &Matrix{
			Traffic: view.Traffic(), Potential: r.upkeep.Name(),
		}, router: r, request: &request, view: view, query: request.Trip.query(view),
	}
	if request.Trip.Traffic == timedep.Frozen {
		j.Potential = customizable
	}
	if j.sources, j.Sources, err = j.locate(ctx, "sources", request.Sources, true); err != nil {
		return nil, err
	}
	if j.targets, j.Targets, err = j.locate(ctx, "targets", request.Targets, false); err != nil {
		return nil, err
	}
	cells := make([]Cell, len(j.sources)*len(j.targets))
	j.Rows, j.known = slices.Collect(slices.Chunk(cells, len(j.targets))), make([]bool, len(cells))
	j.short = make([]atomic.Bool, len(j.targets))

	if many := r.hierarchyFor(view, &j.query); many != nil {
		err = j.fillFromHierarchy(ctx, many)
	} else if len(j.targets) > astar.FewTargets {
		j.Settled, err = r.inPieces(ctx, request.Share, len(j.sources), j.fillRow)
	}
	if err == nil {
		err = j.fillRest(ctx)
	}
	if err != nil {
		return nil, err
	}
	j.warn()
	return j.Matrix, nil
}

func (q *MatrixRequest) check() error {
	switch sources, targets := len(q.Sources), len(q.Targets); {
	case sources == 0 || targets == 0:
		return fmt.Errorf("%w: a matrix needs at least one source and one target", ErrInvalid)
	case max(sources, targets) > MaxMatrixPlaces:
		return fmt.Errorf("%w: %d sources and %d targets, where the limit is %d of each", ErrTooLarge, sources,
			targets, MaxMatrixPlaces)
	case sources*targets > MaxMatrixCells:
		return fmt.Errorf("%w: %d cells, where the limit is %d", ErrTooLarge, sources*targets, MaxMatrixCells)
	}
	return q.Trip.checkPartOf("a matrix", false, false)
}

// locate finds the sources, or the targets, where a route would.
func (j *matrixJob) locate(
	ctx context.Context, list string, places []Place, leave bool,
) ([]graph.Position, []Waypoint, error) {
	positions, waypoints := make([]graph.Position, len(places)), make([]Waypoint, len(places))
	options := j.request.Trip.snapOptions(leave, !leave)
	for first := 0; first < len(places); first += placesPerPiece { // in order, so that the first fault is named
		_, err := j.router.inPieces(ctx, j.request.Share, 1, func(ctx context.Context, _ *worker, _ int) error {
			for i := first; i < min(first+placesPerPiece, len(places)); i++ {
				snapped, err := j.router.locate(ctx, places[i], options)
				if err != nil {
					return cmp.Or(ctx.Err(), error(&PlaceError{list, i, err}))
				}
				positions[i], waypoints[i] = snapped.Position, j.router.waypoint(snapped)
				j.stops = append(j.stops, snapped)
			}
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
	}
	return positions, waypoints, nil
}

func (j *matrixJob) set(source, target int, cell Cell) {
	j.Rows[source][target], j.known[source*len(j.targets)+target] = cell, true
}

// fillRow fills in most of a row with one search.
func (j *matrixJob) fillRow(ctx context.Context, w *worker, source int) error {
	query := j.query
	query.From, w.search.Statistics = j.sources[source], astar.Statistics{}
	aim := func(trip potentials.Trip) potentials.Potential { return w.aimAfresh(j.view, trip) }
	inClosure := func(p graph.Position) bool { return j.router.inClosure(query, graph.Snapped{Position: p}) }
	err := j.router.oneToAll(w, query).ToMany(ctx, j.targets, aim, func(target int, arrival timedep.Time) {
		switch {
		case arrival != timedep.Never:
			w.steps = w.search.AppendPath(w.steps[:0])
			j.set(source, target, Cell{true, millis(arrival - query.Depart), j.distance(w.steps)})
		case !inClosure(query.From) && !inClosure(j.targets[target]): // or a route may still drive out, or stop short
			j.set(source, target, Cell{})
		}
	})
	w.settled += w.search.Statistics.Settled
	return err
}

// fillRest routes the cells that are left one by one. It goes column by column,
// so that a potential serves a target's routes for as long as it holds.
func (j *matrixJob) fillRest(ctx context.Context) error {
	var rest [][2]int
	for target := range j.targets {
		for source := range j.sources {
			if !j.known[source*len(j.targets)+target] {
				rest = append(rest, [2]int{source, target})
			}
		}
	}
	settled, err := j.router.inBatches(ctx, j.request.Share, len(rest), routesPerPiece,
		func(ctx context.Context, w *worker, i int) error {
			trip, source, target := j.request.Trip, rest[i][0], rest[i][1]
			trip.From, trip.To = j.request.Sources[source], j.request.Targets[target]
			switch err := j.router.find(ctx, w, j.view, &trip); {
			case err == nil:
				if len(w.short) > 0 {
					j.short[target].Store(true)
				}
				l := w.chosen[0]
				j.set(source, target, Cell{true, millis(l.arrival - j.query.Depart), j.distance(w.steps[l.first:l.end])})
			case !errors.Is(err, ErrNoRoute):
				return err
			}
			return nil
		})
	j.Settled += settled
	return err
}

// warn adds the warnings about the places.
func (j *matrixJob) warn() {
	for stop, place := range slices.Concat(j.request.Sources, j.request.Targets) {
		list, i := "sources", stop
		if stop >= len(j.sources) {
			list, i = "targets", stop-len(j.sources)
		}
		add := func(code, what string) {
			j.Warnings = append(j.Warnings, Warning{code, stop, fmt.Sprintf("%s[%d] %s", list, i, what)})
		}
		switch {
		case list == "targets" && j.short[i].Load():
			add(EndsBeforeClosure, "lies inside a closure, and routes stop short of it")
		case list == "sources" && place.kind == atPoint && j.router.inClosure(j.query, j.stops[stop]):
			add(StartsInClosure, "lies inside a closure, and routes drive out of it")
		}
		if j.stops[stop].Stranded {
			add(MovedToMainNetwork,
				fmt.Sprintf("is cut off from the main network, so it has moved by %.0f m", j.stops[stop].Distance))
		}
		if place.tolerance > 0 && !j.stops[stop].Directed {
			add(HeadingIgnored,
				fmt.Sprintf("has no road that runs towards %g°, so its heading is ignored", place.heading))
		}
	}
}

func (j *matrixJob) distance(steps []astar.Step) (metres float64) {
	for _, step := range steps {
		for part := range step.Parts {
			metres += j.router.graph.Length(part.Segment) * (part.To - part.From)
		}
	}
	return metres
}
