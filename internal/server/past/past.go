// Package past answers questions on the traffic of a past time. It rebuilds that from the archive, gives it
// a router of its own beside the live one, and keeps the last of those within a budget of memory.
package past

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
)

const (
	mostStates    = 2 // enough to compare two times
	defaultMemory = 1 << 30
	keptFor       = 10 * time.Minute // after its last use

	// About what a state takes before its timetables: its traffic if every road has some, its
	// windows and its floor, and one search.
	segmentBytes, arcBytes = 48, 160
)

// Config sets up States.
type Config struct {
	Archive *archive.Archive
	Live    *router.Router
	// Memory is the budget in bytes. With 0 it is 1 GiB, or what one state needs if that is more.
	Memory int64
	// Pace gives each piece of work the function that it pauses in. It may be nil.
	Pace func() (pause func())
}

// States holds the past states of one map. It is safe for concurrent use, and serves one caller at a time.
type States struct {
	config     Config
	graph      *graph.Graph
	stateBytes int64
	room       int // for so many states

	mu   sync.Mutex
	kept []*state // the one that was used last comes last
	job  *job     // or nil
}

type state struct {
	*archive.State
	router  *router.Router
	planner *planner.Planner
	used    time.Time
	tight   bool // it has all its bounds
}

// job builds or tightens a state. It outlives the request that started it, since on
// a large map it may take longer than any request, and the next one will need it too.
type job struct {
	at     time.Time
	builds bool
	stop   context.CancelFunc
	done   chan struct{} // closed once the rest is set

	state *state
	err   error
}

// New returns States that hold none yet. The caller must close them before the live router.
func New(config Config) *States {
	g := config.Live.Snapshot().Graph()
	s := &States{config: config, graph: g}
	s.stateBytes = segmentBytes*int64(g.NumSegments()) + arcBytes*int64(g.NumArcs())
	if config.Memory == 0 {
		s.config.Memory = max(defaultMemory, s.stateBytes)
	}
	s.room = int(min(s.config.Memory/max(s.stateBytes, 1), mostStates))
	return s
}

// CheckMemory says why no state fits the budget, or returns nil.
func (s *States) CheckMemory() error {
	if s.room > 0 {
		return nil
	}
	return api.Errorf(api.TooLarge, "past traffic takes about %s on this map, and may take %s; raise --archive-memory",
		humanize.IBytes(uint64(s.stateBytes)), humanize.IBytes(uint64(s.config.Memory)))
}

// Use calls use with the planner for a time, which must not be in the future. [api.AsError] names its failures.
func (s *States) Use(ctx context.Context, at time.Time, use func(*planner.Planner) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	found, err := s.find(ctx, at)
	if err != nil {
		return Named("as_of", err)
	}
	found.used = time.Now()
	err = use(found.planner)
	if s.job == nil && !found.tight {
		s.start(at, false, func(ctx context.Context) (*state, error) { return found, found.router.Tighten(ctx) })
	}
	return err
}

func (s *States) find(ctx context.Context, at time.Time) (*state, error) {
	if s.job != nil && isClosed(s.job.done) {
		_, _ = s.collect() // whoever waited for it has left, and a failure will come again
	}
	i := slices.IndexFunc(s.kept, func(k *state) bool { return k.At.Equal(at) })
	if i >= 0 && !at.Before(s.config.Archive.Status().Since) {
		found := s.kept[i]
		s.kept = append(slices.Delete(s.kept, i, i+1), found)
		return found, nil
	}
	if s.job == nil || !s.job.builds || !s.job.at.Equal(at) {
		if err := s.startBuilding(ctx, at); err != nil {
			return nil, err
		}
	}
	select {
	case <-s.job.done:
		return s.collect()
	case <-ctx.Done():
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return nil, api.Errorf(api.Deadline, "as_of: the traffic of that time is still being rebuilt; ask again")
		}
		return nil, ctx.Err()
	}
}

