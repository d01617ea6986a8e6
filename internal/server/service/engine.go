package service

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// tick is how often an engine is told the time and looks at its feeds.
const tick = time.Second

// engine is all that belongs to one map.
type engine struct {
	graph       *graph.Graph
	fingerprint string
	router      *router.Router
	planner     *planner.Planner
	ledger      *ledger // nil without traffic files

	files  *ingest.Ingester
	stream *ingest.Stream
	kafka  *ingest.Kafka // nil without Kafka
	feeds  []*feed

	unmatched int                       // segments of carried-over traffic that the map lacks
	serving   atomic.Pointer[time.Time] // since when; nil while it loads
	digest    digestCache

	// inUse is shared by the requests that read the graph.
	inUse   sync.RWMutex
	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// acquire returns the current engine, or nil. It stays open until release.
func (s *Service) acquire() *engine {
	for {
		if e := s.engine.Load(); e == nil || e.inUse.TryRLock() {
			return e
		}
	}
}

func (e *engine) release() { e.inUse.RUnlock() }

// close waits for the requests that have acquired e, which must not be current.
func (e *engine) close() {
	e.inUse.Lock()
	e.stop()
	e.running.Wait()
	if e.router != nil {
		e.router.Close()
	}
}

// apply takes in traffic from a log or a checkpoint.
func (e *engine) apply(batches ...timedep.Batch) {
	e.router.Apply(batches...)
	if e.ledger != nil {
		e.ledger.add(batches)
	}
}

func (e *engine) positions() checkpoint.Header {
	header := checkpoint.Header{Map: e.fingerprint, Stream: e.stream.Position()}
	if e.kafka != nil {
		header.Kafka = e.kafka.Position()
	}
	return header
}

// encode returns a checkpoint of the logged traffic, which holds all up to
// positions that were taken earlier.
func (e *engine) encode(positions checkpoint.Header, now time.Time) ([]byte, error) {
	traffic := e.router.Snapshot()
	if e.ledger != nil {
		e.ledger.forget(now)
		traffic = e.ledger.fold()
	}
	positions.Saved = time.Now().UTC()
	return checkpoint.Encode(positions, traffic)
}

func (e *engine) lost() (messages uint64) {
	for _, f := range e.feeds {
		messages += f.Lost()
	}
	return messages
}

// keepUp runs from when e has caught up until it is closed.
func (s *Service) keepUp(e *engine) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		for _, f := range e.feeds {
			f.look(time.Now(), s.config.QuietAfter, s.sampled)
		}
		select {
		case <-ticker.C:
		case <-e.life.Done():
			return
		}
		e.router.Advance(s.now())
		if e.ledger != nil {
			e.ledger.fold()
		}
	}
}
