// Package admission decides which requests a router takes, and bounds the workers,
// the memory and the time that they get.
//
// Each kind of work has a pool: some workers and a queue. A request takes a place
// in its pool or is refused at once, and then waits for a worker. So a route never
// waits for a matrix, a publisher or a tile; it competes with them only for the cores.
//
// From its first byte until its reply has been taken, a request also holds a part of a
// fixed [Share] of memory, and is refused if that has no room. Its [Ticket] has both.
package admission

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/gate"
)

// Pool names the workers and the queue of one kind of work.
type Pool uint8

// The pools, in the order in which a request may pass through them.
const (
	Searches    Pool = iota // plain routes, which take one search with tight bounds
	Elaborate               // other routes, nearest roads and random places
	Batches                 // long routes and traces; and matrices and departures, which take turns a piece at a time
	Isochrones              // each of which takes much memory
	Awaiting                // requests that name a write which is not applied yet; they take the workers of their kind
	Writes                  // traffic
	HeavyWrites             // traffic that takes much memory, one message at a time
	Pings                   // which need a worker only while they are checked
	Positions               // of vehicles, which need no worker
	Statuses                // which have no queue
	Drawing                 // the map page's data
	Comparisons             // the map page's comparison of potentials
	Previews                // of traffic, one at a time; readers may ask for them, so they share nothing with Writes
	Past                    // questions about past traffic, one at a time
	Exports                 // of past traffic, one at a time
	pools
)

const (
	// Writers mostly wait for the log, so more of them run than there are cores.
	writeWorkers  = 16
	writeQueue    = 112
	previewQueue  = 16
	statusCalls   = 256
	positionCalls = 2048
	pingCalls     = 2048

	// The map page leaves most cores to routes.
	coresPerDrawer = 4
	drawingQueue   = 128

	// LargeMatrices is how many with more than largeCells may be under way, which bounds their memory.
	LargeMatrices = 8
	largeCells    = 10_000

	// With every core busy, Go takes some 20 ms to notice a request and run it. So
	// once a route has come during a batch, pieces leave one core free for this long.
	routesPause = 250 * time.Millisecond
)

// ErrBug is the outcome of a request that panicked. The panic has been logged.
var ErrBug = api.Errorf(api.Internal, "the request met a bug in Tideway; the router's log has the details")

// Config sets up a Control.
type Config struct {
	Workers int           // routes at once, and as many pieces of batches
	Queue   int           // routes that may wait for a worker
	Timeout time.Duration // the longest that a request may take
	Log     zerolog.Logger
}

// Control holds a router's pools. It is safe for concurrent use.
type Control struct {
	*Readiness
	config Config
	gates  [pools]*gate.Gate
	used   [Shares]atomic.Int64 // in bytes

	large     *gate.Gate // counts the large matrices
	allButOne *gate.Gate // of the workers of Batches
	started   time.Time
	lastRoute atomic.Int64 // that met a piece, as a time.Duration since started
	pieces    atomic.Int32 // that run or wait
}

// New returns the Control of a router that has begun to load.
func New(config Config) *Control {
	workers := config.Workers
	return &Control{
		Readiness: NewReadiness(),
		config:    config,
		gates: [pools]*gate.Gate{
			Searches:    gate.New(workers, config.Queue),
			Elaborate:   gate.New(workers, config.Queue),
			Batches:     gate.New(workers, config.Queue/4),
			Isochrones:  gate.New((workers+1)/2, config.Queue/4),
			Awaiting:    gate.New(workers, config.Queue),
			Writes:      gate.New(writeWorkers, writeQueue),
			HeavyWrites: gate.New(1, writeQueue),
			Pings:       gate.New(max(1, workers/2), pingCalls),
			Positions:   gate.New(positionCalls, 0),
			Statuses:    gate.New(statusCalls, 0),
			Drawing:     gate.New(drawers(workers), drawingQueue),
			Comparisons: gate.New(1, 0),
			Previews:    gate.New(1, previewQueue),
			Past:        gate.New(1, config.Queue/4),
			Exports:     gate.New(1, 0),
		},
		large:     gate.New(LargeMatrices, 0),
		allButOne: gate.New(max(1, workers-1), 0),
		started:   time.Now(),
	}
}

