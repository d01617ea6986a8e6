package service

import (
	"context"
	"errors"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (s *Service) publish(ctx context.Context, c call) (proto.Message, error) {
	if len(c.body) == 0 && c.encoding == wire.JSON {
		return nil, api.Errorf(api.InvalidRequest, `the body is empty; send a traffic message such as {"speeds": [{"from": 1, "to": 2, "kmh": 10}]}`)
	}
	if !s.conn.IsConnected() { // the client would hold the message back until the deadline
		return nil, api.Errorf(api.NotReady, "NATS, which keeps the traffic, is out of reach; send the message again later")
	}
	if fault := s.logFault.Load(); fault != nil {
		return nil, fault
	}
	var result ingest.Result
	err := s.work(ctx, s.publishes, func(ctx context.Context) (err error) {
		s.writing.RLock()
		defer s.writing.RUnlock()
		stream := s.engine.Load().stream
		result, err = stream.Publish(ctx, c.encoding.ContentType(), c.body)
		s.acknowledged.raise(ingest.StreamPosition{Created: stream.Position().Created, Sequence: result.Position})
		return publishFailure(ctx, err)
	})
	if err != nil {
		return nil, err
	}
	return &tidewayv1.PublishReply{
		Accepted:      uint32(result.Accepted),
		Rejected:      uint32(result.Rejected),
		Rejections:    rejectionsOf(result.Rejections),
		IgnoredFields: uint32(result.IgnoredFields),
		Position:      result.Position,
	}, nil
}

// highWater is the furthest position seen in the latest stream.
type highWater struct {
	mu       sync.Mutex
	position ingest.StreamPosition
}

func (h *highWater) raise(p ingest.StreamPosition) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if p.Sequence > h.position.Sequence || !p.Created.Equal(h.position.Created) {
		h.position = p
	}
}

func (h *highWater) get() ingest.StreamPosition {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.position
}

func publishFailure(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, ingest.ErrTooLarge):
		return api.Errorf(api.TooLarge, "%v", err)
	case errors.Is(err, ingest.ErrMalformed):
		return api.Errorf(api.InvalidRequest, "%v", err)
	case ctx.Err() != nil:
		return ctx.Err()
	default:
		return api.Errorf(api.NotReady, "%v; send the message again", err)
	}
}
