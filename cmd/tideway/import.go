package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/command"
)

type importCmd struct {
	Map         string        `arg:"" help:"OpenStreetMap (.osm.pbf, .osm, .osm.gz, .osm.bz2) or DIMACS (.gr, .gr.gz)."`
	Coordinates string        `arg:"" name:"coords" optional:"" help:"The .co file of a DIMACS graph."`
	Output      string        `short:"o" required:"" placeholder:"GRAPH" help:"The graph file to write."`
	TimeZone    string        `name:"timezone" placeholder:"ZONE" help:"An IANA name. Default: by the map's position, or UTC for DIMACS."`
	Unit        time.Duration `default:"1ms" help:"The time of one DIMACS weight."`
}

func (c importCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Import(c).Run(ctx, s)
}
