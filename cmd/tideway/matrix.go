package main

import (
	"context"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type matrixCmd struct {
	Sources  string        `arg:"" help:"A CSV file of places, with the columns lat and lon, or node, and perhaps name; - for standard input; or one place."`
	Targets  string        `arg:"" optional:"" help:"The same. Default: the sources."`
	Timing   timingFlags   `embed:""`
	Roads    roadFlags     `embed:"" group:"Roads and vehicle"`
	Answerer answererFlags `embed:""`

	Grid string `group:"Output" enum:",durations,distances" default:"" placeholder:"WHAT" help:"Print durations or distances with a row for each source, instead of a row for each pair."`
	JSON bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of CSV."`
}

func (c matrixCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Matrix(c).Run(ctx, s)
}
