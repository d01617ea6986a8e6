package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type departuresCmd struct {
	From     string        `arg:"" help:"A place: lat,lon or node:ID."`
	To       string        `arg:"" help:"Another place."`
	Timing   timingFlags   `embed:""`
	Until    string        `placeholder:"TIME" help:"The last departure. Default: 3 hours after the first."`
	Every    time.Duration `placeholder:"15m" help:"The time between departures. Default: a round one that gives at most 49."`
	Stops    viaFlags      `embed:""`
	Roads    roadFlags     `embed:"" group:"Roads and vehicle"`
	Answerer answererFlags `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a chart."`
}

func (c departuresCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Departures(c).Run(ctx, s)
}
