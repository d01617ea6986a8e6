package endpoint

import (
	"context"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var watchesEndpoint = Endpoint{
	Operation: api.Watches,
	Summary:   "List the watched trips of all routers",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(watches),
}

func watches(ctx context.Context, b *Backend, m *tidewayv1.WatchesRequest) (reply *tidewayv1.WatchesReply, err error) {
	b.Watches.CatchUp()
	err = b.Admission.Within(ctx, time.Duration(m.TimeoutMs)*time.Millisecond, func(ctx context.Context) error {
		return b.Admission.Run(ctx, admission.Elaborate, func() error {
			page, bytes, err := planner.Watches(m, b.Watches.Directory.After)
			if err != nil {
				return err
			}
			reply, page.Clock = page, timestamppb.New(b.Engines.Now())
			// While it has the worker, so that replies cannot pile up uncounted.
			return admission.TicketOf(ctx).Grow(encodingFactor * int64(bytes))
		})
	})
	return reply, err
}
