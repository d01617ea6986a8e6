package endpoint

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var matchEndpoint = Endpoint{
	Operation: api.Match,
	Summary:   "Find the roads that a GPS trace follows",
	Pool:      admission.Batches,
	MaxBody:   4 << 20,
	Handler:   withLocalTimes(handler(match)),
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
