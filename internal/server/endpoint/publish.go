package endpoint

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// MaxTrafficBytes is the limit on a traffic message, and on any body of traffic as it is sent.
const MaxTrafficBytes = 8 << 20

var publishEndpoint = Endpoint{
	Operation: api.Publish,
	Summary:   "Add traffic to the log, and apply it",
	Pool:      admission.Writes,
	MaxBody:   MaxTrafficBytes,
	Options:   trafficOptions,
	Handler:   Handler{Request: &tidewayv1.Traffic{}, Reply: &tidewayv1.PublishReply{}, Handle: publish},
}

// publish does not decode a message without options, since the log takes it as it came.
func publish(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
	u, err := uploadOf(c, trafficOptions)
	if err != nil {
		return nil, err
	}
	if err := b.Engines.CheckWritable(); err != nil {
		return nil, err
	}
	pool := admission.Writes
	if u.outside || u.packed || wire.IsHeavyTraffic(u.Encoding, u.Body) {
		pool = admission.HeavyWrites
	}
	if err := c.Ticket.Enter(pool); err != nil {
		return nil, err
	}
	var reply *tidewayv1.PublishReply
	err = b.Admission.Work(ctx, pool, func(ctx context.Context) (err error) {
		if err := u.unpack(); err != nil {
			return err
		}
		if u.outside {
			reply, err = b.Engines.PublishFile(ctx, u.Body, u.options.Options)
			return err
		}
		if err := u.label(b.Engines.Zone()); err != nil {
			return err
		}
		reply, err = b.Engines.Publish(ctx, u.Encoding.ContentType(), u.Body)
		return err
	})
	if err == nil && u.options.unknown != nil {
		warning := &tidewayv1.PublishWarning{Code: "unknown_parameter", Message: u.options.unknown.Message}
		reply.Warnings = append(reply.Warnings, warning)
	}
	return reply, err
}
