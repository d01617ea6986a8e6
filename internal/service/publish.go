package service

import (
	"context"
	"errors"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (s *Service) publish(ctx context.Context, c call) (proto.Message, error) {
	if len(c.body) == 0 && c.encoding == wire.JSON {
		return nil, api.Errorf(api.InvalidRequest, `the body is empty; send a traffic message such as {"speeds": [{"from": 1, "to": 2, "kmh": 10}]}`)
	}
	if !s.conn.IsConnected() { // the client would hold the message back until the deadline
		return nil, api.Errorf(api.NotReady, "NATS, which keeps the traffic, is out of reach; send the message again later")
	}
	var result ingest.Result
	err := s.work(ctx, s.publishes, 0, func(ctx context.Context) (err error) {
		result, err = s.engine.Load().stream.Publish(ctx, c.encoding.ContentType(), c.body)
		return publishFailure(ctx, err)
	})
	if err != nil {
		return nil, err
	}
	reply := &tidewayv1.PublishReply{
		Accepted:      uint32(result.Accepted),
		Rejected:      uint32(result.Rejected),
		IgnoredFields: uint32(result.IgnoredFields),
		Position:      result.Position,
	}
	for _, r := range result.Rejections {
		reply.Rejections = append(reply.Rejections, &tidewayv1.Rejection{Reason: string(r.Reason), Message: r.Message})
	}
	return reply, nil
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
