package engine

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpointer"
	"github.com/tideway-router/tideway/router"
)

// lastCheckpointTimeout bounds the saving of a checkpoint when the router stops.
const lastCheckpointTimeout = 10 * time.Second

// Config sets up a Manager.
type Config struct {
	ID     string // of this router
	Router router.Options
	Static StaticConfig
	Kafka  ingest.KafkaConfig // without brokers, Kafka is not read

	// Hold, Strict and ProfileTolerance are those of [ingest.Config].
	Hold             time.Duration
	Strict           bool
	ProfileTolerance float64
	// Now is where the clock starts, in the map's zone unless it has an offset.
	// Empty means the system's clock.
	Now string

	Data string // the data folder; may be empty
	// AllowUnrelatedMap lets a map take over the traffic of one that it has little in common with.
	AllowUnrelatedMap bool

	Archive ArchiveConfig

	CheckpointEvery time.Duration // 0 means that none is saved
	QuietAfter      time.Duration // before a silent feed is warned of; 0 means never
	CompareEvery    time.Duration // between two comparisons with other routers; 0 means five seconds

	Bus          *bus.Bus
	Checkpointer *checkpointer.Checkpointer
	Readiness    *admission.Readiness
	// Sampled is the log for what can repeat without end.
	Log, Sampled zerolog.Logger
}

// Manager holds the current engine and the router's clock. Load, Swap and Close
// must not run at the same time; the rest is safe for concurrent use.
type Manager struct {
	config       Config
	trafficFiles []string
	samples      zerolog.Sampler // of rejections

	started time.Time
	clock   atomic.Pointer[clock.Clock]

	archive *archive.Archive

	current     atomic.Pointer[Engine] // nil until the router is built
	reloadError atomic.Pointer[string]

	checkpointing sync.Mutex   // held through a checkpoint, and through a change of map
	writing       sync.RWMutex // shared by publishers, and taken to change the engine
	acknowledged  highWater

	lifetime  context.Context // ends with Close
	stop      context.CancelFunc
	welcoming sync.WaitGroup // answers the greetings of other routers
}

// NewManager returns a Manager without an engine.
func NewManager(config Config) (*Manager, error) {
	m := &Manager{
		config:  config,
		samples: &zerolog.BurstSampler{Burst: samplesPerSecond, Period: time.Second},
		started: time.Now(),
	}
	if err := m.SetClock(time.UTC); err != nil {
		return nil, err
	}
	m.archive = archive.New(archive.Config{
		Data: config.Archive.Data, Size: config.Archive.Size, MapFiles: config.Archive.MapFiles, Hold: config.Hold,
		Now: m.Now, Log: config.Log,
	})
	m.lifetime, m.stop = context.WithCancel(context.Background())
	return m, nil
}

// Acquire returns the current engine, or nil. It stays open until its Release.
func (m *Manager) Acquire() *Engine {
	for {
		if e := m.current.Load(); e == nil || e.inUse.TryRLock() {
			return e
		}
	}
}

// SetClock reads the configured start in zone. It is called again once the
// map's zone is known.
func (m *Manager) SetClock(zone *time.Location) error {
	var c clock.Clock
	if m.config.Now != "" {
		start, err := wire.ParseTime(m.config.Now, zone)
		if err != nil {
			return fmt.Errorf("--now: %w", err)
		}
		c = clock.StartingAt(start.Add(time.Since(m.started)))
	}
	m.clock.Store(&c)
	return nil
}

// Now is the router's clock.
func (m *Manager) Now() time.Time { return m.clock.Load().Now() }

// Zone is the map's time zone, or UTC before there is a map.
func (m *Manager) Zone() *time.Location {
	if e := m.current.Load(); e != nil {
		return e.Graph.Zone()
	}
	return time.UTC
}

// KeepCheckpoints saves checkpoints until ctx ends. It needs a successful Load.
func (m *Manager) KeepCheckpoints(ctx context.Context) {
	every := m.config.CheckpointEvery
	for every > 0 && clock.Sleep(ctx, every-rand.N(every/8+1)) { // replicas drift apart
		m.Checkpoint(ctx, every/2)
	}
}

// Checkpoint saves the current engine's traffic, as [checkpointer.Checkpointer.Save] does.
func (m *Manager) Checkpoint(ctx context.Context, freshFor time.Duration) {
	m.checkpointing.Lock()
	defer m.checkpointing.Unlock()
	m.config.Checkpointer.Save(ctx, m.current.Load(), freshFor)
}

// Close saves a last checkpoint, and closes the engine once its requests have released it.
func (m *Manager) Close() {
	defer m.archive.Close()
	m.stop()
	m.welcoming.Wait()
	e := m.current.Load()
	if e == nil {
		return
	}
	if e.serving.Load() != nil && m.config.CheckpointEvery > 0 {
		ctx, cancel := context.WithTimeout(context.Background(), lastCheckpointTimeout)
		defer cancel()
		m.Checkpoint(ctx, 0)
	}
	m.current.Store(nil)
	e.close()
}
