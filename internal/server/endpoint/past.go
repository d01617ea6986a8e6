package endpoint

import (
	"context"
	"sync"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// pastRequest is one that may have an as_of.
type pastRequest interface {
	GetAsOf() string
	GetTimeoutMs() uint32
	GetAfter() *tidewayv1.After
}

// inThePast answers a request with an as_of. All such requests share one worker, and give way to live ones.
func inThePast[Reply any](
	ctx context.Context, b *Backend, m pastRequest,
	answer func(context.Context, *planner.Planner, router.Share) (Reply, error),
) (Reply, error) {
	return onMap(ctx, b, m.GetTimeoutMs(), m.GetAfter(), func(ctx context.Context, e *engine.Engine) (reply Reply, _ error) {
		at, err := e.ParseAsOf(m.GetAsOf())
		if err != nil {
			return reply, err
		}
		if err := admission.TicketOf(ctx).Enter(admission.Past); err != nil {
			return reply, err
		}
		if err := e.AwaitTime(ctx, at); err != nil {
			return reply, err
		}
		err = b.Admission.Run(ctx, admission.Past, func() error {
			return e.AsOf(ctx, at, func(p *planner.Planner) (err error) {
				reply, err = answer(ctx, p, b.onePieceAtATime())
				return err
			})
		})
		return reply, err
	})
}

func (b *Backend) onePieceAtATime() router.Share {
	var turn sync.Mutex
	pause := b.Admission.GiveWay()
	return func(ctx context.Context, piece func()) (err error) {
		defer b.Admission.Recover(&err)
		turn.Lock()
		defer turn.Unlock()
		pause()
		if err := ctx.Err(); err != nil {
			return err
		}
		piece()
		return nil
	}
}
