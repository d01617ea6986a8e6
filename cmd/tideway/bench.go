package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench"
	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type benchCmd struct {
	Map         string `arg:"" optional:"" help:"A graph file, or a map to import first. Default: a generated network."`
	Coordinates string `arg:"" optional:"" name:"coords" help:"The .co file of a DIMACS map."`
	Nodes       int    `placeholder:"200000" help:"The size of the generated network."`

	Traffic     []string `group:"Traffic" sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable. Default: made-up rush hours and incidents."`
	Now         string   `group:"Traffic" placeholder:"TIME" help:"The time to take as now. Default: the real time with --traffic, else a Tuesday at 08:00."`
	Curves      string   `group:"Traffic" placeholder:"FILE" help:"A CSV file with a week of measured speeds, for the made-up rush hours."`
	CurvesStart string   `group:"Traffic" placeholder:"DAY" help:"The day of that file's first row, such as thursday."`

	Experiments []string      `group:"Experiments" name:"experiment" placeholder:"NAME" help:"Any of potentials (the default), ranks, fresh, stream, customize, shape, ch-potentials, dynamic-alt, questions, static, static-metrics, static-ranks, highways and edge-flags, or all."`
	Potentials  []string      `group:"Experiments" name:"potential" placeholder:"NAME" help:"Any of ${potentials}. Default: all, but only the first for fresh and stream."`
	Static      []string      `group:"Experiments" placeholder:"NAME" help:"Any of cch, ${static}, for the experiments whose names start with static. Default: all."`
	Feeds       []string      `group:"Experiments" name:"feed" placeholder:"NAME" help:"Any of none, fleet, rolling, burst and national, for stream. Default: all."`
	Duration    time.Duration `group:"Experiments" placeholder:"SPAN" help:"The time over which stream spreads its trips, for each feed. Default: 0.3 s a trip."`
	Trips       int           `group:"Experiments" default:"200" help:"How many trips are timed. All other samples scale with it."`
	Seed        uint64        `group:"Experiments" default:"1" help:"The same seed gives the same trips and changes."`

	JSON bool   `group:"Output" name:"json" help:"Print the tables as JSON."`
	SVG  string `group:"Output" name:"svg" placeholder:"FILE" help:"Write the plot of static-ranks, if that runs, or else run ranks and write its plot."`
}

func (c benchCmd) Run(ctx context.Context, s command.Streams) error {
	return bench.Command(c).Run(ctx, s)
}
