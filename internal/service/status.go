package service

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func (s *Service) statusCall(_ context.Context, c call) (proto.Message, error) {
	if err := wire.Unmarshal(c.encoding, c.body, &tidewayv1.StatusRequest{}); err != nil {
		return nil, unreadable(err)
	}
	return s.status(), nil
}

func (s *Service) status() *tidewayv1.StatusReply {
	reply := &tidewayv1.StatusReply{
		Clock:   timestamppb.New(s.now().Truncate(time.Millisecond)),
		Ready:   s.checkReady() == nil,
		Version: s.config.Version,
	}
	e := s.engine.Load()
	if e == nil {
		return reply
	}
	info := e.graph.Info()
	reply.Potential = e.router.Potential()
	reply.Warm = reply.Ready && e.router.Warm()
	reply.Graph = &tidewayv1.GraphStatus{Nodes: uint64(info.Nodes), Segments: uint64(info.Segments), TimeZone: info.TimeZone}
	reply.Traffic = trafficStatus(e.router.Snapshot())
	reply.Ingest = ingestStatus(e.ingester.Totals())
	for _, source := range e.sources {
		reply.Sources = append(reply.Sources, sourceStatus(source.Status()))
	}
	return reply
}

func trafficStatus(snapshot *timedep.Snapshot) *tidewayv1.TrafficStatus {
	counts := snapshot.Counts()
	status := &tidewayv1.TrafficStatus{
		Version: snapshot.Version(),
		Reports: uint64(counts.Reports), Closures: uint64(counts.Closures), Profiles: uint64(counts.Profiles),
	}
	if asOf := snapshot.AsOf(); !asOf.IsZero() {
		status.AsOf = timestamppb.New(asOf)
	}
	return status
}

func ingestStatus(counts ingest.Counts) *tidewayv1.IngestStatus {
	status := &tidewayv1.IngestStatus{
		Accepted: uint64(counts.Accepted), Rejected: uint64(counts.Rejected),
		IgnoredFields: uint64(counts.IgnoredFields), RejectedByReason: map[string]uint64{},
	}
	for reason, n := range counts.Reasons {
		status.RejectedByReason[string(reason)] = uint64(n)
	}
	return status
}

func sourceStatus(source ingest.Status) *tidewayv1.SourceStatus {
	status := &tidewayv1.SourceStatus{Name: source.Name, Position: source.Position, Lag: source.Lag, CaughtUp: source.CaughtUp}
	if source.Err != nil {
		status.Error = source.Err.Error()
	}
	return status
}
