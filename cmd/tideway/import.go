package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type importCmd struct {
	Maps     []string      `arg:"" name:"map" help:"OpenStreetMap files (.osm.pbf, .osm, .osm.gz, .osm.bz2) to join, or a DIMACS graph (.gr, .gr.gz) and its .co file."`
	Output   string        `short:"o" required:"" placeholder:"GRAPH" help:"The graph file to write."`
	TimeZone string        `name:"timezone" placeholder:"ZONE" help:"An IANA name. Default: by the map's position, or UTC for DIMACS."`
	Settings string        `placeholder:"FILE" help:"A TOML file that overrides default speeds, turn costs and the driving side."`
	Unit     time.Duration `default:"1ms" help:"The time of one DIMACS weight."`
}

func (c importCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Import(c).Run(ctx, s)
}
