// Package live keeps a program's own router on the traffic of a deployment.
//
// The logs alone are not that traffic: once they are trimmed, profiles and open closures are only
// in the routers' checkpoints. [Follow] reads both, and tells the router the time.
package live

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/relay"
	"github.com/tideway-router/tideway/internal/server/replica"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// tick is how often the router is told the time.
const tick = time.Second

// Options tunes [Follow]. The zero value is ready to use.
type Options struct {
	// Ingest should have the routers' Hold, ProfileTolerance and Namespace. Follow
	// sets its Graph, Sink, Recover and Replaced.
	Ingest ingest.Config
	// Kafka is read too if it has brokers. Follow sets its Resume, JetStream and Rewound.
	Kafka ingest.KafkaConfig
	// AcceptLoss lets Follow succeed although some messages are in no log and no checkpoint.
	AcceptLoss bool
}

// Follower is the following of a deployment's traffic.
type Follower struct {
	// Stream and Kafka are being run. Kafka is nil without brokers.
	Stream *ingest.Stream
	Kafka  *ingest.Kafka

	router   *router.Router
	config   ingest.Config
	bucket   *checkpoint.Bucket
	ledger   replica.Ledger
	recovery replica.Recovery

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Follow gives r the newest shared checkpoint, and returns once it has caught up with the logs.
// Until Close it then applies what is added, fetches from a checkpoint what it misses, and calls
// [router.Router.Advance]. ctx bounds the start only.
//
// If messages are gone that no checkpoint has, the error wraps [ingest.ErrIncomplete].
// The connection needs a router's rights; on a router's own NATS, the read token is enough.
func Follow(ctx context.Context, js jetstream.JetStream, r *router.Router, options Options) (*Follower, error) {
	f := &Follower{router: r, config: options.Ingest}
	lifetime, stop := context.WithCancel(context.Background())
	f.stop = stop
	err := f.start(ctx, lifetime, js, options)
	if errors.Is(err, nats.ErrPermissionViolation) {
		err = fmt.Errorf("%w; following the traffic needs a router's rights, or on its own NATS a ready router", err)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Follower) start(ctx, lifetime context.Context, js jetstream.JetStream, options Options) error {
	if err := f.open(ctx, js, options.Kafka); err != nil {
		return err
	}
	peer := f.recovery.Peers.Greet(ctx, replica.Serving)
	if err := peer.Serves.Check(f.config.Graph); err != nil {
		return fmt.Errorf("router %s serves %w", peer.Router, err)
	}
	caughtUp := []<-chan struct{}{f.Stream.CaughtUp()}
	f.running.Go(func() { f.Stream.Run(lifetime) })
	if f.Kafka != nil {
		caughtUp = append(caughtUp, f.Kafka.CaughtUp())
		f.running.Go(func() { f.Kafka.Run(lifetime) })
	}
	for _, done := range caughtUp {
		select {
		case <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	f.recovery.CatchUpWith(ctx, peer)
	if missing := f.Missing(); missing > 0 && !options.AcceptLoss {
		return fmt.Errorf("%w: %d messages are in no log and no checkpoint; AcceptLoss goes on without them",
			ingest.ErrIncomplete, missing)
	}
	f.router.Advance(f.now())
	f.running.Go(func() {
		for clock.Sleep(lifetime, tick) {
			f.router.Advance(f.now())
		}
	})
	return nil
}

// open restores the checkpoint, and sets the logs to be read from where that ends.
func (f *Follower) open(ctx context.Context, js jetstream.JetStream, kafka ingest.KafkaConfig) error {
	f.config.Graph, f.config.Sink = f.router.Snapshot().Graph(), f.apply
	f.config.Recover, f.config.Replaced = f.recovery.Recover, f.ledger.Rewind
	in, err := ingest.New(f.config)
	if err != nil {
		return err
	}
	namespace := api.Namespace(f.config.Namespace)
	relayed, err := relay.Find(ctx, js.Conn(), namespace)
	if err != nil {
		return err
	}
	if relayed != nil {
		js = relayed
	}
	f.Stream, err = in.OpenStream(ctx, js)
	if err != nil {
		return err
	}
	f.ledger.Stream, f.bucket = f.Stream, checkpoint.NewBucket(js, namespace, 1)
	f.recovery = replica.Recovery{
		Ledger: &f.ledger, Log: f.config.Log,
		Peers: replica.Peers{
			Conn: js.Conn(), Namespace: namespace, ID: rand.Text(), Patience: replica.Patience, Relayed: relayed != nil,
		},
		Merge: func(ctx context.Context, _ bool) error {
			_, err := f.merge(ctx)
			return err
		},
	}
	c, err := f.merge(ctx)
	if err != nil {
		return err
	}
	kafka.Resume, kafka.JetStream, kafka.Rewound = ingest.KafkaPosition{}, js, f.ledger.RewindPartition
	if c != nil {
		// Another map may have rejected what this one has roads for, so its logs are read again.
		sameMap := c.Map == checkpoint.Fingerprint(f.config.Graph)
		f.Stream.Resume(c.Stream, !sameMap)
		if sameMap {
			kafka.Resume = c.Kafka
		}
	}
	if len(kafka.Brokers) > 0 {
		f.Kafka, err = in.OpenKafka(kafka)
		f.ledger.Kafka = f.Kafka
	}
	return err
}

// merge takes in the newest shared checkpoint, and returns it if there is one.
func (f *Follower) merge(ctx context.Context) (*checkpoint.Checkpoint, error) {
	c, err := f.bucket.Newest(ctx, func(damage error) { f.config.Log.Error().Err(damage).Msg("passing over a checkpoint") })
	if c == nil {
		return nil, err
	}
	if err := c.CheckMap(f.config.Graph); err != nil {
		return nil, fmt.Errorf("checkpoint %s holds traffic for %w", c.Name, err)
	}
	into := replica.Target{Traffic: f.router.Snapshot(), Apply: f.apply, Now: f.now(), Log: f.config.Log}
	err = f.ledger.Merge(c.Header, into, func(sink func(...timedep.Batch)) error {
		_, err := c.Restore(f.config.Graph, sink)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("checkpoint %s is %w", c.Name, err)
	}
	return c, nil
}

func (f *Follower) apply(batches ...timedep.Batch) { f.router.Apply(batches...) }

func (f *Follower) now() time.Time { return time.Now().Add(f.config.Shift) }

// Missing counts the messages that are gone from the logs, and that no checkpoint has brought.
func (f *Follower) Missing() uint64 {
	stream, kafka := f.ledger.AllMissing()
	return stream + kafka
}

// Close returns once the router gets no more traffic. It closes neither the router nor the connection.
func (f *Follower) Close() {
	f.stop()
	f.running.Wait()
}
