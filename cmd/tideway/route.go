package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/command"
)

type routeCmd struct {
	From     string   `arg:"" help:"A place: lat,lon or node:ID."`
	To       string   `arg:"" help:"Another place."`
	Via      []string `sep:"none" placeholder:"PLACE" help:"A place to pass. Repeatable."`
	DepartAt string   `placeholder:"TIME" help:"Such as 2026-03-10T08:05, local to the map unless it has an offset. Default: now."`
	ArriveBy string   `placeholder:"TIME" help:"Replaces --depart-at. This version refuses it."`
	Avoid    []string `placeholder:"KIND" help:"Any of tunnel, motorway, toll and ferry."`
	Mode     string   `default:"live" enum:"live,predicted,none" help:"Which traffic counts: live, predicted or none."`

	NATS       string        `group:"From a running router" name:"nats" placeholder:"URL" help:"Ask over NATS."`
	URL        string        `group:"From a running router" name:"url" placeholder:"URL" help:"Ask over HTTP."`
	Token      string        `group:"From a running router" env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's read or write token."`
	NATSAccess natsFlags     `embed:"" group:"An outside NATS"`
	Timeout    time.Duration `default:"30s" help:"How long to wait for the route."`

	Graph       string        `group:"From a file" placeholder:"GRAPH|MAP" help:"A graph file, or a map to import first."`
	Coordinates string        `group:"From a file" name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
	Traffic     []string      `group:"From a file" sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable."`
	Now         string        `group:"From a file" placeholder:"TIME" help:"The time to take as now."`
	Hold        time.Duration `group:"From a file" placeholder:"1h" help:"How long a report without valid_until holds."`
	Potential   string        `group:"From a file" placeholder:"NAME" help:"One of ${potentials}."`

	JSON     bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of a summary."`
	Geometry string `group:"Output" default:"polyline6" enum:"polyline6,geojson,none" help:"With --json: polyline6, geojson or none."`
	Nodes    bool   `group:"Output" default:"true" negatable:"" help:"With --json: list every node passed."`
}

func (c routeCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Route(c).Run(ctx, s)
}
