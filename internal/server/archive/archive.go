package archive

import (
	"context"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// mostQueued is how many entries may wait for the disk. Publishers never do: beyond it, the archive gets a hole.
	mostQueued = 1 << 22
	// rememberedStamps is how many versions of the traffic may come while a request is answered.
	rememberedStamps = 1 << 12
)

// Config sets up an Archive.
type Config struct {
	Data     string // the data folder; without one the archive is off
	Size     int64  // the most bytes that it may take there; with 0 it is off
	Hold     time.Duration
	MapFiles []string // are noted for those who read the folder; may be empty
	Now      func() time.Time
	Log      zerolog.Logger
}

// Archive records a running router's traffic. It is safe for concurrent use once Open has returned.
type Archive struct {
	config Config
	floor  atomic.Int64 // every change from now on is dated after this

	mu      sync.Mutex
	current *Recorder // nil while the router starts
	latest  moment    // the traffic after all in the queue
	queue   []event
	queued  int // entries
	stamps  [rememberedStamps]stamp
	catalog *Catalog
	status  Status

	wake, hurry chan struct{}
	stop        context.CancelFunc // nil unless the writer runs
	stopped     chan struct{}
}

// moment is a recorder's traffic from some time on.
type moment struct {
	recorder *Recorder
	traffic  *timedep.Snapshot
	version  uint64
}

type stamp struct {
	version uint64
	at      int64
}

// event is work for the writer. The first of its last four fields that is set says which; else it is a record.
type event struct {
	kind      kind
	at        int64
	version   uint64
	recorder  *Recorder
	batches   []timedep.Batch
	forgetAt  time.Time
	positions *checkpoint.Header

	begin    *moment            // starts a volume
	restored *checkpoint.Header // the starting router has taken in this checkpoint
	lost     bool               // changes were dropped here
	done     chan struct{}      // is closed once all before it is in the catalog
}

// Status describes an archive.
type Status struct {
	Since    time.Time // zero while it covers nothing
	Bytes    int64
	Err      error  // why it is not being written
	Failures uint64 // writes that failed
}

// New returns an Archive that is not open.
func New(config Config) *Archive {
	return &Archive{
		config: config, catalog: &Catalog{zone: time.UTC},
		wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
}

// CheckOn says why there is no archive, or returns nil.
func (a *Archive) CheckOn() error {
	switch {
	case a.config.Size == 0:
		return uncovered("this router keeps no archive, since it runs with --archive-size 0")
	case a.config.Data == "":
		return uncovered("this router keeps no archive, since it has no data folder; start it with --data")
	}
	return nil
}

func (a *Archive) isOn() bool { return a.config.Size > 0 && a.config.Data != "" }

// Open reads the folder and starts to write. No fault there stops a router: the status has it.
func (a *Archive) Open() {
	if !a.isOn() {
		a.config.Log.Info().Str("cause", a.CheckOn().Error()).Msg("as_of and export will be refused")
		return
	}
	w := &writer{archive: a, store: store{dir: filepath.Join(a.config.Data, folderName), size: a.config.Size}}
	w.resume()
	ctx, stop := context.WithCancel(context.Background())
	a.stop = stop
	go func() {
		defer close(a.stopped)
		w.run(ctx)
	}()
}

// Close ends the last volume. All recorders must be closed.
func (a *Archive) Close() {
	if a.stop != nil {
		a.stop()
		<-a.stopped
	}
}

// Status describes the archive.
func (a *Archive) Status() Status {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.status
}

// Ask notes that a question is being answered for the time t, and returns t. No later change is dated before it.
func (a *Archive) Ask(t time.Time) time.Time {
	a.raiseFloor(t.UnixNano())
	return t
}

func (a *Archive) raiseFloor(to int64) {
	for floor := a.floor.Load(); floor < to && !a.floor.CompareAndSwap(floor, to); {
		floor = a.floor.Load()
	}
}

// TimeOf gives the first time from asked on at which the archive has a recent version of the traffic.
// That is later than asked if the version came while the request waited.
func (a *Archive) TimeOf(version uint64, asked time.Time) time.Time {
	a.mu.Lock()
	defer a.mu.Unlock()
	if s := a.stamps[version%rememberedStamps]; s.version == version && s.at > asked.UnixNano() {
		return time.Unix(0, s.at)
	}
	return asked
}

// Catalog returns one that has every change up to a time, which must not be in the future.
func (a *Archive) Catalog(ctx context.Context, upTo time.Time) (*Catalog, error) {
	if err := a.CheckOn(); err != nil {
		return nil, err
	}
	a.Ask(upTo)
	if err := a.flush(ctx); err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.catalog, nil
}

// flush returns once the writer has dealt with all that is queued.
func (a *Archive) flush(ctx context.Context) error {
	done := make(chan struct{})
	a.mu.Lock()
	a.enqueue(event{done: done})
	a.mu.Unlock()
	signal(a.hurry)
	select {
	case <-done:
	case <-a.stopped:
	case <-ctx.Done():
		return ctx.Err()
	}
	return nil
}

// enqueue needs mu.
func (a *Archive) enqueue(e event) {
	if e.batches != nil && a.queued > mostQueued {
		if a.queue[len(a.queue)-1].lost {
			return
		}
		e = event{lost: true}
	}
	a.queue, a.queued = append(a.queue, e), a.queued+entriesOf(e.batches)
	if len(a.queue) == 1 {
		signal(a.wake)
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
