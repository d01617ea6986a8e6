package endpoint

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var nearestEndpoint = Endpoint{
	Operation: api.Nearest,
	Summary:   "Find the nearest roads",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(nearest),
}

func nearest(ctx context.Context, b *Backend, m *tidewayv1.NearestRequest) (*tidewayv1.NearestReply, error) {
	return onMap(ctx, b, m.TimeoutMs, nil,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.NearestReply, error) {
			return e.Planner.Nearest(ctx, m, b.Admission.Gate(admission.Elaborate).Run)
		})
}
