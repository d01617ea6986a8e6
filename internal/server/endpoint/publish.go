package endpoint

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// MaxTrafficBytes is the limit on a traffic message.
const MaxTrafficBytes = 8 << 20

var publishEndpoint = Endpoint{
	Operation: api.Publish,
	Summary:   "Add traffic to the log, and apply it",
	Pool:      admission.Writes,
	MaxBody:   MaxTrafficBytes,
	Handler:   Handler{Request: &tidewayv1.Traffic{}, Reply: &tidewayv1.PublishReply{}, Handle: publish},
}

// publish does not decode the message, since the log takes it as it came.
func publish(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
	if len(c.Body) == 0 && c.Encoding == wire.JSON {
		return nil, api.Errorf(api.InvalidRequest,
			`the body is empty; send a traffic message such as {"speeds": [{"from": 1, "to": 2, "kmh": 10}]}`)
	}
	if err := b.Engines.CheckWritable(); err != nil {
		return nil, err
	}
	pool := admission.Writes
	if wire.IsHeavyTraffic(c.Encoding, c.Body) {
		pool = admission.HeavyWrites
	}
	if err := c.Ticket.Enter(pool); err != nil {
		return nil, err
	}
	var reply *tidewayv1.PublishReply
	err := b.Admission.Work(ctx, pool, func(ctx context.Context) (err error) {
		reply, err = b.Engines.Publish(ctx, c.Encoding.ContentType(), c.Body)
		return err
	})
	return reply, err
}
