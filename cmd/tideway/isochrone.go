package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type isochroneCmd struct {
	From       string          `arg:"" help:"A place: lat,lon or node:ID."`
	Within     []time.Duration `default:"5m,10m,15m" help:"The travel times, one for each area."`
	Resolution float64         `placeholder:"METRES" help:"The size of the finest detail. Default: it suits the area."`
	Timing     timingFlags     `embed:""`
	Roads      roadFlags       `embed:"" group:"Roads and vehicle"`
	Answerer   answererFlags   `embed:""`
}

func (c isochroneCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Isochrone(c).Run(ctx, s)
}
