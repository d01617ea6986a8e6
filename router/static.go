package router

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/catalog"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/timedep"
)

// customizable names the hierarchy of the potentials, by its own query or as the bounds of frozen traffic.
const customizable = "cch"

// StaticMethods lists the names for [StaticOptions.Method].
func StaticMethods() []string { return catalog.Names() }

// StaticOptions says how requests in the modes None and Frozen are answered.
// They change speed and memory, never an arrival.
type StaticOptions struct {
	// Method is one of [StaticMethods]. If it is empty, the hierarchy of the
	// potentials "auto" and "cch" answers by itself, on a graph without turn costs
	// and of up to about a million junctions.
	Method string
	// File, unless empty, keeps the method's work on free flow for the next start.
	File string
	// SpareFile, unless empty, takes the place of a File that cannot be written.
	SpareFile string
	// Warn, unless nil, is told why File could not be used or written.
	Warn func(error)
	// Progress, unless nil, is told how far each stage of the work on free flow is.
	Progress func(stage string, done, total int64)
	// Clock, unless nil, gives the instant for a request in the mode Frozen that
	// comes before any [Router.Freeze]. Otherwise that is its departure.
	Clock func() time.Time
}

// statics is the router's part for travel times that never change.
type statics struct {
	free, frozen atomic.Pointer[edition]
	building     sync.Mutex // guards the rest
	options      StaticOptions
	network      *astar.Fixed // nil until UseStatic
	tallies      []tally
}

// edition is what answers for one set of travel times.
type edition struct {
	view  *upkeep.View // of frozen traffic; nil for free flow
	index *staticIndex // nil if the A* answers
}

// staticIndex lends the searches of an index, which are as large as the graph.
type staticIndex struct {
	static.Index
	name    string
	key     static.Key
	network *astar.Fixed
	tallies []tally // by segment

	mu   sync.Mutex
	idle []*astar.FixedSearch
}

// UseStatic prepares a static method for free flow, on all cores, and makes it
// the one that [Router.Freeze] prepares. It answers for cars that avoid nothing.
// Until then, and for all other requests, the A* does.
func (r *Router) UseStatic(ctx context.Context, options StaticOptions) error {
	if options.Method != "" {
		if _, err := catalog.Find(options.Method); err != nil {
			return err
		}
	}
	s := &r.statics
	s.building.Lock()
	defer s.building.Unlock()
	s.options, s.network = options, nil
	if options.Method != "" || !r.graph.HasTurns() && cch.IsSmall(r.graph) {
		s.network, s.tallies = astar.NewFixed(r.graph), newTallies(r.graph)
	}
	index, err := s.build(ctx, r.upkeep.View(), timedep.None)
	if err == nil {
		s.free.Store(&edition{index: index})
	}
	return err
}

// Freeze makes the travel times of an instant, by the newest traffic, those of
// the mode Frozen. It prepares the static method for them, on all cores; until it
// returns, requests get the instant before.
func (r *Router) Freeze(ctx context.Context, at time.Time) error {
	r.statics.building.Lock()
	defer r.statics.building.Unlock()
	return r.freeze(ctx, at)
}

// FrozenAt is the instant of the mode Frozen, or the zero time if there is none yet.
func (r *Router) FrozenAt() time.Time {
	if e := r.statics.frozen.Load(); e != nil {
		return e.view.Traffic().FrozenAt()
	}
	return time.Time{}
}

func (r *Router) freeze(ctx context.Context, at time.Time) error {
	view, err := r.upkeep.View().Freeze(ctx, at)
	if err != nil {
		return err
	}
	index, err := r.statics.build(ctx, view, timedep.Frozen)
	if err == nil {
		r.statics.frozen.Store(&edition{view, index})
	}
	return err
}