// startBuilding first makes room. A time that the archive lacks costs no state.
func (s *States) startBuilding(ctx context.Context, at time.Time) error {
	catalog, err := s.config.Archive.Catalog(ctx, at)
	if err != nil {
		return err
	}
	catalog = catalog.In(s.graph.Zone())
	if err := catalog.Check(at); err != nil {
		return err
	}
	if err := s.CheckMemory(); err != nil {
		return err
	}
	s.stopJob()
	var earlier *archive.State
	if len(s.kept) > 0 {
		earlier = s.kept[len(s.kept)-1].State
	}
	s.drop(len(s.kept) + 1 - s.room)
	pause, timetableBytes := s.pace(), s.config.Memory/int64(s.room)-s.stateBytes
	s.start(at, true, func(ctx context.Context) (_ *state, err error) {
		built := &state{used: time.Now()}
		built.State, err = archive.Reader{Catalog: catalog, Graph: s.graph, Pause: pause}.State(ctx, at, earlier)
		if err != nil {
			return nil, err
		}
		if built.router, err = s.config.Live.Fork(ctx, built.Traffic, at, timetableBytes, pause); err != nil {
			return nil, err
		}
		built.planner = PlannerOf(built.router, built.State)
		return built, nil
	})
	return nil
}

// PlannerOf gives the planner for a state whose traffic r has.
func PlannerOf(r *router.Router, state *archive.State) *planner.Planner {
	return planner.NewPast(r, planner.Past{At: state.At, Hold: state.Hold, Version: state.Version, OtherMap: state.OtherMap})
}

func (s *States) pace() func() {
	if s.config.Pace == nil {
		return func() {}
	}
	return s.config.Pace()
}

func (s *States) start(at time.Time, builds bool, work func(context.Context) (*state, error)) {
	ctx, stop := context.WithCancel(context.Background())
	j := &job{at: at, builds: builds, stop: stop, done: make(chan struct{})}
	s.job = j
	go func() {
		defer close(j.done)
		defer func() { // no question about the past may end the router
			if cause := recover(); cause != nil {
				j.err = fmt.Errorf("a bug in Tideway kept the traffic of %v from being rebuilt: %v", at, cause)
			}
		}()
		j.state, j.err = work(ctx)
	}()
}

// collect takes the result of the job, which must be done.
func (s *States) collect() (*state, error) {
	j := s.job
	j.stop()
	s.job = nil
	switch {
	case j.builds && j.err == nil:
		s.kept = append(s.kept, j.state)
	case !j.builds && j.state != nil:
		j.state.tight = j.err == nil
	}
	return j.state, j.err
}

func (s *States) stopJob() {
	if s.job != nil {
		s.job.stop()
		<-s.job.done
		_, _ = s.collect() // it was stopped
	}
}

// drop lets go of the n states that were used longest ago. No job may be running.
func (s *States) drop(n int) {
	n = max(n, 0)
	for _, k := range s.kept[:n] {
		k.router.Close()
	}
	s.kept = slices.Delete(s.kept, 0, n)
}

// Expire lets go of the states that have not been used for some time. It never waits.
func (s *States) Expire(now time.Time) {
	if !s.mu.TryLock() {
		return
	}
	defer s.mu.Unlock()
	if s.job != nil && isClosed(s.job.done) {
		_, _ = s.collect() // as in find
	}
	for s.job == nil && len(s.kept) > 0 && now.Sub(s.kept[0].used) > keptFor {
		s.drop(1)
	}
}

// Close returns once nothing reads the graph.
func (s *States) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopJob()
	s.drop(len(s.kept))
}

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// Named gives an error of the archive its code, and the name of the field that has the time.
func Named(field string, err error) error {
	if errors.Is(err, archive.ErrNoRecord) || errors.Is(err, checkpoint.ErrDamaged) {
		return api.Errorf(api.InvalidRequest, "%s: %v", field, err)
	}
	return err
}
