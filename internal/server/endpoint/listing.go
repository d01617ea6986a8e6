package endpoint

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var closuresEndpoint = Endpoint{
	Operation: api.Closures,
	Summary:   "List the closures and limits that are in force or to come",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler: listing(func(ctx context.Context, e *engine.Engine, m *tidewayv1.ListRequest) (*tidewayv1.ListReply, error) {
		return e.Planner.Closures(ctx, m)
	}),
}

var reportsEndpoint = Endpoint{
	Operation: api.Reports,
	Summary:   "List the live speeds",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler: listing(func(ctx context.Context, e *engine.Engine, m *tidewayv1.ListRequest) (*tidewayv1.ListReply, error) {
		return e.Planner.Reports(ctx, m, e.Fingerprint)
	}),
}

// listing makes a Handler from a function that gives a page of traffic.
func listing(page func(context.Context, *engine.Engine, *tidewayv1.ListRequest) (*tidewayv1.ListReply, error)) Handler {
	return handler(func(ctx context.Context, b *Backend, m *tidewayv1.ListRequest) (*tidewayv1.ListReply, error) {
		return onMap(ctx, b, m.TimeoutMs, m.After, func(ctx context.Context, e *engine.Engine) (*tidewayv1.ListReply, error) {
			return onWorker(ctx, b, admission.Elaborate, func() (*tidewayv1.ListReply, error) {
				reply, err := page(ctx, e, m)
				if err != nil {
					return nil, err
				}
				bytes := 0
				for _, feature := range reply.Features {
					bytes += planner.FeatureBytes(feature)
				}
				// While it has the worker, so that replies cannot pile up uncounted.
				return reply, admission.TicketOf(ctx).Grow(encodingFactor * int64(bytes))
			})
		})
	})
}
