package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type simulateCmd struct {
	NATS  string   `name:"nats" placeholder:"URL" help:"The router, over NATS."`
	URL   string   `name:"url" placeholder:"URL" help:"The router, over HTTP. Vehicles then hear of new routes only as they report their progress."`
	Kafka []string `placeholder:"HOST:PORT" help:"Send the speed reports to these Kafka brokers."`
	Token string   `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's write token."`
	JSON  bool     `name:"json" help:"Print the summary as JSON."`

	Vehicles int            `group:"Fleet" default:"100" help:"How many drive."`
	Policy   string         `group:"Fleet" default:"all" enum:"all,free-flow,predicted,live,reroute" help:"One of free-flow, predicted, live and reroute; or all, which has each trip driven once under each."`
	Duration *time.Duration `group:"Fleet" placeholder:"SPAN" help:"The simulated time; 0 sets no limit. Default: until the trips or the recording are done, or else 1h."`
	Speed    float64        `group:"Fleet" default:"1" help:"Simulated seconds in a real one. 0 is as fast as possible."`
	Start    string         `group:"Fleet" placeholder:"TIME" help:"Start at this time, up to 23 hours ahead. Default: the router's clock."`
	Seed     uint64         `group:"Fleet" default:"1" help:"Fixes the trips, the incidents and the noise."`
	Closures int            `group:"Fleet" placeholder:"N" help:"Close the busiest road so many times, for 10 seconds each, and time how soon its vehicles are told."`

	Trips     string `group:"Demand" placeholder:"FILE" help:"A table of trips, or - for standard input. Default: random trips."`
	MaxTrips  int    `group:"Demand" placeholder:"N" help:"Make no more trips than this."`
	KeepTimes bool   `group:"Demand" help:"Keep the gaps between the file's times, instead of leaving as soon as a vehicle is free."`
	CheckETAs bool   `group:"Demand" name:"check-etas" help:"Drive nothing: compare the router's durations with the file's."`

	Record string `group:"Feed" placeholder:"FILE" help:"Also write the traffic that is sent to this file."`
	Replay string `group:"Feed" placeholder:"FILE" help:"Drive nothing: send a recorded feed, as if it began now."`

	NATSAccess  natsFlags  `embed:"" group:"An outside NATS"`
	KafkaAccess kafkaFlags `embed:"" group:"Kafka"`
}

func (c simulateCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Simulate(c).Run(ctx, s)
}
