package endpoint

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxPingsWeight is the most memory that a message of pings takes while it is checked, beside its body.
const maxPingsWeight = 256 * wire.MaxPings

var pingsEndpoint = Endpoint{
	Operation: api.Pings,
	Summary:   "Turn a fleet's GPS pings into live speeds",
	Pool:      admission.Pings,
	MaxBody:   MaxTrafficBytes,
	Handler:   Handler{Request: &tidewayv1.Pings{}, Reply: &tidewayv1.PingsReply{}, Handle: takePings},
}

// takePings needs a worker only to check the pings. It waits for the broker without one, so
// that the pings of many requests can share a write.
func takePings(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
	if err := c.Ticket.Grow(min(wire.Weight(c.Encoding, c.Body, &tidewayv1.Pings{}), maxPingsWeight)); err != nil {
		return nil, err
	}
	var batch *track.Batch
	err := b.Admission.Within(ctx, 0, func(ctx context.Context) (err error) {
		batch, err = onWorker(ctx, b, admission.Pings, func() (*track.Batch, error) {
			e := b.Engines.Acquire()
			defer e.Release()
			return b.Tracker.Check(e.Graph, c.Encoding, c.Body)
		})
		if err != nil {
			return err
		}
		err = b.Tracker.Store(ctx, batch)
		if err != nil && ctx.Err() == nil {
			return api.Errorf(api.NotReady, "%v; send the pings again", err)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	b.Tracker.Pace(ctx, batch)
	return batch.Reply, nil
}
