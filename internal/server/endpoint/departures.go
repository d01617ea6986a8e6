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

var departuresEndpoint = Endpoint{
	Operation: api.Departures,
	Summary:   "Compare times of departure for one trip",
	Pool:      admission.Batches,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(departures),
}

func departures(ctx context.Context, b *Backend, m *tidewayv1.DeparturesRequest) (*tidewayv1.DeparturesReply, error) {
	if m.AsOf != "" {
		return inThePast(ctx, b, m,
			func(ctx context.Context, p *planner.Planner, share router.Share) (*tidewayv1.DeparturesReply, error) {
				return p.Departures(ctx, m, share)
			})
	}
	return onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.DeparturesReply, error) {
			return e.Planner.Departures(ctx, m, b.Admission.RunPiece)
		})
}
