package endpoint

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	cellBytes = 96 // the memory that a cell takes, from the search to the encoded reply

	// A matrix of more than hugeCells has hugeTimes the router's time limit.
	hugeCells = 250_000
	hugeTimes = 10
)

var matrixEndpoint = Endpoint{
	Operation: api.Matrix,
	Summary:   "Find the time and distance from every source to every target",
	Pool:      admission.Batches,
	MaxBody:   1 << 20,
	Handler:   handler(matrix),
}

func matrix(ctx context.Context, b *Backend, m *tidewayv1.MatrixRequest) (*tidewayv1.MatrixReply, error) {
	parsed := time.Now()
	if cells := len(m.Sources) * len(m.Targets); cells <= router.MaxMatrixSize { // more are refused as too large
		leave, err := b.Admission.EnterMatrix(cells)
		if err != nil {
			return nil, err
		}
		defer leave()
		if err := admission.TicketOf(ctx).Grow(cellBytes * int64(cells)); err != nil {
			return nil, err
		}
		if cells > hugeCells {
			var cancel func()
			ctx, cancel = b.Admission.Prolong(ctx, hugeTimes)
			defer cancel()
		}
	}
	if m.AsOf != "" {
		return inThePast(ctx, b, m,
			func(ctx context.Context, p *planner.Planner, share router.Share) (*tidewayv1.MatrixReply, error) {
				return p.Matrix(ctx, m, parsed, share)
			})
	}
	return onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.MatrixReply, error) {
			return e.Planner.Matrix(ctx, m, parsed, b.Admission.RunPiece)
		})
}
