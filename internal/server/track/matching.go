package track

import (
	"context"
	"errors"
	"runtime/debug"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/timedep"
)

// markEvery is how often a busy partition notes its progress.
const markEvery = step(10 * time.Second / stepLength)

var errEnough = errors.New("the end of the log is reached")

// matchers are the working memories for one map. Their number bounds the cores that matching takes.
type matchers chan *match.Matcher

func newMatchers(count int) matchers {
	m := make(matchers, count)
	for range count {
		m <- nil // made when it is first needed
	}
	return m
}

// matching is the work on one partition of the vehicles: from its log of pings to the log of observations.
type matching struct {
	*Tracker
	graph     *graph.Graph
	matchers  matchers
	partition int
	gauges    *gauges

	fleet  *fleet
	stored timedep.Time  // the latest time stamp of any record
	skew   time.Duration // the broker's clock is at least this far ahead of ours
	atEnd  bool
	marked step // the last mark
	dirty  bool // pings have been matched since
}

// run works until ctx ends.
func (m *matching) run(ctx context.Context) {
	defer m.gauges.reset()
	m.marked = m.lastMark(ctx)
	m.fleet = newFleet(m.graph, (m.config.MaxVehicles+Partitions-1)/Partitions, m.marked)
	records, stop := m.follow(ctx, m.partition)
	defer stop()
	var due <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case r := <-records:
			m.take(ctx, r)
			due = m.whenDue()
		case <-due:
			m.mark(ctx)
			due = time.After(stepLength) // in case the mark is lost
		}
	}
}

// lastMark reads the log once, to find how far the partition's earlier owners have come.
func (m *matching) lastMark(ctx context.Context) (done step) {
	read := m.config.Broker.newReader(m.partition)
	m.persist(ctx, "read pings", func(func()) error {
		err := read(ctx, func(r record) error {
			if s, isMark := readMark(r.data); isMark {
				done = max(done, s)
			}
			if r.last {
				return errEnough
			}
			return nil
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	})
	return done
}

// follow reads a log until ctx ends. wait returns once it has stopped.
func (t *Tracker) follow(ctx context.Context, log int) (_ <-chan record, wait func()) {
	records, read := make(chan record, 4), t.config.Broker.newReader(log)
	var reading sync.WaitGroup
	reading.Go(func() {
		t.persist(ctx, "read pings", func(worked func()) error {
			return read(ctx, func(r record) error {
				worked()
				select {
				case records <- r:
					return nil
				case <-ctx.Done():
					return ctx.Err()
				}
			})
		})
	})
	return records, reading.Wait
}

func (m *matching) take(ctx context.Context, r record) {
	m.atEnd = r.last
	if r.data != nil {
		m.skew = time.Until(r.stored)
		m.stored = max(m.stored, timedep.TimeOf(r.stored))
		m.gauges.waitingSince.CompareAndSwap(0, int64(m.stored))
		if s := stepOf(m.stored); s > m.fleet.now {
			m.advance(ctx, s)
			m.gauges.waitingSince.Store(int64(m.stored))
		}
	}
	expired := time.Since(m.stored.In(time.UTC)) > maxAge+maxLead
	for key, fix := range pingsOf(r.data) {
		if !expired {
			m.fleet.add(key, fix, m.stored)
		} else if m.fleet.now >= max(m.fleet.done, m.counted[m.partition]) {
			m.expired.Add(1)
		}
	}
	if m.atEnd {
		m.gauges.waitingSince.Store(0)
		if len(m.fleet.arrivals) == 0 {
			m.gauges.backlog.Store(0)
		}
	}
}

// advance ends the fleet's step, and stores its observations.
func (m *matching) advance(ctx context.Context, to step) {
	pings, driving := len(m.fleet.arrivals), len(m.fleet.driving)
	sightings := m.match(ctx, to)
	for _, data := range observationRecords(m.graph, m.partition, to, sightings) {
		m.persist(ctx, "store observations", func(func()) error { return m.config.Broker.append(ctx, observationLog, data) })
	}
	// The steps since the last mark are matched again on a new map, or when the partition comes back.
	if counted := &m.counted[m.partition]; m.fleet.now > *counted {
		*counted = m.fleet.now
		m.count(m.fleet.counts)
	}
	m.fleet.counts = counts{}
	m.gauges.vehicles.Store(int64(len(m.fleet.vehicles)))
	m.gauges.backlog.Add(int64(-pings))
	m.dirty = to > m.marked && (m.dirty || pings > 0 || len(m.fleet.driving) < driving)
	if m.dirty && to >= m.marked+markEvery {
		m.mark(ctx)
	}
}

// match turns a panic into the loss of one step. A restart would only read the same pings again.
func (m *matching) match(ctx context.Context, to step) []sighting {
	var matcher *match.Matcher
	select {
	case matcher = <-m.matchers:
	case <-ctx.Done():
		return nil
	}
	defer func() {
		if cause := recover(); cause != nil {
			m.config.Log.Error().Interface("panic", cause).Bytes("stack", debug.Stack()).Msg("matching pings met a bug")
			m.fleet.abandon(to)
			matcher = nil
		}
		m.matchers <- matcher
	}()
	if matcher == nil && len(m.fleet.arrivals)+len(m.fleet.driving) > 0 {
		matcher = match.New(m.graph)
	}
	return m.fleet.advance(to, matcher)
}

// mark notes in the log how far the work has come. Like any record, it also tells every reader the time.
func (m *matching) mark(ctx context.Context) {
	if ctx.Err() != nil { // the last step's observations may not be stored
		return
	}
	m.marked, m.dirty = max(m.marked, m.fleet.now), false
	m.persist(ctx, "store observations", func(func()) error { return m.config.Broker.append(ctx, m.partition, markOf(m.marked)) })
}

// whenDue gives the time to write a mark, so that the fleet goes on although no ping comes.
func (m *matching) whenDue() <-chan time.Time {
	due, ever := m.fleet.due()
	if m.dirty && (!ever || due > m.fleet.now+markEvery) {
		due, ever = m.fleet.now+markEvery, true
	}
	if !ever || !m.atEnd {
		return nil
	}
	// A record that was read late makes the broker's clock seem behind, so a mark waits no longer than our own clock
	// says, or a step. If it then comes too early, the next one follows.
	until := time.Until(due.start().In(time.UTC)) + time.Millisecond
	return time.After(min(until-m.skew, max(until, stepLength)))
}
