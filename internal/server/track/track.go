// Package track turns a fleet's pings into the reports of the feed "pings", in one process or shared among several.
//
//	pings ─► check ─► a log for each partition of the vehicles ─► matching
//	                                                                 │
//	traffic log ◄─ averaging, by partitions of the roads ◄─ the log of observations
//
// A ping is acknowledged once it is in its partition's log. No process keeps any other state that matters. One that
// takes over a partition reads its log again, and gets the very observations that the last owner got or would have
// got, because a [fleet] depends on nothing but that log. Each record of observations is named by its partition
// and its step, and averaging passes over a name that it has seen. So a process may die at any moment, or two may
// work on one partition for a while, and still each ping counts once.
//
// A [Broker] keeps the logs and shares out the partitions, on JetStream or on Kafka.
package track

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/backoff"
	"github.com/tideway-router/tideway/timedep"
)

// DefaultMaxVehicles is what a limit of 0 stands for.
const DefaultMaxVehicles = 250_000

// Config sets up a Tracker.
type Config struct {
	Broker Broker
	// Publish adds a traffic message, in protobuf, to the traffic log.
	Publish func(ctx context.Context, message []byte) error
	Now     func() time.Time // the router's clock
	// MaxVehicles is how many all processes together follow. Each partition has an equal share.
	MaxVehicles int
	Cores       int // that matching may take
	Log         zerolog.Logger
}

// Tracker is one process's part in the work. It is safe for concurrent use.
type Tracker struct {
	config    Config
	appenders [Partitions]appender
	warnings  zerolog.Sampler

	awake context.Context // ends once there may be pings
	wake  context.CancelFunc
	owned atomic.Uint32 // a partitionSet

	tally
}

// New returns a Tracker that can check and store pings. Only Run matches them.
func New(config Config) *Tracker {
	if config.MaxVehicles == 0 {
		config.MaxVehicles = DefaultMaxVehicles
	}
	t := &Tracker{config: config, warnings: &zerolog.BurstSampler{Burst: 1, Period: time.Minute}}
	t.awake, t.wake = context.WithCancel(context.Background())
	for partition := range t.appenders {
		a := &t.appenders[partition]
		a.turn = make(chan struct{}, 1)
		a.write = func(ctx context.Context, data []byte) error { return config.Broker.append(ctx, partition, data) }
	}
	return t
}

// Close releases the broker's connections, once Run and Store have returned.
func (t *Tracker) Close() { t.config.Broker.close() }

// Wake has Run start its work without waiting for a first ping.
func (t *Tracker) Wake() { t.wake() }

// Run takes a share of the work until ctx ends, and outlasts any failure of the broker. It creates and reads
// nothing until the namespace has had a ping. traffic gives the newest snapshot, always of the same map.
// For another map, end Run and call it again.
func (t *Tracker) Run(ctx context.Context, traffic func() *timedep.Snapshot) {
	g := traffic().Graph()
	if !g.HasCoordinates() {
		<-ctx.Done()
		return
	}
	t.running.Store(true)
	defer t.running.Store(false)
	t.awaitPings(ctx)
	if ctx.Err() != nil {
		return
	}
	s := &session{Tracker: t, ctx: ctx, graph: g, traffic: traffic, matchers: newMatchers(max(1, t.config.Cores))}
	t.persist(ctx, "share the work on pings", func(worked func()) error {
		s.worked = worked
		return t.config.Broker.share(ctx, s)
	})
	s.stopAll()
}

func (t *Tracker) awaitPings(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(t.awake, cancel)()
	if t.awake.Err() == nil && t.config.Broker.await(ctx) == nil {
		t.Wake()
	}
	<-ctx.Done()
}

// persist is [member.persist]. try calls worked when it has made progress, which ends an outage.
func (t *Tracker) persist(ctx context.Context, what string, try func(worked func()) error) {
	retry := backoff.Retry{Log: t.config.Log, Failing: "cannot " + what, Working: "can " + what + " again"}
	failing := false
	defer func() {
		if failing {
			t.faults.Delete(&retry)
		}
	}()
	worked := func() {
		if failing {
			failing = false
			t.faults.Delete(&retry)
			retry.Worked()
		}
	}
	for ctx.Err() == nil {
		err := try(worked)
		if err == nil {
			worked()
			return
		}
		if ctx.Err() == nil {
			failing = true
			t.faults.Store(&retry, "cannot "+what+": "+err.Error())
			retry.Failed(ctx, err)
		}
	}
}

// session is the work of one call of Run. It implements [member].
type session struct {
	*Tracker
	ctx      context.Context
	graph    *graph.Graph
	traffic  func() *timedep.Snapshot
	matchers matchers
	worked   func()

	assigned  bool
	matching  [Partitions]*job
	averaging *job
	jobs      sync.WaitGroup
}

// job is a goroutine that can be stopped.
type job struct {
	cancel context.CancelFunc
	done   chan struct{}
}

// replace stops old, which may be nil, and runs work once that has ended. It does not wait.
func (s *session) replace(old *job, work func(context.Context)) *job {
	ctx, cancel := context.WithCancel(s.ctx)
	j := &job{cancel, make(chan struct{})}
	s.jobs.Go(func() {
		defer close(j.done)
		defer cancel()
		if old != nil {
			old.cancel()
			<-old.done
		}
		work(ctx)
	})
	return j
}

// assign leaves alone the partitions that stay.
func (s *session) assign(set partitionSet) {
	s.worked()
	before := partitionSet(s.owned.Swap(uint32(set)))
	if s.assigned && set == before {
		return
	}
	s.assigned = true
	s.foreign.Store(uint32(^set))
	for p := range Partitions {
		switch {
		case set.has(p) && !before.has(p):
			m := &matching{Tracker: s.Tracker, graph: s.graph, matchers: s.matchers, partition: p, gauges: &s.gauges[p]}
			s.matching[p] = s.replace(s.matching[p], m.run)
		case before.has(p) && !set.has(p):
			s.matching[p].cancel()
		}
	}
	s.averaging = s.replace(s.averaging, func(ctx context.Context) {
		if set != 0 {
			(&averaging{Tracker: s.Tracker, traffic: s.traffic, partitions: set}).run(ctx)
		}
	})
	s.config.Log.Info().Int("partitions", set.count()).Int("of", Partitions).Msg("tracking pings")
}

func (s *session) forward(ctx context.Context, messages []message) error {
	return s.Tracker.forward(ctx, s.graph, messages)
}

// stopAll waits for the jobs, which end with the session's context.
func (s *session) stopAll() {
	s.jobs.Wait()
	s.owned.Store(0)
}
