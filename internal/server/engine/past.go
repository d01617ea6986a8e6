package engine

import (
	"context"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/export"
	"github.com/tideway-router/tideway/internal/server/past"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// ArchiveConfig says how past traffic is kept and used. The zero value keeps none.
type ArchiveConfig struct {
	// Data, Size and MapFiles are those of [archive.Config].
	Data     string
	Size     int64
	MapFiles []string
	// Memory and Pace are those of [past.Config].
	Memory int64
	Pace   func() (pause func())
}

// equipArchive needs e's router and planner.
func (m *Manager) equipArchive(e *Engine) {
	e.recorder = m.archive.Recorder(e.Router, e.Fingerprint, e.Planner.Version)
	e.past = past.New(past.Config{
		Archive: m.archive, Live: e.Router, Memory: m.config.Archive.Memory, Pace: m.config.Archive.Pace,
	})
}

// asOfLead is how far an as_of may be ahead of the clock. The depart_at that a reply gives for "now" is rounded
// up to a second, and a caller's clock is never quite the router's.
const asOfLead = time.Second

// ParseAsOf reads a request's as_of, which must be past or about to come.
func (e *Engine) ParseAsOf(text string) (time.Time, error) {
	at, err := wire.ParseTime(text, e.Graph.Zone())
	if err != nil {
		return at, api.Errorf(api.InvalidRequest, "as_of: %v", err)
	}
	if now := e.now(); at.After(now.Add(asOfLead)) {
		return at, api.Errorf(api.InvalidRequest, "as_of: %s is in the future; the router's clock is at %s",
			wire.Quote(text), now.In(e.Graph.Zone()).Format("2006-01-02T15:04:05.000Z07:00"))
	}
	return at, nil
}

// AwaitTime returns once the clock has reached a time.
func (e *Engine) AwaitTime(ctx context.Context, at time.Time) error {
	for at.After(e.now()) {
		if !clock.Sleep(ctx, at.Sub(e.now())) {
			return ctx.Err()
		}
	}
	return nil
}

// AsOf is [past.States.Use].
func (e *Engine) AsOf(ctx context.Context, at time.Time, use func(*planner.Planner) error) error {
	return e.past.Use(ctx, at, use)
}

// Export prepares the export of a stretch, whose times may be empty. The caller must have acquired e.
func (m *Manager) Export(ctx context.Context, e *Engine, from, to string) (*export.Stretch, error) {
	if err := e.past.CheckMemory(); err != nil {
		return nil, err
	}
	now := m.Now()
	catalog, err := m.archive.Catalog(ctx, now)
	if err != nil {
		return nil, past.Named("export", err)
	}
	reader := archive.Reader{Catalog: catalog.In(e.Graph.Zone()), Graph: e.Graph}
	if pace := m.config.Archive.Pace; pace != nil {
		reader.Pause = pace()
	}
	return export.Open(ctx, reader, from, to, now)
}

// AsOfFor gives the as_of that repeats an answer which was asked for at a time by the system's clock,
// and read a version of the traffic.
func (m *Manager) AsOfFor(version uint64, asked time.Time) time.Time {
	return m.archive.TimeOf(version, asked.Round(0).Add(m.clock.Load().Shift()))
}

// StreamPosition is the sequence number of the last message of JetStream that has been applied.
func (m *Manager) StreamPosition() uint64 {
	if e := m.current.Load(); e != nil {
		return e.stream.Position().Sequence
	}
	return 0
}

func (m *Manager) archiveStatus() (since *timestamppb.Timestamp, _ *tidewayv1.ArchiveStatus) {
	if m.archive.CheckOn() != nil {
		return nil, nil
	}
	s := m.archive.Status()
	status := &tidewayv1.ArchiveStatus{
		Bytes: uint64(s.Bytes), MaxBytes: uint64(m.config.Archive.Size), Failures: s.Failures,
	}
	if s.Err != nil {
		status.Error = api.ValidText(s.Err.Error())
	}
	if !s.Since.IsZero() {
		since = timestamppb.New(s.Since.Add(time.Millisecond - 1).Truncate(time.Millisecond))
	}
	return since, status
}
