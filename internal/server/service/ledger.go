package service

import (
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// ledgerBacklog is how many entries may wait for the ledger.
const ledgerBacklog = 1 << 21

// ledger is the traffic of the logs alone, for checkpoints. The router's own
// also has that of the traffic files, which must go when a file is left out, and
// can hide a logged entry that must not. Batches are applied later, so that no
// publisher waits for the second copy.
type ledger struct {
	mu      sync.Mutex
	pending []timedep.Batch
	size    int // about the entries in pending

	folding  sync.Mutex
	snapshot *timedep.Snapshot
}

func newLedger(g *graph.Graph) *ledger { return &ledger{snapshot: timedep.Empty(g)} }

// add does the work itself only when too much waits.
func (l *ledger) add(batches []timedep.Batch) {
	l.mu.Lock()
	l.pending = append(l.pending, batches...)
	for _, b := range batches {
		l.size += 1 + len(b.Reports) + len(b.Closures) + len(b.Predictions) + len(b.Turns)
	}
	full := l.size > ledgerBacklog
	l.mu.Unlock()
	if full {
		l.fold()
	}
}

// fold returns a snapshot with all that has been added.
func (l *ledger) fold() *timedep.Snapshot {
	l.folding.Lock()
	defer l.folding.Unlock()
	l.mu.Lock()
	batches := l.pending
	l.pending, l.size = nil, 0
	l.mu.Unlock()
	l.snapshot = l.snapshot.Apply(batches...)
	return l.snapshot
}

func (l *ledger) forget(now time.Time) {
	l.folding.Lock()
	defer l.folding.Unlock()
	l.snapshot = l.snapshot.Forget(now)
}
