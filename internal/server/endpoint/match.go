package endpoint

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var matchEndpoint = Endpoint{
	Operation: api.Match,
	Summary:   "Find the roads that a GPS trace follows",
	Pool:      admission.Batches,
	MaxBody:   4 << 20,
	Handler:   Handler{Request: new(tidewayv1.MatchRequest), Reply: new(tidewayv1.MatchReply), Handle: handleMatch},
}

func handleMatch(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
	m, err := decodeTrace(b, c)
	if err == nil {
		err = b.applyPreset(c, m)
	}
	if err != nil {
		return nil, err
	}
	return match(ctx, b, m)
}

// decodeTrace takes the times in JSON that have no offset to be local to the trace's first ping.
func decodeTrace(b *Backend, c Call) (*tidewayv1.MatchRequest, error) {
	m, e := new(tidewayv1.MatchRequest), b.Engines.Acquire()
	c.zone = time.UTC
	if e == nil {
		return m, c.decode(m)
	}
	defer e.Release()
	if len(e.Graph.Zones()) == 1 || c.Encoding != wire.JSON {
		c.zone = e.Graph.Zone()
		return m, c.decode(m)
	}
	// A first reading tells where the trace is.
	if err := c.decode(m); err != nil || len(m.Pings) == 0 {
		return m, err
	}
	c.zone = e.Router.Zone(router.Point(m.Pings[0].Lat, m.Pings[0].Lon))
	m.Reset()
	return m, c.decode(m)
}

func match(ctx context.Context, b *Backend, m *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error) {
	return onMap(ctx, b, m.TimeoutMs, nil,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.MatchReply, error) {
			return onWorker(ctx, b, admission.Batches, func() (*tidewayv1.MatchReply, error) {
				reply, err := e.Planner.Match(ctx, m)
				if err != nil {
					return nil, err
				}
				return reply, admission.TicketOf(ctx).Grow(encodingFactor * int64(planner.MatchWeight(reply)))
			})
		})
}
