package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const scoredAtOnce = 1000

// Score compares the router's durations with those of trips that were really driven.
type Score struct {
	Routes     int      `json:"routes"`
	Errors     int      `json:"errors"`
	OffMap     int      `json:"off_map"`
	Unroutable int      `json:"unroutable"`
	FirstError string   `json:"first_error,omitempty"`
	MeanS      float64  `json:"mean_duration_s"` // of the real trips that count
	ETA        ETAError `json:"eta"`
}

// CheckETAs asks for each of config.Trips at its own time. It publishes nothing.
// Progress is told how many are done, and of how many.
func CheckETAs(ctx context.Context, config Config, progress func(done, total int)) (*Score, error) {
	l, err := connect(ctx, config)
	if err != nil {
		return nil, err
	}
	trips, err := config.Trips(l.zone)
	if err != nil {
		return nil, err
	}
	if config.MaxTrips > 0 {
		trips = trips[:min(len(trips), config.MaxTrips)]
	}
	r, score, all := &run{link: l}, new(Score), etas{}
	for i, t := range trips {
		request := &tidewayv1.RouteRequest{
			From: t.From, To: t.To, DepartAt: t.At.Format(time.RFC3339), Traffic: "predicted", Geometry: "none",
		}
		var reply *tidewayv1.RouteReply
		r.calls = append(r.calls, call{
			ask: func(ctx context.Context) (err error) {
				reply, err = ask(ctx, l, l.Server.Route, request)
				return err
			},
			done: func(err error) {
				farFromRoads := func(w *tidewayv1.Waypoint) bool { return w.DistanceM > maxSnap }
				switch {
				case errors.Is(err, client.ErrNoRoad), slices.ContainsFunc(reply.GetWaypoints(), farFromRoads):
					score.OffMap++
				case unroutable(err):
					score.Unroutable++
				case len(reply.GetRoutes()) > 0:
					score.Routes++
					all.add(t.Took.Seconds(), reply.Routes[0].DurationS)
				}
			},
		})
		if len(r.calls) == scoredAtOnce || i == len(trips)-1 {
			r.answer(ctx)
			if err := cmp.Or(ctx.Err(), l.broken()); err != nil {
				return nil, err
			}
			progress(i+1, len(trips))
		}
	}
	score.Errors, score.MeanS, score.ETA = l.errors, rounded(all.took/float64(max(score.Routes, 1))), all.result()
	if l.first != nil {
		score.FirstError = l.first.Error()
	}
	return score, nil
}
