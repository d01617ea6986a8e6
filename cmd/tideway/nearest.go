package main

import (
	"context"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type nearestCmd struct {
	At       string        `arg:"" name:"position" help:"A position: lat,lon."`
	Count    uint32        `default:"1" help:"How many roads to list."`
	Roads    roadFlags     `embed:"" group:"Roads and vehicle"`
	Answerer answererFlags `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a table."`
}

func (c nearestCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Nearest(c).Run(ctx, s)
}
