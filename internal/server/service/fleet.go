package service

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxPositionsBytes = 512 << 10 // fits the messages of any NATS server with default limits
	maxSample         = 10_000

	// Routers talk among themselves under peerSubjects, and name themselves in routerHeader.
	peerSubjects  = "tideway.peer."
	peerPositions = peerSubjects + "positions"
	routerHeader  = "Tideway-Router"
)

// positions shows vehicles on this router's page, and passes them on to the others.
func (s *Service) positions(_ context.Context, m *tidewayv1.Positions) (*tidewayv1.PositionsReply, error) {
	known, err := s.vehicles.Update(m, time.Now())
	if err != nil {
		return nil, err
	}
	if body, err := proto.Marshal(m); err == nil && s.conn.IsConnected() {
		// A lost message is made up for by the next.
		_ = s.conn.PublishMsg(&nats.Msg{Subject: peerPositions, Data: body, Header: nats.Header{routerHeader: {s.id}}})
	}
	return &tidewayv1.PositionsReply{Vehicles: uint32(known)}, nil
}

func (s *Service) subscribeToPositions() error {
	subscription, err := s.conn.Subscribe(peerPositions, func(m *nats.Msg) {
		var heard tidewayv1.Positions
		if m.Header.Get(routerHeader) != s.id && proto.Unmarshal(m.Data, &heard) == nil {
			_, _ = s.vehicles.Update(&heard, time.Now()) // its first router has told the sender of any fault
		}
	})
	if err == nil {
		s.subscriptions = append(s.subscriptions, subscription)
	}
	return err
}

// sample draws junctions, so places are dense where the streets are.
func (s *Service) sample(ctx context.Context, m *tidewayv1.SampleRequest) (*tidewayv1.SampleReply, error) {
	switch {
	case m.Count == 0:
		return nil, api.Errorf(api.InvalidRequest, "count: ask for 1 to %d places", maxSample)
	case m.Count > maxSample:
		return nil, api.Errorf(api.TooLarge, "count: %d places are more than the limit of %d", m.Count, maxSample)
	}
	reply, random := new(tidewayv1.SampleReply), rand.New(rand.NewPCG(m.Seed, 0))
	return reply, s.plan(ctx, 0, nil, func(ctx context.Context, e *engine) error {
		return s.searches.Run(ctx, func() {
			for g := e.graph; len(reply.Places) < int(m.Count); {
				n := graph.Node(random.IntN(g.NumVertices()))
				place := &tidewayv1.Place{Node: new(g.ID(n))}
				if at := g.Point(n); g.HasCoordinates() {
					place = &tidewayv1.Place{Lat: &at.Lat, Lon: &at.Lon}
				}
				reply.Places = append(reply.Places, place)
			}
		})
	})
}
