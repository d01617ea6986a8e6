// Package static is what the methods for fixed weights share: their interface,
// the memory of a search from both ends, the unpacking of shortcuts, and their file.
//
// The methods, one to a package below this one, work on a [digraph.Graph] and
// know nothing of roads. Loops, parallel arcs and weights of 0 are all allowed.
// A path that weighs [Infinity] or more does not count.
package static

import (
	"context"
	"runtime"
	"sync"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/base/cores"
	"github.com/tideway-router/tideway/potentials"
)

// Infinity is the distance to what cannot be reached. The sum of two distances fits a uint32.
const Infinity = potentials.Infinity

// Index is what a method has prepared for one graph and its weights. It never
// changes, and is safe for concurrent use.
type Index interface {
	NewSearch() Search
	// Arrays lists all that the preparation has added to the graph.
	Arrays() []Array
}

// Search finds shortest paths. It belongs to one goroutine, and after its first
// few runs it allocates nothing.
type Search interface {
	// Run fills in the path, and reuses the memory of its arcs.
	Run(q *Query, path *Path)
}

// Query asks for the shortest path from any of some vertices to any of some others.
type Query struct {
	// Ends holds the sources and the targets, by the direction of a search from them.
	Ends [2][]End
	// Epsilon lets a method stop at a path that is up to 1 + Epsilon times as long as the best.
	Epsilon float64
}

// End is a source or a target, with what it adds to the length of a path: at most [Infinity].
type End struct{ Vertex, Offset uint32 }

// Path is the answer to a [Query].
type Path struct {
	Distance uint32 // with the offsets; Infinity if there is no path
	Ends     [2]int // its source and its target, as indexes into the query's
	Arcs     []uint32
	Settled  int // vertices that the search dealt with
}

// Shrink is the length that a lower bound must stay under for a search to go on,
// once it knows a path of the length best.
func (q *Query) Shrink(best uint32) uint32 {
	if q.Epsilon == 0 || best == Infinity {
		return best
	}
	return min(best, uint32(float64(best)/(1+q.Epsilon))+1)
}

// Input is what a method prepares for.
type Input struct {
	Graph   *digraph.Graph
	Weights []uint32 // by arc
	// Progress, unless nil, is told how far each stage is, by one goroutine at a time.
	Progress func(stage string, done, total int64)
}

// Report passes progress on.
func (in Input) Report(stage string, done, total int) {
	if in.Progress != nil {
		in.Progress(stage, int64(done), int64(total))
	}
}

// Workers is how many goroutines prepare.
func Workers() int { return runtime.GOMAXPROCS(0) }

// Each runs a stage's tasks on all cores. Each goroutine gets its function from
// newWorker. The only error is that of ctx.
func (in Input) Each(ctx context.Context, stage string, tasks int, newWorker func() func(task int)) error {
	var reporting sync.Mutex
	workers, step, done := make([]func(int), Workers()), 1+tasks/256, 0
	in.Report(stage, 0, tasks)
	return cores.Each(ctx, len(workers), tasks, func(worker, task int) {
		if workers[worker] == nil {
			workers[worker] = newWorker()
		}
		if workers[worker](task); task%step == 0 {
			reporting.Lock()
			defer reporting.Unlock()
			done = min(done+step, tasks)
			in.Report(stage, done, tasks)
		}
	})
}
