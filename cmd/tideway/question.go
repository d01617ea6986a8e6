package main

import (
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

// The flags that route, matrix, departures, isochrone and nearest share.
type (
	answererFlags = struct {
		NATS       string        `group:"From a running router" name:"nats" placeholder:"URL" help:"Ask over NATS."`
		URL        string        `group:"From a running router" name:"url" placeholder:"URL" help:"Ask over HTTP."`
		Token      string        `group:"From a running router" env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's read or write token."`
		NATSAccess natsFlags     `embed:"" group:"An outside NATS"`
		Timeout    time.Duration `default:"30s" help:"How long to wait for the answer."`

		Graph       string            `group:"From a file" placeholder:"GRAPH|MAP" help:"A graph file, or a map to import first."`
		Coordinates string            `group:"From a file" name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
		Traffic     []string          `group:"From a file" sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable."`
		Now         string            `group:"From a file" placeholder:"TIME" help:"The time to take as now."`
		Hold        time.Duration     `group:"From a file" placeholder:"1h" help:"How long a report without valid_until holds."`
		Strict      bool              `group:"From a file" help:"Fail at the first row or entry of a traffic file that is rejected."`
		Tolerance   command.Tolerance `group:"From a file" name:"profile-tolerance" placeholder:"10%" help:"Save memory: let a profile's travel times be off by this much."`
		Potential   string            `group:"From a file" placeholder:"NAME" help:"One of ${potentials}."`
	}
	timingFlags = struct {
		DepartAt string `placeholder:"TIME" help:"Such as 2026-03-10T08:05, local to the map unless it has an offset. Default: now."`
		Mode     string `default:"live" enum:"live,predicted,frozen,none" help:"Which traffic counts: live, predicted, frozen or none."`
	}
	viaFlags = struct {
		Via              []string        `sep:"none" placeholder:"PLACE" help:"A place to pass. Repeatable."`
		ServiceTime      []time.Duration `placeholder:"5m" help:"How long to stay at every via place, or a list with a time for each."`
		ContinueStraight bool            `help:"Do not turn round at a via place inside a road."`
		Heading          *float64        `placeholder:"DEGREES" help:"Where the vehicle faces at the start, clockwise from north."`
	}
	roadFlags = struct {
		Avoid     []string `placeholder:"KIND" help:"Any of tunnel, motorway, toll and ferry."`
		AvoidArea []string `sep:"none" placeholder:"FILE" help:"A GeoJSON file with polygons to stay out of. Repeatable."`
		Vehicle   string   `default:"car" enum:"car,truck" help:"Either car or truck."`
		Height    float64  `placeholder:"METRES" help:"A truck's height. Default: 4."`
		Width     float64  `placeholder:"METRES" help:"A truck's width. Default: 2.55."`
		Weight    float64  `placeholder:"TONNES" help:"A truck's weight. Default: 18."`
		MaxKMH    float64  `name:"max-kmh" placeholder:"KMH" help:"The vehicle's top speed."`
	}
)
