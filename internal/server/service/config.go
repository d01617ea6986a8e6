package service

import (
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/router"
)

// DefaultMaxWatches is what [Config.MaxWatches] 0 stands for.
const DefaultMaxWatches = 50_000

// Config sets up a Service.
type Config struct {
	HTTP string // host and port; port 0 picks a free one
	// NATS is the URL of an outside server. If it is empty, an embedded one
	// listens on NATSListen and keeps its streams in Data.
	NATS, NATSListen string
	NATSOptions      []nats.Option      // credentials and TLS for the outside server
	Namespace        api.Namespace      // on NATS and Kafka
	NATSDomain       string             // the JetStream domain there; may be empty
	Tokens           api.Tokens         // for HTTP and the embedded server
	Kafka            ingest.KafkaConfig // without brokers, Kafka is not read
	Data             string             // may be empty with an outside NATS
	Throwaway        bool               // Data will be deleted, so writes need not reach the disk

	// AllowUnrelatedMap is that of [engine.Config].
	AllowUnrelatedMap bool

	Presets string // a file; empty for none

	Router router.Options
	Static engine.StaticConfig
	Hold   time.Duration
	// Strict and ProfileTolerance are those of [ingest.Config].
	Strict           bool
	ProfileTolerance float64
	// Now is where the clock starts, in the map's zone unless it has an offset.
	// Empty means the system's clock.
	Now string

	CheckpointEvery time.Duration // 0 means that none is saved
	QuietAfter      time.Duration // before a silent feed is warned of; 0 means never
	CompareEvery    time.Duration // between two comparisons with other routers; 0 means five seconds

	// ArchiveSize, ArchiveMemory and MapFiles are those of [engine.ArchiveConfig].
	ArchiveSize, ArchiveMemory int64
	MapFiles                   []string
	ArchiveData                string // holds the archive if Data is empty; may be empty too
	RequestLog                 string // a file; empty for none
	RequestLogSize             int64  // as in [requestlog.New]

	Workers int           // routes at once, and as many pieces of matrices; 0 means one for each core that Memory allows
	Queue   int           // requests that may wait for a worker
	Timeout time.Duration // the longest that a request may take

	Memory     int64 // the most bytes that the process may take; 0 if it has no limit
	MaxWatches int   // trips watched at once; 0 means DefaultMaxWatches

	NoTrack     bool // it stores pings, and leaves the rest of the work on them to other processes
	MaxVehicles int  // as in [track.Config]

	Pprof   bool
	Version string
	Log     zerolog.Logger
}

// embeddedNATS describes the server that runs without an outside one.
func (c *Config) embeddedNATS() broker.Options {
	options := broker.Options{
		Listen: c.NATSListen, Dir: c.Data, Sync: !c.Throwaway, MaxPayload: endpoint.MaxTrafficBytes, Tokens: c.Tokens,
	}
	for _, e := range endpoint.All() {
		if e.Needs == api.Read {
			options.ReadSubjects = append(options.ReadSubjects, e.Subject)
		}
	}
	return options
}
