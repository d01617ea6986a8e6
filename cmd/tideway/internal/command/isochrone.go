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

// Isochrone finds the areas that a vehicle reaches within some travel times, or from which it reaches a place.
type Isochrone struct {
	Place      string          `arg:"" help:"A place: lat,lon or node:ID."`
	Within     []time.Duration `default:"5m,10m,15m" help:"The travel times, one for each area."`
	Resolution float64         `placeholder:"METRES" help:"The size of the finest detail. Default: it suits the area."`
	Towards    bool            `help:"Find from where the place is reached, by the longest of the times from now."`
	ArriveBy   string          `placeholder:"TIME" help:"Find from where the place is reached by then. Replaces --depart-at."`
	Timing     Timing          `embed:""`
	Roads      Roads           `embed:"" group:"Roads and vehicle"`
	Snapping   Snapping        `embed:"" group:"Roads and vehicle"`
	Answerer   Answerer        `embed:""`
}

// Run prints a GeoJSON FeatureCollection, or nothing if it fails.
func (c Isochrone) Run(ctx context.Context, s Streams) (err error) {
	a := answerer(c.Answerer)
	towards := c.Towards || c.ArriveBy != ""
	if towards && c.Timing.DepartAt != "" {
		return usagef("an isochrone towards a place takes --arrive-by, and no --depart-at")
	}
	err = cmp.Or(a.check(), c.Timing.check(a), checkTime("--arrive-by", c.ArriveBy))
	if err != nil {
		return err
	}
	m := &tidewayv1.IsochroneRequest{
		ResolutionM: c.Resolution, DepartAt: c.Timing.DepartAt, ArriveBy: c.ArriveBy, Traffic: c.Timing.Mode, AsOf: c.Timing.AsOf,
		Avoid: c.Roads.Avoid, TimeoutMs: a.timeoutMs(),
	}
	for _, limit := range c.Within {
		if limit <= 0 {
			return usagef("--within takes times above 0, not %v", limit)
		}
		m.DurationsS = append(m.DurationsS, limit.Seconds())
	}
	m.From, err = parsePlace("PLACE", c.Place)
	if err != nil {
		return err
	}
	if towards {
		m.From, m.To = nil, m.From
	}
	m.Preset = c.Roads.Preset
	m.Vehicle, m.AvoidAreas, err = parseRoads(c.Roads)
	if err != nil {
		return err
	}
	if err := c.Snapping.apply(m.From, m.To); err != nil {
		return err
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Isochrone(ctx, m, planner.Directly)
	}
	return a.answer(ctx, s, question{api.Isochrone, m, plan}, false,
		func(body []byte) error { return cmp.Or(s.warnOfPlaces(body), printJSON(s.Out, body)) })
}
