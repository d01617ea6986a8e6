package router

import (
	"context"
	"fmt"
	"math"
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
	MaxMatrixSize   = 1_000_000
)

// MaxMatrixCells was the limit on a matrix's cells in release 0.1.0.
//
// Deprecated: The limit is [MaxMatrixSize].
const MaxMatrixCells = 250_000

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
	// With preferences, it keeps the cheapest.
	Best int
	// LiveFrom, unless zero, is the first departure that sees live speeds. A source that leaves
	// before then has the mode [timedep.Predicted] in place of [timedep.Live].
	LiveFrom time.Time
}

// Matrix is the answer to a [MatrixRequest].
type Matrix struct {
	Rows             [][]Cell // by source, then by target
	Sources, Targets []Waypoint
	// Warnings tells of each place at most once for each code. Stop counts the sources, and then the targets.
	Warnings []Warning
	// With preferences, Penalties has that of each cell's route, like Rows. Otherwise it is nil.
	Penalties [][]time.Duration
	// CostGap is the largest [Route.CostGap] of the cells.
	CostGap time.Duration

	Traffic   *timedep.Snapshot // the one version that was read
	Potential string
	Settled   int
}

// Cell has the duration of a pair's route, and its distance in metres.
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

// matrixJob is a matrix in the making. All its durations are in ms.
type matrixJob struct {
	*Matrix
	router  *Router
	request *MatrixRequest
	view    *upkeep.View
	query   astar.Query // without places
	limit   uint32      // the longest duration that counts

	sources []matrixSource
	targets []matrixTarget
	// By cell, row after row. A cell that is not known yet may hold the best route so far.
	known []bool
	least []uint32        // none of its routes is quicker
	waits []astar.Waits   // of its route
	gaps  []time.Duration // with penalties: see [Route.CostGap]

	prices    matrixPrices
	screens   bool        // each target has a backward pass that rules out the sources beyond its limit
	dijkstras atomic.Bool // bounds have cost more than they have saved, so the other rows do without them
}

// Matrix finds the route of every pair. An error wraps [ErrInvalid], [ErrTooLarge],
// [ErrNoRoad] or the error of ctx, and a [*PlaceError] if one place is the cause.
func (r *Router) Matrix(ctx context.Context, request MatrixRequest) (*Matrix, error) {
	j, err := r.newMatrixJob(ctx, &request)
	if err != nil {
		return nil, err
	}
	if err := j.fill(ctx); err != nil {
		return nil, err
	}
	if err := j.stopShortOfLimits(ctx); err != nil {
		return nil, err
	}
	return j.finish(), nil
}

func (q *MatrixRequest) check(g *graph.Graph) error {
	switch sources, targets := len(q.Sources), len(q.Targets); {
	case sources == 0 || targets == 0:
		return fmt.Errorf("%w: a matrix needs at least one source and one target", ErrInvalid)
	case max(sources, targets) > MaxMatrixPlaces:
		return fmt.Errorf("%w: %d sources and %d targets, where the limit is %d of each", ErrTooLarge, sources,
			targets, MaxMatrixPlaces)
	case sources*targets > MaxMatrixSize:
		return fmt.Errorf("%w: %d cells, where the limit is %d", ErrTooLarge, sources*targets, MaxMatrixSize)
	case q.MaxDuration < 0:
		return fmt.Errorf("%w: the longest duration is negative", ErrInvalid)
	case q.Best < 0:
		return fmt.Errorf("%w: the number of best sources is negative", ErrInvalid)
	}
	return q.Trip.checkPartOf(g, "a matrix", false, false)
}

// newMatrixJob finds the places. The cells of those that are bad are known from the start.
func (r *Router) newMatrixJob(ctx context.Context, request *MatrixRequest) (*matrixJob, error) {
	if err := request.check(r.graph); err != nil {
		return nil, err
	}
	view, err := r.viewFor(ctx, nil, &request.Trip)
	if err != nil {
		return nil, err
	}
	j := &matrixJob{
		Matrix: &Matrix{Traffic: view.Traffic(), Potential: r.upkeep.Name()},
		router: r, request: request, view: view, query: request.Trip.query(view), limit: potentials.Infinity - 1,
	}
	if request.Trip.Traffic == timedep.Frozen {
		j.Potential = customizable
	}
	if request.MaxDuration > 0 {
		j.limit = uint32(min(request.MaxDuration.Milliseconds(), int64(j.limit)))
	}
	if err := j.locate(ctx); err != nil {
		return nil, err
	}
	cells := make([]Cell, len(j.sources)*len(j.targets))
	j.Rows = slices.Collect(slices.Chunk(cells, len(j.targets)))
	j.known, j.least = make([]bool, len(cells)), make([]uint32, len(cells))
	if request.Trip.hasCost(r.graph) {
		j.Penalties = slices.Collect(slices.Chunk(make([]time.Duration, len(cells)), len(j.targets)))
	}
	j.waits = make([]astar.Waits, len(cells))
	for source := range j.sources {
		for target := range j.targets {
			j.known[j.cell(source, target)] = j.sources[source].fault != nil || j.targets[target].fault != nil
		}
	}
	return j, nil
}

