package command

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/tracknode"
)

// mostVehicles keeps a mistyped limit from overflowing.
const mostVehicles = 1_000_000_000

// FleetLimit is the flag of every command that tracks vehicles.
type FleetLimit struct {
	MaxVehicles int `env:"TIDEWAY_MAX_VEHICLES" default:"250000" placeholder:"N" help:"The most vehicles that all processes together follow. The pings of further ones are dropped."`
}

func (l FleetLimit) checkVehicles() error {
	if l.MaxVehicles < 1 || l.MaxVehicles > mostVehicles {
		return usagef("--max-vehicles must be from 1 to %d", mostVehicles)
	}
	return nil
}

// Track turns pings into live speeds until its context ends.
type Track struct {
	Map string `arg:"" name:"graph" help:"The routers' graph file, or a map to import first."`

	NATS       string   `group:"Connections" name:"nats" env:"TIDEWAY_NATS" placeholder:"URL" help:"The routers' NATS server. Without --kafka, the pings go through its JetStream."`
	NATSDomain string   `group:"Connections" name:"nats-domain" env:"TIDEWAY_NATS_DOMAIN" placeholder:"NAME" help:"The JetStream domain, if --nats is a leaf node and its hub keeps the traffic."`
	Kafka      []string `group:"Connections" env:"TIDEWAY_KAFKA" placeholder:"HOST:PORT" help:"The routers' Kafka brokers, which the pings and their speeds then go through."`
	Metrics    string   `group:"Connections" env:"TIDEWAY_METRICS" placeholder:"HOST:PORT" help:"Serve /metrics, /healthz, /readyz and /v1/status here, to anyone."`

	Tenancy     `embed:"" group:"Connections"`
	NATSAccess  NATSAccess  `embed:"" group:"An outside NATS"`
	KafkaAccess KafkaAccess `embed:"" group:"Kafka"`

	Traffic    []string `group:"Traffic" env:"TIDEWAY_TRAFFIC" placeholder:"FILE" help:"The routers' traffic files, for their profiles. Repeatable."`
	Now        string   `group:"Traffic" env:"TIDEWAY_NOW" placeholder:"TIME" help:"Start the clock at this time. Default: that of a router on --nats, or else the system's."`
	FleetLimit `embed:"" group:"Traffic"`

	LogLevel string `group:"Diagnostics" env:"TIDEWAY_LOG_LEVEL" default:"info" enum:"debug,info,warn,error" help:"One of debug, info, warn and error."`
}

// Run returns nil after a clean stop, also one that comes while it is loading.
func (c Track) Run(ctx context.Context, s Streams) error {
	config, err := c.config(s)
	if err != nil {
		return err
	}
	if err := checkReadable(append([]string{c.Map}, c.Traffic...)...); err != nil {
		return err
	}
	g, err := loadGraph(ctx, s, []string{c.Map}, graph.ImportOptions{})
	if err == nil {
		err = errors.Join(tracknode.Run(ctx, g, config), g.Close())
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

func (c Track) config(s Streams) (config tracknode.Config, err error) {
	config = tracknode.Config{
		NATS: c.NATS, NATSDomain: c.NATSDomain, Namespace: c.Namespace, Metrics: c.Metrics, Traffic: c.Traffic,
		Now: c.Now, MaxVehicles: c.MaxVehicles, Cores: runtime.GOMAXPROCS(0), Version: Version(),
	}
	if c.NATS == "" && len(c.Kafka) == 0 {
		return config, usagef("say where the pings are, with the routers' --nats, --kafka or both")
	}
	var natsErr, kafkaErr, metricsErr error
	config.NATSOptions, natsErr = natsOptions(c.NATS, c.NATSAccess)
	config.Kafka, kafkaErr = kafkaConfig(c.Kafka, c.Namespace, c.KafkaAccess)
	if c.Metrics != "" {
		metricsErr = checkAddress("--metrics", c.Metrics)
	}
	level, levelErr := zerolog.ParseLevel(c.LogLevel)
	config.Log = console.NewLogger(s.Err, level)
	return config, cmp.Or(natsErr, kafkaErr, metricsErr, levelErr,
		checkDomain(c.NATSDomain, c.NATS), checkTime("--now", c.Now), c.checkVehicles())
}
