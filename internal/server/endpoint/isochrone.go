package endpoint

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var isochroneEndpoint = Endpoint{
	Operation: api.Isochrone,
	Summary:   "Find the areas within some spans of time",
	Pool:      admission.Isochrones,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(isochrone),
}

func isochrone(ctx context.Context, b *Backend, m *tidewayv1.IsochroneRequest) (*tidewayv1.IsochroneReply, error) {
	if m.AsOf != "" {
		return inThePast(ctx, b, m,
			func(ctx context.Context, p *planner.Planner, share router.Share) (*tidewayv1.IsochroneReply, error) {
				return p.Isochrone(ctx, m, share)
			})
	}
	return onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.IsochroneReply, error) {
			return e.Planner.Isochrone(ctx, m, b.Admission.Gate(admission.Isochrones).Run)
		})
}
