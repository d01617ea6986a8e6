// Package archivetest records traffic into an archive, by a clock that a test moves.
package archivetest

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// Run is one run of a router that does nothing but hold traffic.
type Run struct {
	Archive  *archive.Archive
	Recorder *archive.Recorder
	Stop     func()

	tb     testing.TB
	router router
	clock  atomic.Int64
}

type router struct{ traffic *timedep.Snapshot }

func (r *router) Snapshot() *timedep.Snapshot { return r.traffic }
func (r *router) Advance(now time.Time)       { r.traffic = r.traffic.Forget(now) }

func (r *router) Apply(batches ...timedep.Batch) *timedep.Snapshot {
	r.traffic = r.traffic.Apply(batches...)
	return r.traffic
}

// Load opens the archive for a router that has some traffic, and has yet to begin.
func Load(tb testing.TB, data string, size int64, traffic *timedep.Snapshot, now time.Time) *Run {
	r := &Run{tb: tb, router: router{traffic}}
	r.Set(now)
	r.Archive = archive.New(archive.Config{Data: data, Size: size, Hold: time.Hour, Now: r.Now})
	r.Archive.Open()
	r.Recorder = r.Archive.Recorder(&r.router, checkpoint.Fingerprint(traffic.Graph()), (*timedep.Snapshot).Version)
	r.Stop = sync.OnceFunc(func() {
		r.Recorder.Close()
		r.Archive.Close()
	})
	tb.Cleanup(r.Stop)
	return r
}

// Start is Load for a router that has begun.
func Start(tb testing.TB, data string, size int64, traffic *timedep.Snapshot, now time.Time) *Run {
	r := Load(tb, data, size, traffic, now)
	r.Recorder.Begin(checkpoint.Header{})
	return r
}

// Now reads the clock.
func (r *Run) Now() time.Time { return time.Unix(0, r.clock.Load()) }

// Set sets the clock.
func (r *Run) Set(t time.Time) { r.clock.Store(t.UnixNano()) }

// Pass moves the clock on, and reads it.
func (r *Run) Pass(d time.Duration) time.Time { return time.Unix(0, r.clock.Add(int64(d))) }

// Traffic is the router's.
func (r *Run) Traffic() *timedep.Snapshot { return r.router.traffic }

// Publish applies a batch that enters the log now.
func (r *Run) Publish(b timedep.Batch) {
	r.Recorder.Apply([]time.Time{r.Now()}, []timedep.Batch{testnet.ByNodes(r.Traffic().Graph(), b)})
}

// Reader has all up to now.
func (r *Run) Reader() archive.Reader {
	return archive.Reader{Catalog: testnet.Must(r.Archive.Catalog(r.tb.Context(), r.Now())), Graph: r.Traffic().Graph()}
}
