package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/command"
)

type publishCmd struct {
	Files   []string      `arg:"" name:"file" sep:"none" help:"Traffic files, plain or compressed, or - for standard input."`
	NATS    string        `name:"nats" placeholder:"URL" help:"Send to a router over NATS."`
	URL     string        `name:"url" placeholder:"URL" help:"Send to a router over HTTP."`
	Kafka   []string      `placeholder:"HOST:PORT" help:"Send to these Kafka brokers."`
	Timeout time.Duration `default:"30s" help:"How long to wait for each acknowledgement."`
}

func (c publishCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Publish(c).Run(ctx, s)
}
