package engine

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Status describes the router, but for its id and version. The routes' recent bounds are
// included once there is an engine. The digest is the one part that takes work.
func (m *Manager) Status(bounds *tidewayv1.BoundsStatus, withDigest bool) *tidewayv1.StatusReply {
	reply := &tidewayv1.StatusReply{
		Clock:      timestamppb.New(m.Now().Truncate(time.Microsecond)), // fine enough to be an as_of
		Ready:      m.config.Readiness.Check() == nil,
		Checkpoint: m.config.Checkpointer.Status(),
		HoldS:      cmp.Or(m.config.Hold, timedep.DefaultHold).Seconds(),
	}
	reply.ArchiveSince, reply.Archive = m.archiveStatus()
	e := m.Acquire()
	if e == nil {
		return reply
	}
	defer e.Release()
	reply.Potential, reply.Static = e.Router.Potential(), m.config.Static.Method
	reply.Warm = reply.Ready && e.Router.Warm()
	reply.Graph, reply.Bounds = m.graphStatus(e), bounds
	if built := e.Router.NearBuiltAt(); !built.IsZero() {
		bounds.NearTimetableAgeS = proto.Float64(max(0, m.Now().Sub(built)).Truncate(time.Millisecond).Seconds())
	}
	reply.Ingest = &tidewayv1.IngestStatus{RejectedByReason: map[string]uint64{}}
	addCounts(reply.Ingest, e.files.Totals())
	for _, f := range e.feeds { // before the traffic, which then holds all that they say
		counts := f.ingester.Totals()
		addCounts(reply.Ingest, counts)
		reply.Sources = append(reply.Sources, sourceStatus(f, counts))
	}
	stream, kafka := e.ledger.AllMissing()
	reply.Sources[0].Missing = stream
	if e.kafka != nil {
		reply.Sources[1].Missing = kafka
	}
	reply.Replicas = e.comparer.Status()
	if fault := m.config.Bus.LogFault(); fault != nil {
		reply.Sources[0].Error = api.ValidText(fault.Message)
	}
	snapshot, digest := e.Router.Snapshot(), ""
	if withDigest && reply.Ready {
		snapshot, digest = e.digest.of(e.Router.Snapshot, m.Now())
	}
	counts := snapshot.Counts()
	reply.Traffic = &tidewayv1.TrafficStatus{
		Version: e.Planner.Version(snapshot), Digest: digest,
		Reports: uint64(counts.Reports), Closures: uint64(counts.Closures),
		Profiles: uint64(counts.Profiles), Turns: uint64(counts.Turns), Limits: uint64(counts.Limits),
	}
	reply.Ready = reply.Ready && e.behind.Load() == nil
	if asOf := snapshot.AsOf(); !asOf.IsZero() {
		reply.Traffic.AsOf = timestamppb.New(asOf)
	}
	return reply
}

func (m *Manager) graphStatus(e *Engine) *tidewayv1.GraphStatus {
	info, traffic := e.Graph.Info(), e.Router.Snapshot()
	status := &tidewayv1.GraphStatus{
		Nodes: uint64(info.Nodes), Segments: uint64(info.Segments), By: string(e.Graph.By()),
		TimeZone: info.TimeZone, Unmatched: uint64(traffic.Counts().Unplaced), UnmatchedEntries: nameUnplaced(traffic),
	}
	status.TimeZones = append([]string{info.TimeZone}, info.OtherZones...)
	if e.Graph.HasCoordinates() {
		status.Bbox = []float64{info.SouthWest.Lon, info.SouthWest.Lat, info.NorthEast.Lon, info.NorthEast.Lat}
	}
	if since := e.serving.Load(); since != nil {
		status.LoadedAt = timestamppb.New(*since)
	}
	if why := m.reloadError.Load(); why != nil {
		status.ReloadError = *why
	}
	return status
}

// RejectedByFeed counts each feed's rejections in the traffic files and the logs, since e was loaded.
// It is bounded as [ingest.Counts] is.
func (e *Engine) RejectedByFeed() map[string]uint64 {
	all := map[string]uint64{}
	add := func(in *ingest.Ingester) {
		for name, n := range in.Totals().RejectedByFeed {
			all[name] += uint64(n)
		}
	}
	add(e.files)
	for _, f := range e.feeds {
		add(f.ingester)
	}
	return all
}

func addCounts(status *tidewayv1.IngestStatus, counts ingest.Counts) {
	status.Accepted += uint64(counts.Accepted)
	status.Rejected += uint64(counts.Rejected)
	status.IgnoredFields += uint64(counts.IgnoredFields)
	for reason, n := range counts.Reasons {
		status.RejectedByReason[string(reason)] += uint64(n)
	}
}

func sourceStatus(f *feed, counts ingest.Counts) *tidewayv1.SourceStatus {
	source := f.Status()
	status := &tidewayv1.SourceStatus{
		Name: source.Name, Position: source.Position, Lag: source.Lag, CaughtUp: source.CaughtUp, Lost: f.Lost(),
		Accepted: uint64(counts.Accepted), Rejected: uint64(counts.Rejected),
		Quiet: f.quiet.Load(), Unmatched: f.unmatched.Load(),
	}
	if source.Err != nil {
		status.Error = api.ValidText(source.Err.Error())
	}
	if kafka, ok := f.source.(*ingest.Kafka); ok {
		for _, next := range kafka.Position().Next {
			status.Offsets = append(status.Offsets, uint64(next))
		}
	}
	return status
}

// digestCache keeps the last digest, and lets one caller at a time work on the next.
type digestCache struct {
	mu      sync.Mutex
	version uint64
	minute  time.Time
	text    string
}

// of returns the newest snapshot with its digest. That looks ahead to the next
// minute, so that it leaves out whatever any replica has forgotten by now.
func (c *digestCache) of(newest func() *timedep.Snapshot, now time.Time) (*timedep.Snapshot, string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	snapshot, minute := newest(), now.Truncate(time.Minute).Add(time.Minute)
	if snapshot.Version() != c.version || !minute.Equal(c.minute) {
		c.version, c.minute, c.text = snapshot.Version(), minute, fmt.Sprintf("%016x", snapshot.Digest(minute))
	}
	return snapshot, c.text
}
