package planner

import (
	"context"
	"math"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// usualSpan is how far departures reach unless the request says.
const usualSpan = 3 * time.Hour

// Departures answers a request for one trip at many times.
func (p *Planner) Departures(
	ctx context.Context, m *tidewayv1.DeparturesRequest, share router.Share,
) (_ *tidewayv1.DeparturesReply, err error) {
	q := router.DeparturesRequest{Every: duration(m.EveryS), LiveFrom: p.liveFrom(), Share: share}
	if err := p.setTrip(&q.Trip, m); err != nil {
		return nil, err
	}
	if m.EveryS != 0 && !(m.EveryS >= 1) {
		return nil, invalid("every_s: %v is not a second or more", m.EveryS)
	}
	q.Until = q.Trip.DepartAt.Add(usualSpan)
	if m.Until != "" {
		q.Until, err = p.timeAt(q.Trip.From, m.Until)
		if err != nil {
			return nil, invalid("until: %v", err)
		}
	}
	found, err := p.router.Departures(ctx, q)
	if err != nil {
		return nil, Named(err)
	}
	trips := each(found.Trips, departureOf)
	for i, trip := range found.Trips {
		if found.HasCost && trip.Found {
			trips[i].CostS = new(seconds(trip.Cost()))
		}
		offsets{p.graph}.set(trips[i].DepartAt, trip.DepartAt)
		offsets{p.graph}.set(trips[i].ArriveAt, trip.ArriveAt)
	}
	liveUnused := q.Trip.Traffic == timedep.Live && q.Trip.DepartAt.Before(q.LiveFrom)
	return &tidewayv1.DeparturesReply{
		Departures: trips, Best: trips[found.Best], Traffic: p.TrafficVersion(found.Traffic),
		Warnings: p.warningsOf(found.Warnings, q.Trip.Vehicle, liveUnused),
	}, nil
}

func departureOf(d router.Departure) *tidewayv1.Departure {
	if !d.Found {
		return &tidewayv1.Departure{
			DurationS: math.Inf(1), DistanceM: math.Inf(1), FreeFlowS: math.Inf(1), DepartAt: timestamppb.New(d.DepartAt),
		}
	}
	leg := legOf(d.Leg)
	return &tidewayv1.Departure{
		DurationS: leg.DurationS, DistanceM: leg.DistanceM, FreeFlowS: leg.FreeFlowS,
		DepartAt: leg.DepartAt, ArriveAt: leg.ArriveAt,
	}
}
