package command

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// routedRow is a row of a trips file, and then its answer.
type routedRow struct {
	tripfile.Request
	routeAnswer
}

// routeAnswer is the part of a JSON route reply that a table takes. It has an error or a route.
type routeAnswer struct {
	Error  *codedMessage `json:"error"`
	Routes []routeTotals `json:"routes"`
}

type routeTotals struct {
	DurationS float64        `json:"duration_s"`
	DistanceM float64        `json:"distance_m"`
	ArriveAt  string         `json:"arrive_at"`
	Warnings  []codedMessage `json:"warnings"`
}

func totalsOf(route *tidewayv1.Route, zone *time.Location) routeTotals {
	totals := routeTotals{
		DurationS: route.DurationS, DistanceM: route.DistanceM,
		ArriveAt: wire.LocalTime(route.ArriveAt, zone).Format(time.RFC3339Nano),
	}
	for _, w := range route.Warnings {
		totals.Warnings = append(totals.Warnings, codedMessage{api.Code(w.Code), w.Message})
	}
	return totals
}

type codedMessage struct {
	Code    api.Code `json:"code"`
	Message string   `json:"message"`
}

func (m codedMessage) String() string { return string(m.Code) + ": " + m.Message }

const (
	firstPause   = 10 * time.Millisecond
	longestPause = time.Second
)

// tripRouter asks for the routes of rows, on several workers.
type tripRouter struct {
	template *tidewayv1.RouteRequest
	requests []*tidewayv1.RouteRequest // a copy of it for each worker
	ask      asker
	patience time.Duration
	answers  atomic.Int64 // that were about their trips
	reached  atomic.Bool  // the router has replied, if only that it is busy
}

func newTripRouter(template *tidewayv1.RouteRequest, ask asker, workers int, patience time.Duration) *tripRouter {
	t := &tripRouter{template: template, ask: ask, patience: patience}
	for range workers {
		t.requests = append(t.requests, proto.CloneOf(template))
	}
	return t
}

// route gives a row its answer. It fails only for a cause that all other rows would meet too.
func (t *tripRouter) route(ctx context.Context, worker int, row *routedRow) error {
	if row.Fault != "" {
		row.Error = &codedMessage{api.InvalidRequest, row.Fault}
		return nil
	}
	m := t.requests[worker]
	m.From.Lat, m.From.Lon, m.From.Node = row.From.Lat, row.From.Lon, row.From.Node
	m.To.Lat, m.To.Lon, m.To.Node = row.To.Lat, row.To.Lon, row.To.Node
	m.DepartAt, m.ArriveBy = t.template.DepartAt, t.template.ArriveBy
	if row.hasTime() {
		m.DepartAt, m.ArriveBy = row.DepartAt, row.ArriveBy
	}
	err := t.try(ctx, m, row)
	if err == nil {
		return nil
	}
	answers, giveUp := t.answers.Load(), time.Now().Add(t.patience)
	for pause := firstPause; t.mayPass(err); pause = min(2*pause, longestPause) {
		if time.Now().After(giveUp) {
			if t.answers.Load() == answers {
				return fmt.Errorf("at line %d, after trying for %v (see --retry): %w", row.Line, t.patience, err)
			}
			refusal := api.AsError(err)
			row.routeAnswer = routeAnswer{Error: &codedMessage{refusal.Code, refusal.Message}}
			return nil
		}
		if !clock.Sleep(ctx, pause/2+rand.N(pause/2)) {
			return ctx.Err()
		}
		if err = t.try(ctx, m, row); err == nil {
			return nil
		}
	}
	return err
}

func (r *routedRow) hasTime() bool { return r.DepartAt != "" || r.ArriveBy != "" }

// try asks once. A refusal that is about the trip is its answer, and no error.
func (t *tripRouter) try(ctx context.Context, m *tidewayv1.RouteRequest, row *routedRow) error {
	row.routeAnswer = routeAnswer{}
	// A route that is found in this process skips JSON, which would take a tenth of its time.
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		reply, err := p.Route(ctx, m, time.Now())
		if err == nil {
			row.Routes = []routeTotals{totalsOf(reply.Routes[0], p.Zone())}
		}
		return nil, err
	}
	body, err := t.ask(ctx, question{api.Route, m, plan})
	if err != nil {
		return err
	}
	if body != nil && json.Unmarshal(body, &row.routeAnswer) != nil || row.Error == nil && len(row.Routes) == 0 {
		return errors.New("the reply is not a Tideway router's: it has neither a route nor an error")
	}
	t.reached.Store(true)
	if e := row.Error; e != nil && (e.Code == api.Overloaded || e.Code == api.NotReady || e.Code == api.Unauthorized) {
		return api.Errorf(e.Code, "%s", e.Message)
	}
	t.answers.Add(1)
	return nil
}

// mayPass is false for a wrong token or address. A router that has replied before may be restarting.
func (t *tripRouter) mayPass(err error) bool {
	return !errors.Is(err, client.ErrUnauthorized) && !errors.Is(err, context.Canceled) &&
		(t.reached.Load() || errors.Is(err, client.ErrOverloaded))
}
