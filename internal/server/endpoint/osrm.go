package endpoint

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/osrm"
)

// OSRM returns OSRM's API, under the queues and limits of our own. The caller sets its Authorize,
// and gives each request a context with a ticket.
func (b *Backend) OSRM() osrm.Service {
	return osrm.Service{
		Route:   asOSRM(b, &routeEndpoint, route),
		Matrix:  asOSRM(b, &matrixEndpoint, matrix),
		Tour:    asOSRM(b, &tourEndpoint, tour),
		Nearest: asOSRM(b, &nearestEndpoint, nearest),
		Match:   asOSRM(b, &matchEndpoint, match),
		Region:  b.region,
		Presets: b.Presets,
	}
}

func (b *Backend) region() osrm.Region {
	e := b.Engines.Acquire()
	if e == nil {
		return osrm.Region{Zone: time.UTC}
	}
	defer e.Release()
	return osrm.Region{Zone: e.Graph.Zone(), LeftHand: e.Graph.Info().LeftHand, By: e.Graph.By(), Vans: e.Graph.KnowsVans()}
}

func asOSRM[Request, Reply proto.Message](
	b *Backend, e *Endpoint, answer func(context.Context, *Backend, Request) (Reply, error),
) func(context.Context, Request) (Reply, error) {
	return func(ctx context.Context, request Request) (reply Reply, err error) {
		defer func(started time.Time) {
			var failed *api.Error
			if err != nil {
				failed = api.AsError(err)
			}
			b.Metrics.Observe(e.Name, "osrm", failed, started)
			b.logOSRM(ctx, e, request, reply, failed, started)
		}(time.Now())
		ticket := admission.TicketOf(ctx)
		if err := b.Admit(e, Call{Ticket: ticket}); err != nil {
			return reply, err
		}
		defer ticket.Leave()
		err = b.Admission.Protect(ctx, func(ctx context.Context) (err error) {
			reply, err = answer(ctx, b, request)
			return err
		})
		return reply, err
	}
}