// build gives the index for a view's times in a mode, or nil if there is to be none.
func (s *statics) build(ctx context.Context, view *upkeep.View, mode timedep.Mode) (_ *staticIndex, err error) {
	if s.network == nil {
		return nil, nil
	}
	in := s.network.Input(view.Traffic(), mode)
	x := &staticIndex{name: s.options.Method, key: in.Key(s.options.Method), network: s.network, tallies: s.tallies}
	known := []*edition{s.free.Load(), s.frozen.Load()}
	i := slices.IndexFunc(known, func(e *edition) bool { return e != nil && e.index != nil && e.index.key == x.key })
	if i >= 0 {
		return known[i].index, nil
	}
	if mode == timedep.None {
		in.Progress = s.options.Progress
	}
	switch method, _ := catalog.Find(x.name); {
	case x.name == "":
		steady := view.Steady()
		if steady == nil {
			return nil, nil
		}
		x.name, x.Index = customizable, steady.NewPaths(in.Weights)
	case mode == timedep.None && s.options.File != "":
		files := []string{s.options.File}
		if s.options.SpareFile != "" {
			files = append(files, s.options.SpareFile)
		}
		x.Index, err = method.Open(ctx, in, files, func(err error) {
			if s.options.Warn != nil {
				s.options.Warn(err)
			}
		})
	default:
		x.Index, err = method.Build(ctx, in)
	}
	if err != nil {
		return nil, err
	}
	x.give(x.take()) // so that the first request need not make one
	return x, nil
}

func (x *staticIndex) take() *astar.FixedSearch {
	x.mu.Lock()
	if len(x.idle) == 0 {
		x.mu.Unlock()
		return x.network.NewSearch(x.Index)
	}
	defer x.mu.Unlock()
	search := x.idle[len(x.idle)-1]
	x.idle = x.idle[:len(x.idle)-1]
	return search
}

func (x *staticIndex) give(search *astar.FixedSearch) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if len(x.idle) == 0 || len(x.idle) < 4*runtime.GOMAXPROCS(0) {
		x.idle = append(x.idle, search)
	}
}

// viewFor gives the traffic and the bounds that a request reads. The worker may
// be nil; if not, the static method of frozen traffic can answer on it.
func (r *Router) viewFor(ctx context.Context, w *worker, request *Request) (*upkeep.View, error) {
	if request.Traffic != timedep.Frozen {
		return r.upkeep.View(), nil
	}
	if r.statics.frozen.Load() == nil {
		if err := r.freezeFirst(ctx, cmp.Or(request.DepartAt, request.ArriveBy)); err != nil {
			return nil, err
		}
	}
	e := r.statics.frozen.Load()
	if w != nil {
		w.static.frozen = e
	}
	return e.view, nil
}

// staticUse is what a worker notes of the methods that answer the legs of its request.
type staticUse struct {
	frozen   *edition     // that the request reads, or nil
	index    *staticIndex // nil until one has been asked
	searched bool         // whether the A* has had to answer too
	tallies  []tally      // for a steady leg
	segments []uint32
}

// reset forgets the request, and lets go of its traffic.
func (u *staticUse) reset() { *u = staticUse{segments: u.segments} }

// methodOf names what answered the worker's request.
func (r *Router) methodOf(w *worker) string {
	switch {
	case w.static.index != nil && !w.static.searched:
		return w.static.index.name
	case w.static.frozen != nil:
		return customizable
	}
	return r.upkeep.Name()
}

// searchStatic answers the query that the worker's search was prepared with, if a
// static method can. It appends the steps, or gives [timedep.Never] for no route.
func (r *Router) searchStatic(w *worker, query *astar.Query) (arrival timedep.Time, answered bool) {
	var e *edition
	switch query.Mode {
	case timedep.None:
		e = r.statics.free.Load()
	case timedep.Frozen:
		e = w.static.frozen
	}
	if e != nil && e.index != nil && query.Plain() {
		search := e.index.take()
		w.steps, arrival, answered = search.Run(w.search, w.steps)
		e.index.give(search)
		w.settled, w.static.index, w.static.tallies = w.settled+w.search.Statistics.Settled, e.index, e.index.tallies
	}
	w.static.searched = w.static.searched || !answered
	return arrival, answered
}
