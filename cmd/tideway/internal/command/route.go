package command

import (
	"cmp"
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// RouteOptions are the flags that decide a route, for the commands route and routes.
type RouteOptions struct {
	Timing      Timing      `embed:""`
	ArriveBy    string      `placeholder:"TIME" help:"Find the latest departure that arrives by then. Replaces --depart-at."`
	Stops       Stops       `embed:""`
	Roads       Roads       `embed:"" group:"Roads and vehicle"`
	Preferences Preferences `embed:"" group:"Roads and vehicle"`
	Patience    Patience    `embed:""`
	Parking     Parking     `embed:""`
	Snapping    Snapping    `embed:"" group:"Roads and vehicle"`
}

// request asks for a trip's time and length, and no details.
func (c RouteOptions) request(a answerer, from, to string) (m *tidewayv1.RouteRequest, err error) {
	if c.Timing.DepartAt != "" && c.ArriveBy != "" {
		return nil, usagef("give either --depart-at or --arrive-by")
	}
	err = cmp.Or(a.check(), c.Timing.check(a), checkTime("--arrive-by", c.ArriveBy))
	if err != nil {
		return nil, err
	}
	m = &tidewayv1.RouteRequest{
		DepartAt: c.Timing.DepartAt, ArriveBy: c.ArriveBy, Traffic: c.Timing.Mode, AsOf: c.Timing.AsOf,
		Avoid: c.Roads.Avoid, ContinueStraight: c.Stops.ContinueStraight,
		Geometry: "none", TimeoutMs: a.timeoutMs(),
	}
	m.From, m.To, m.Via, err = parseStops(from, to, c.Stops)
	if err != nil {
		return nil, err
	}
	if err := c.Snapping.apply(append(m.Via, m.From, m.To)...); err != nil {
		return nil, err
	}
	m.Wait = c.Parking.Wait
	o, err := parseTripOptions(c.Patience, c.Preferences, c.Roads)
	if err != nil {
		return nil, err
	}
	m.Preset, m.MaxWaitS, m.Prefer, m.Vehicle, m.AvoidAreas = c.Roads.Preset, o.maxWait, o.prefer, o.vehicle, o.areas
	return m, nil
}

// Route finds one route, on a graph of its own or by asking a router.
type Route struct {
	From         string `arg:"" help:"A place: lat,lon or node:ID."`
	To           string `arg:"" help:"Another place."`
	RouteOptions `embed:""`
	Alternatives uint32   `placeholder:"N" help:"Also find up to N other routes, at most 3."`
	Answerer     Answerer `embed:""`

	Steps    bool   `group:"Output" help:"Give directions, turn by turn."`
	Language string `group:"Output" placeholder:"TAG" help:"The language of the directions, such as de or pt-BR. Default: English."`
	Explain  bool   `group:"Output" help:"Say where the time goes: speeds, congestion, turns and waits."`
	JSON     bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of a summary."`
	Geometry string `group:"Output" default:"polyline6" enum:"polyline6,geojson,none" help:"With --json: polyline6, geojson or none."`
	Nodes    bool   `group:"Output" default:"true" negatable:"" help:"With --json: list every node passed."`
}

// Run prints the route. With JSON it prints a refusal too, and then fails.
func (c Route) Run(ctx context.Context, s Streams) error {
	a := answerer(c.Answerer)
	m, err := c.request(a, c.From, c.To)
	if err != nil {
		return err
	}
	if err := checkLanguage(c.Language); err != nil {
		return err
	}
	m.Alternatives, m.Steps, m.Language, m.Explain = c.Alternatives, c.Steps, c.Language, c.Explain
	if c.JSON {
		m.Geometry, m.Nodes = c.Geometry, c.Nodes
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Route(ctx, m, time.Now())
	}
	return a.answer(ctx, s, question{api.Route, m, plan}, c.JSON,
		func(body []byte) error { return summarize(s.Out, body) })
}