func (j *matrixJob) cell(source, target int) int { return source*len(j.targets) + target }

func (j *matrixJob) set(source, target int, cell Cell) {
	j.Rows[source][target], j.known[j.cell(source, target)] = cell, true
}

// takes is the duration of a cell's best route so far, or Infinity.
func (j *matrixJob) takes(source, target int) uint32 {
	if cell := &j.Rows[source][target]; cell.Found {
		return uint32(cell.Duration.Milliseconds())
	}
	return potentials.Infinity
}

// worthFinding is the longest duration of a route that would have to replace a cell's best so far. It may be -1.
func (j *matrixJob) worthFinding(source, target int) int64 {
	takes := j.takes(source, target)
	if takes > j.limit {
		return int64(j.limit)
	}
	return int64(math.Ceil(float64(takes)/(1+j.query.Epsilon))) - 1
}

// prove notes that no route of a cell takes less than so long, and reports whether that makes the cell known.
func (j *matrixJob) prove(source, target int, least uint32) bool {
	if j.takes(source, target) > j.limit && j.meetsClosure(source, target) {
		return false
	}
	cell := j.cell(source, target)
	j.least[cell] = max(j.least[cell], least)
	j.known[cell] = int64(j.least[cell]) > j.worthFinding(source, target)
	return j.known[cell]
}

// meetsClosure reports whether a cell may have a route that no search finds: by driving out of a
// closure, or by stopping short of one.
func (j *matrixJob) meetsClosure(source, target int) bool {
	return j.sources[source].onClosure || j.targets[target].onClosure
}

// reopenOverdue leaves the cells whose routes wait too long to [matrixJob.route], which refuses such waits.
func (j *matrixJob) reopenOverdue() {
	for cell, waits := range j.waits {
		if waits&astar.Overdue != 0 {
			j.known[cell] = false
		}
	}
}

// waitsLong reports whether the route of some cell of a target has a long wait.
func (j *matrixJob) waitsLong(target int) bool {
	for source := range j.sources {
		if j.waits[j.cell(source, target)]&astar.Long != 0 && j.Rows[source][target].Found {
			return true
		}
	}
	return false
}

// openTargets appends the targets whose cells in a row are not known.
func (j *matrixJob) openTargets(targets []int, source int) []int {
	for target, known := range j.known[j.cell(source, 0):][:len(j.targets)] {
		if !known {
			targets = append(targets, target)
		}
	}
	return targets
}

// ranks reports whether some sources are left out for not being among the best.
func (j *matrixJob) ranks() bool { return j.request.Best > 0 && j.request.Best < len(j.sources) }

// finish empties the cells that were not asked for, and adds the warnings.
func (j *matrixJob) finish() *Matrix {
	for source, row := range j.Rows {
		for target := range row {
			if j.takes(source, target) > j.limit {
				row[target] = Cell{}
			}
		}
	}
	const sourceBits = 16
	ranked := make([]uint64, len(j.sources))
	for target := 0; target < len(j.targets) && j.ranks(); target++ {
		for source := range ranked {
			ranked[source] = j.costs(source, target)<<sourceBits | uint64(source)
		}
		slices.Sort(ranked)
		for _, rank := range ranked[j.request.Best:] {
			j.Rows[rank%(1<<sourceBits)][target] = Cell{}
		}
	}
	for source, row := range j.Penalties {
		for target := range row {
			if !j.Rows[source][target].Found {
				row[target] = 0
			}
		}
	}
	j.warn()
	return j.Matrix
}

func (j *matrixJob) distance(steps []astar.Step) (metres float64) {
	for _, step := range steps {
		for part := range step.Parts {
			metres += j.router.graph.Length(part.Segment) * (part.To - part.From)
		}
	}
	return metres
}
