// Package tracknode runs package track as a process of its own. It follows the routers'
// traffic, for the profiles that speeds are held against, and answers no routes.
package tracknode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/ingest/live"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/base/sampled"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	publishTimeout = 10 * time.Second
	// statusPatience is how long a router has to tell its time. A smaller difference is taken for none.
	statusPatience = 2 * time.Second
)

// Config sets up the process. It needs NATS, Kafka or both.
type Config struct {
	NATS, NATSDomain string
	NATSOptions      []nats.Option
	Kafka            ingest.KafkaConfig // without brokers, the pings go through JetStream
	Namespace        api.Namespace
	Metrics          string // the address for HTTP; may be empty

	Traffic []string // files
	// Now is where the clock starts. Empty means the clock of a router on NATS, or else the system's.
	Now                string
	MaxVehicles, Cores int // as in [track.Config]

	Version string
	Log     zerolog.Logger
}

type node struct {
	Config
	bus     *bus.Bus // nil without NATS
	private *bus.Bus // a second connection, for the pings
	clock   clock.Clock
	router  *router.Router
	running sync.WaitGroup
}

// Run returns ctx's error once that ends, or an earlier one that will not pass.
func Run(ctx context.Context, g *graph.Graph, config Config) (err error) {
	if !g.HasCoordinates() {
		return errors.New("the map has no coordinates, so pings cannot be matched to it")
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	n, status := &node{Config: config}, &statusServer{version: config.Version}
	if config.Metrics != "" {
		stop, err := status.listen(config.Metrics, config.Log)
		if err != nil {
			return err
		}
		defer stop()
	}
	n.router, err = router.New(g, router.Options{Potential: "none"})
	if err != nil {
		return err
	}
	defer n.router.Close()
	if config.NATS != "" {
		n.bus = n.newBus(fail)
		// Readers of an embedded NATS may listen to the usual inboxes, so pings must not come by those.
		n.private = n.newBus(fail, nats.CustomInboxPrefix(config.Namespace.Subject(bus.InboxPrefix)))
		for _, b := range []*bus.Bus{n.bus, n.private} {
			defer b.Close()
			if err := b.Join(ctx); err != nil {
				return err
			}
		}
	}
	if err := n.setClock(ctx, g.Zone()); err != nil {
		return err
	}
	work, stop, err := n.followTraffic(ctx, g)
	if err != nil {
		return err
	}
	defer stop()
	if len(config.Kafka.Brokers) > 0 {
		kafka := track.NewKafka(config.Kafka, config.Namespace, config.Log)
		work.Broker, work.Publish = kafka, kafka.Publish
	}
	work.Now, work.MaxVehicles, work.Cores, work.Log = n.clock.Now, config.MaxVehicles, config.Cores, config.Log
	tracker := track.New(work)
	defer tracker.Close()
	tracker.Wake()
	status.serving.Store(&serving{tracker, n.clock})
	config.Log.Info().Time("clock", n.clock.Now()).Msg("ready")
	tracker.Run(ctx, n.router.Snapshot)
	return context.Cause(ctx)
}

func (n *node) newBus(fail func(error), more ...nats.Option) *bus.Bus {
	return bus.New(bus.Config{
		URL: n.NATS, Options: slices.Concat(n.NATSOptions, more), Domain: n.NATSDomain, Namespace: n.Namespace,
		Readiness: admission.NewReadiness(), Fail: fail, Log: n.Log, Sampled: sampled.Log(n.Log, 10),
	})
}

func (n *node) setClock(ctx context.Context, zone *time.Location) error {
	if n.Now != "" {
		start, err := wire.ParseTime(n.Now, zone)
		if err != nil {
			return fmt.Errorf("--now: %w", err)
		}
		n.clock = clock.StartingAt(start)
		return nil
	}
	if n.bus == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, statusPatience)
	defer cancel()
	var status tidewayv1.StatusReply
	reply, err := n.bus.Conn.RequestWithContext(ctx, n.bus.Subject(api.Status.Subject), nil)
	if err == nil && api.Decode(wire.JSON, reply.Data, &status) == nil && status.Clock != nil {
		if theirs := clock.StartingAt(status.Clock.AsTime()); theirs.Shift().Abs() > statusPatience {
			n.clock = theirs
		}
	}
	return nil
}

// followTraffic returns once the router has the files and the logs. With NATS, work has that as its broker.
func (n *node) followTraffic(ctx context.Context, g *graph.Graph) (work track.Config, stop func(), err error) {
	config := ingest.Config{
		Graph: g, Sink: func(batches ...timedep.Batch) { n.router.Apply(batches...) },
		Shift: n.clock.Shift(), Namespace: n.Namespace.String(), Log: n.Log,
	}
	in, err := ingest.New(config)
	if err == nil && len(n.Traffic) > 0 {
		_, err = in.LoadFiles(ctx, seenNow{}, n.Traffic...)
	}
	if err != nil {
		return work, nil, err
	}
	if n.bus == nil {
		stop, err = n.followKafka(ctx, in)
		return work, stop, err
	}
	err = n.bus.RetryJetStream(ctx, func(ctx context.Context) error {
		_, err := n.bus.JetStream.AccountInfo(ctx)
		return err
	})
	if err != nil {
		return work, nil, n.bus.ExplainJetStream(err)
	}
	follower, err := live.Follow(ctx, n.bus.JetStream, n.router, live.Options{Ingest: config, Kafka: n.Kafka, AcceptLoss: true})
	if err != nil {
		return work, nil, err
	}
	work.Broker = track.JetStream(n.private)
	work.Publish = func(ctx context.Context, message []byte) error {
		ctx, cancel := context.WithTimeout(ctx, publishTimeout)
		defer cancel()
		_, err := follower.Stream.Publish(ctx, wire.Protobuf.ContentType(), message)
		return err
	}
	return work, follower.Close, nil
}

// followKafka has no checkpoints to start from, and so gets only what the topic still holds.
func (n *node) followKafka(ctx context.Context, in *ingest.Ingester) (stop func(), err error) {
	log, err := in.OpenKafka(n.Kafka)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	stop = func() {
		cancel()
		n.running.Wait()
	}
	n.running.Go(func() { log.Run(ctx) })
	n.running.Go(func() {
		for clock.Sleep(ctx, time.Second) {
			n.router.Advance(n.clock.Now())
		}
	})
	select {
	case <-log.CaughtUp():
		return stop, nil
	case <-ctx.Done():
		stop()
		return nil, context.Cause(ctx)
	}
}

// seenNow stamps files as they are read. Only their profiles are used, which do not age.
type seenNow struct{}

func (seenNow) FirstSeen(_ context.Context, _ string, now time.Time) (time.Time, error) {
	return now, nil
}
