package engine

import (
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// loggedBacklog is how many entries may wait to be applied to a loggedTraffic.
const loggedBacklog = 1 << 21

// loggedTraffic is the traffic of the logs alone, which is what a checkpoint holds. Only
// a router with traffic files needs it; any other saves the snapshot that it routes on.
//
// That snapshot cannot serve here, because it keeps only the newest report of a segment.
// If a file's report hides a logged one, a checkpoint of it would keep the file's report
// after the file is left out, and lose the logged one for good once the log is trimmed.
//
// Batches are applied later, so that no publisher waits for the second copy.
type loggedTraffic struct {
	mu      sync.Mutex
	pending []timedep.Batch
	size    int // about the entries in pending

	folding  sync.Mutex
	snapshot *timedep.Snapshot
}

func newLoggedTraffic(g *graph.Graph) *loggedTraffic {
	return &loggedTraffic{snapshot: timedep.Empty(g)}
}

// add does the work itself only when too much waits.
func (l *loggedTraffic) add(batches []timedep.Batch) {
	l.mu.Lock()
	l.pending = append(l.pending, batches...)
	for _, b := range batches {
		l.size += 1 + len(b.Reports) + len(b.Closures) + len(b.Limits) + len(b.Predictions) + len(b.Turns) +
			len(b.Unplaced) + len(b.ETAErrors)
	}
	full := l.size > loggedBacklog
	l.mu.Unlock()
	if full {
		l.fold()
	}
}

// fold returns a snapshot with all that has been added.
func (l *loggedTraffic) fold() *timedep.Snapshot {
	l.folding.Lock()
	defer l.folding.Unlock()
	l.mu.Lock()
	batches := l.pending
	l.pending, l.size = nil, 0
	l.mu.Unlock()
	l.snapshot = l.snapshot.Apply(batches...)
	return l.snapshot
}

func (l *loggedTraffic) forget(now time.Time) {
	l.folding.Lock()
	defer l.folding.Unlock()
	l.snapshot = l.snapshot.Forget(now)
}
