package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type inspectCmd struct {
	Graph       string        `arg:"" help:"A graph file, or a map to import first."`
	Coordinates string        `arg:"" name:"coords" optional:"" help:"The .co file of a DIMACS map."`
	Segment     string        `placeholder:"FROM,TO" help:"Show the travel times between two adjacent nodes, by their ids."`
	Traffic     []string      `sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable."`
	Now         string        `placeholder:"TIME" help:"The time to take as now, where the table starts."`
	Hold        time.Duration `default:"1h" help:"How long a report without valid_until holds."`
	Span        time.Duration `default:"3h" help:"How far the table reaches."`
	Step        time.Duration `default:"15m" help:"The time between its rows."`
}

func (c inspectCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Inspect(c).Run(ctx, s)
}
