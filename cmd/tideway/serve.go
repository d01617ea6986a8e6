package main

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

type serveCmd struct {
	Map          string `arg:"" name:"graph" optional:"" help:"A graph file, or a map to import first. SIGHUP loads it again."`
	Coordinates  string `arg:"" name:"coords" optional:"" help:"The .co file of a DIMACS map."`
	Demo         bool   `env:"TIDEWAY_DEMO" help:"Serve a generated city with traffic."`
	DemoVehicles int    `env:"TIDEWAY_DEMO_VEHICLES" default:"150" placeholder:"N" help:"The fleet that drives in the demo and reports its jams. 0 leaves the traffic to you."`

	HTTP       string   `group:"Connections" name:"http" env:"TIDEWAY_HTTP" default:"127.0.0.1:8080" help:"Where HTTP listens. Port 0 picks a free one."`
	NATSListen string   `group:"Connections" name:"nats-listen" env:"TIDEWAY_NATS_LISTEN" default:"127.0.0.1:4222" help:"Where the embedded NATS listens."`
	NATS       string   `group:"Connections" name:"nats" env:"TIDEWAY_NATS" placeholder:"URL" help:"Use this NATS server, with JetStream, instead of the embedded one."`
	Kafka      []string `group:"Connections" env:"TIDEWAY_KAFKA" placeholder:"HOST:PORT" help:"Also read traffic from these Kafka brokers."`
	Data       string   `group:"Connections" env:"TIDEWAY_DATA" placeholder:"DIR" help:"Where checkpoints and the embedded NATS keep the traffic. Default: tideway-data/<map>, or none with --nats."`

	ReadToken            string `group:"Access" env:"TIDEWAY_READ_TOKEN" placeholder:"SECRET" help:"Needed for routes, status and metrics, on HTTP and the embedded NATS."`
	WriteToken           string `group:"Access" env:"TIDEWAY_WRITE_TOKEN" placeholder:"SECRET" help:"Needed to change the traffic there. It reads too."`
	AllowAnonymousWrites bool   `group:"Access" env:"TIDEWAY_ALLOW_ANONYMOUS_WRITES" help:"Listen beyond loopback without a write token."`

	NATSAccess  natsFlags  `embed:"" group:"An outside NATS"`
	KafkaAccess kafkaFlags `embed:"" group:"Kafka"`

	Traffic         []string          `group:"Traffic" env:"TIDEWAY_TRAFFIC" placeholder:"FILE" help:"Files to read before the router is ready. Repeatable."`
	Hold            time.Duration     `group:"Traffic" env:"TIDEWAY_HOLD" default:"1h" help:"How long a report without valid_until holds."`
	Strict          bool              `group:"Traffic" env:"TIDEWAY_STRICT" help:"Fail at the first row or entry of a traffic file that is rejected."`
	Tolerance       command.Tolerance `group:"Traffic" name:"profile-tolerance" env:"TIDEWAY_PROFILE_TOLERANCE" placeholder:"10%" help:"Save memory: let a profile's travel times be off by this much."`
	Now             string            `group:"Traffic" env:"TIDEWAY_NOW" placeholder:"TIME" help:"Start the clock at this time; it runs on from there."`
	CheckpointEvery time.Duration     `group:"Traffic" env:"TIDEWAY_CHECKPOINT_EVERY" default:"1m" help:"How often the traffic is saved, and the embedded log trimmed. 0 means never."`
	QuietAfter      time.Duration     `group:"Traffic" env:"TIDEWAY_QUIET_AFTER" default:"10m" help:"Warn of a feed that is silent for this long. 0 means never."`

	Potential       string        `group:"Search" env:"TIDEWAY_POTENTIAL" default:"auto" help:"One of ${potentials}."`
	PotentialMemory string        `group:"Search" env:"TIDEWAY_POTENTIAL_MEMORY" default:"0" placeholder:"SIZE" help:"Memory for bounds, such as 512MiB. Default: the router decides."`
	Static          string        `group:"Search" env:"TIDEWAY_STATIC" placeholder:"NAME" help:"One of ${static}, for the traffic none and frozen. It is kept in GRAPH.NAME."`
	StaticRefresh   time.Duration `group:"Search" env:"TIDEWAY_STATIC_REFRESH" default:"5m" help:"How often frozen traffic moves to a new instant. 0 means never."`
	Workers         int           `group:"Search" env:"TIDEWAY_WORKERS" placeholder:"N" help:"Searches at once. Default: one for each core."`
	Queue           int           `group:"Search" env:"TIDEWAY_QUEUE" default:"1024" help:"Requests that may wait for a worker."`
	Timeout         time.Duration `group:"Search" env:"TIDEWAY_TIMEOUT" default:"10s" help:"The longest that a request may take."`
	MaxWatches      int           `group:"Search" env:"TIDEWAY_MAX_WATCHES" default:"50000" placeholder:"N" help:"Trips that this router watches at once."`

	LogLevel string `group:"Diagnostics" env:"TIDEWAY_LOG_LEVEL" default:"info" enum:"debug,info,warn,error" help:"One of debug, info, warn and error."`
	Pprof    bool   `group:"Diagnostics" env:"TIDEWAY_PPROF" help:"Serve Go's profiler under /debug/pprof/."`
}

func (c serveCmd) Run(ctx context.Context, s command.Streams) error {
	return command.Serve(c).Run(ctx, s)
}