func drawers(workers int) int { return max(1, min(runtime.GOMAXPROCS(0), workers)/coresPerDrawer) }

// Shrink lowers [Config.Workers], for a map that leaves no memory for more. Call it before the router serves.
func (c *Control) Shrink(workers int) {
	for _, p := range []Pool{Searches, Elaborate, Batches} {
		c.gates[p].Shrink(workers)
	}
	c.gates[Isochrones].Shrink((workers + 1) / 2)
	c.gates[Drawing].Shrink(drawers(workers))
	c.allButOne.Shrink(max(1, workers-1))
}

// Gate returns a pool's gate.
func (c *Control) Gate(p Pool) *gate.Gate { return c.gates[p] }

// Enter takes a place in a pool, or says why not. It never blocks.
func (c *Control) Enter(p Pool) error {
	switch err := c.gates[p].Enter(); {
	case errors.Is(err, gate.ErrFull):
		return api.Errorf(api.Overloaded, "every worker is busy and the queue is full; try again shortly")
	case err != nil:
		return ErrStopping
	}
	return nil
}

// Leave ends a successful Enter.
func (c *Control) Leave(p Pool) { c.gates[p].Leave() }

// EnterMatrix counts a matrix until leave is called, if it is a large one.
func (c *Control) EnterMatrix(cells int) (leave func(), err error) {
	if cells <= largeCells {
		return func() {}, nil
	}
	if c.large.Enter() != nil {
		return nil, api.Errorf(api.Overloaded,
			"%d matrices of over %d cells are under way; try again shortly", LargeMatrices, largeCells)
	}
	return c.large.Leave, nil
}

// Run waits for one of a pool's workers, and returns the error of job or of ctx.
func (c *Control) Run(ctx context.Context, p Pool, job func() error) (err error) {
	if gaveUp := c.gates[p].Run(ctx, func() { err = job() }); gaveUp != nil {
		return gaveUp
	}
	return err
}

// Work is Run under the router's time limit, which starts now unless ctx has it already. Its error names the limit.
func (c *Control) Work(ctx context.Context, p Pool, job func(context.Context) error) error {
	if ctx.Value(timeLimitKey{}) == nil {
		var cancel context.CancelFunc
		ctx, cancel = c.timeLimitOf(ctx).start()
		defer cancel()
	}
	return c.Within(ctx, 0, func(ctx context.Context) error {
		return c.Run(ctx, p, func() error { return job(ctx) })
	})
}

// NoteRoute records that a route was asked for. If a batch is under way, RunPiece then leaves a core free.
// So a caller that asks for routes and matrices in turn has all cores for each.
func (c *Control) NoteRoute(at time.Time) {
	if c.pieces.Load() > 0 {
		c.lastRoute.Store(int64(at.Sub(c.started)))
	}
}

// RunPiece runs a piece of a batch, which may be on a goroutine of its own.
func (c *Control) RunPiece(ctx context.Context, piece func()) (err error) {
	defer c.Recover(&err)
	c.pieces.Add(1)
	defer c.pieces.Add(-1)
	batches := c.gates[Batches]
	if time.Since(c.started)-time.Duration(c.lastRoute.Load()) > routesPause {
		return batches.Run(ctx, piece)
	}
	if gaveUp := c.allButOne.Run(ctx, func() { err = batches.Run(ctx, piece) }); gaveUp != nil {
		return gaveUp
	}
	return err
}

// Recover makes a panic fail one request alone. It must be deferred.
func (c *Control) Recover(err *error) {
	if cause := recover(); cause != nil {
		c.config.Log.Error().Interface("panic", cause).Bytes("stack", debug.Stack()).Msg("a request met a bug")
		*err = ErrBug
	}
}

// Drain refuses all further requests, and waits for those that have a place.
func (c *Control) Drain() {
	c.notReady.Store(ErrStopping)
	for _, g := range c.gates { // in order, since a request may go on to a later one
		<-g.Close()
	}
}
