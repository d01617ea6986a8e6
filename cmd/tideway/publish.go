package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type publishCmd struct {
	Files   []string      `arg:"" name:"file" sep:"none" help:"Traffic files, plain or compressed, or - for standard input."`
	NATS    string        `name:"nats" placeholder:"URL" help:"Send to a router over NATS."`
	URL     string        `name:"url" placeholder:"URL" help:"Send to a router over HTTP."`
	Kafka   []string      `placeholder:"HOST:PORT" help:"Send to these Kafka brokers."`
	Timeout time.Duration `default:"30s" help:"How long to wait for each acknowledgement."`
	Token   string        `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's write token."`
	Strict  bool          `help:"Stop and fail at the first row or entry that is rejected."`

	NATSAccess  natsFlags  `embed:"" group:"An outside NATS"`
	KafkaAccess kafkaFlags `embed:"" group:"Kafka"`
}

func (c publishCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Publish(c).Run(ctx, s)
}
