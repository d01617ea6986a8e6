package main

import (
	"context"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type routeCmd struct {
	From         string        `arg:"" help:"A place: lat,lon or node:ID."`
	To           string        `arg:"" help:"Another place."`
	Timing       timingFlags   `embed:""`
	ArriveBy     string        `placeholder:"TIME" help:"Find the latest departure that arrives by then. Replaces --depart-at."`
	Stops        viaFlags      `embed:""`
	Alternatives uint32        `placeholder:"N" help:"Also find up to N other routes, at most 3."`
	Roads        roadFlags     `embed:"" group:"Roads and vehicle"`
	Answerer     answererFlags `embed:""`

	Steps    bool   `group:"Output" help:"Give directions, turn by turn."`
	Explain  bool   `group:"Output" help:"Say where the time goes: speeds, congestion, turns and waits."`
	JSON     bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of a summary."`
	Geometry string `group:"Output" default:"polyline6" enum:"polyline6,geojson,none" help:"With --json: polyline6, geojson or none."`
	Nodes    bool   `group:"Output" default:"true" negatable:"" help:"With --json: list every node passed."`
}

func (c routeCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Route(c).Run(ctx, s)
}
