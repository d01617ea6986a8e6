// Package engine keeps a router on a map, with its traffic up to date. An [Engine] is
// all that belongs to one map. The [Manager] builds the first, replaces it while
// requests go on, and closes each once its last request has released it.
package engine

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/past"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/server/replica"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// tick is how often an engine is told the time and checks its feeds.
const tick = time.Second

// Engine is all that belongs to one map.
type Engine struct {
	Graph       *graph.Graph
	Fingerprint string // tells this map from others
	Router      *router.Router
	Planner     *planner.Planner

	now    func() time.Time
	log    zerolog.Logger
	logged *loggedTraffic // nil without traffic files

	recorder *archive.Recorder // by which the traffic changes
	past     *past.States

	files  *ingest.Ingester
	stream *ingest.Stream
	kafka  *ingest.Kafka // nil without Kafka
	feeds  []*feed

	ledger   replica.Ledger
	recovery replica.Recovery
	comparer replica.Comparer
	replaced chan struct{} // signals a new life of the stream
	anyMap   bool          // it takes in checkpoints of unrelated maps too

	unplaced atomic.Int64              // the traffic's count of that name, when it was last looked at
	serving  atomic.Pointer[time.Time] // since when; nil while it loads
	behind   atomic.Pointer[api.Error] // set while it is too far behind a log to be ready
	digest   digestCache

	// inUse is shared by the requests that read the graph.
	inUse    sync.RWMutex
	lifetime context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Release ends a successful [Manager.Acquire].
func (e *Engine) Release() { e.inUse.RUnlock() }

// OnClose has f called once e is being closed.
func (e *Engine) OnClose(f func()) { context.AfterFunc(e.lifetime, f) }

// Go runs work until ctx ends or e is closed, which waits for it. The caller must have acquired e.
func (e *Engine) Go(ctx context.Context, work func(context.Context)) (done <-chan struct{}) {
	ctx, cancel := context.WithCancel(ctx)
	unlink := context.AfterFunc(e.lifetime, cancel)
	ended := make(chan struct{})
	e.running.Go(func() {
		defer close(ended)
		defer cancel()
		defer unlink()
		work(ctx)
	})
	return ended
}

// close waits for the requests that have acquired e, which must not be current.
func (e *Engine) close() {
	e.inUse.Lock()
	e.stop()
	e.running.Wait()
	if e.Router != nil {
		e.past.Close()
		e.recorder.Close()
		e.Router.Close()
	}
}

// apply takes in traffic from a checkpoint.
func (e *Engine) apply(batches ...timedep.Batch) { e.applyFromLog(nil, batches) }

// applyFromLog is [ingest.Config.LogSink].
func (e *Engine) applyFromLog(entered []time.Time, batches []timedep.Batch) {
	e.recorder.Apply(entered, batches)
	if e.logged != nil {
		e.logged.add(batches)
	}
}

// Positions says how far the logs have been applied.
func (e *Engine) Positions() checkpoint.Header {
	header := e.ledger.Positions()
	header.Map = e.Fingerprint
	return header
}

// Encode returns a checkpoint of the logged traffic, which holds all up to
// positions that were taken earlier.
func (e *Engine) Encode(positions checkpoint.Header) ([]byte, error) {
	if e.logged != nil {
		e.logged.forget(slices.MinFunc([]time.Time{e.now(), time.Now()}, time.Time.Compare)) // --now may be a mistake
	}
	e.recorder.Mark(positions)
	positions.Saved = time.Now().UTC()
	return checkpoint.Encode(positions, e.loggedSnapshot())
}

// loggedSnapshot is the traffic without that of the traffic files.
func (e *Engine) loggedSnapshot() *timedep.Snapshot {
	if e.logged != nil {
		return e.logged.fold()
	}
	return e.Router.Snapshot()
}

// Restore takes in a checkpoint, and counts its segments that the map lacks.
func (e *Engine) Restore(c *checkpoint.Checkpoint) (unmatched int, err error) {
	if err := c.CheckMap(e.Graph); err != nil && !e.anyMap {
		return 0, fmt.Errorf("checkpoint %s holds traffic for %w", c.Name, err)
	}
	e.recorder.Restored(c.Header)
	into := replica.Target{Traffic: e.loggedSnapshot(), Apply: e.apply, Now: e.now(), Log: e.log}
	err = e.ledger.Merge(c.Header, into, func(sink func(...timedep.Batch)) (err error) {
		unmatched, err = c.Restore(e.Graph, sink)
		return err
	})
	if err != nil {
		return 0, fmt.Errorf("checkpoint %s is %w", c.Name, err)
	}
	event := e.log.Info()
	if unmatched > 0 {
		event = e.log.Warn()
	}
	event.Str("from", c.Name).Time("saved", c.Saved).Uint64("position", c.Stream.Sequence).
		Int("unmatched", unmatched).Msg("traffic restored")
	return unmatched, nil
}

// warnOfFuture logs the sign of a clock that is wrong, or was.
func (e *Engine) warnOfFuture() {
	if asOf := e.Router.Snapshot().AsOf(); !asOf.Before(timedep.Future(e.now()).First) {
		e.log.Warn().Time("observed", asOf).Time("clock", e.now()).
			Msg("some traffic was observed ahead of the clock, so one of them is wrong; any new entry replaces it")
	}
}

// keepUp runs from when e has caught up until it is closed.
func (m *Manager) keepUp(e *Engine) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		for _, f := range e.feeds {
			f.check(time.Now(), m.config.QuietAfter, m.config.Sampled)
		}
		m.checkProgress(e, time.Now())
		select {
		case <-ticker.C:
		case <-e.lifetime.Done():
			return
		}
		e.recorder.Advance(m.Now())
		e.past.Expire(time.Now())
		e.warnOfUnplaced()
		if e.logged != nil {
			e.logged.fold()
		}
	}
}
