package main

import (
	"context"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type generateCmd struct {
	Nodes  int    `required:"" placeholder:"N" help:"How many nodes the network has."`
	Seed   uint64 `default:"1" help:"The same seed gives the same network."`
	Output string `short:"o" required:"" placeholder:"PREFIX" help:"Writes PREFIX.gr.gz, PREFIX.co.gz and PREFIX.jsonl.gz."`
	OSM    bool   `name:"osm" help:"Also write the roads as OpenStreetMap XML, to PREFIX.osm.gz."`
}

func (c generateCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Generate(c).Run(ctx, s)
}
