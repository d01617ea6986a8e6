package bus

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/base/sampled"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/datadir"
)

const (
	healthPoll = 500 * time.Millisecond
	// restartPause is the least time between two restarts of the embedded server,
	// each of which disconnects its clients.
	restartPause = 10 * time.Second
	trimTimeout  = 10 * time.Second

	// InboxPrefix starts the router's own inboxes on an embedded server, where readers
	// may listen to the usual ones.
	InboxPrefix = "tideway.inbox"
)

func (b *Bus) startBroker() error {
	options := b.config.Embedded
	options.Namespace = b.config.Namespace
	options.Log = sampled.Log(b.config.Log.With().Str("source", "broker").Logger(), 100)
	started, err := broker.Start(options)
	if err != nil {
		return fmt.Errorf("starting the embedded NATS on %s with its data in %s: %w", options.Listen, options.Dir, err)
	}
	b.broker = started
	return b.connect(started.URL(),
		started.InProcess(), nats.Token(options.Tokens.Write), nats.CustomInboxPrefix(b.Subject(InboxPrefix)))
}

// LogFault says why the embedded log cannot be written, or is nil.
func (b *Bus) LogFault() *api.Error { return b.logFault.Load() }

// Supervise keeps LogFault up to date until ctx ends, and restarts an embedded server
// that cannot write once the disk has room. Routes are answered meanwhile.
func (b *Bus) Supervise(ctx context.Context) {
	var restarted time.Time
	for suspect := false; clock.Sleep(ctx, healthPoll); {
		fault := b.broker.Fault()
		if fault == nil || !suspect { // a stream that is being created looks broken for a moment
			suspect = fault != nil
			b.logFault.Store(nil)
			continue
		}
		before := b.logFault.Swap(api.Errorf(api.NotReady, "the traffic log cannot be written: %v", fault))
		if before == nil {
			b.config.Log.Error().Err(fault).
				Msg("the traffic log cannot be written; refusing traffic until the disk has room")
		}
		if time.Since(restarted) < restartPause || datadir.CheckRoom(b.config.Embedded.Dir) != nil {
			continue
		}
		b.config.Log.Warn().Msg("restarting the embedded NATS")
		if err := b.broker.Restart(); err != nil {
			b.config.Fail(fmt.Errorf("restarting the embedded NATS: %w; start the router again", err))
			return
		}
		restarted = time.Now()
	}
}

// Trim drops the embedded log up to a position. An outside server's log is left to its retention.
func (b *Bus) Trim(ctx context.Context, covered ingest.StreamPosition) error {
	if !b.Embedded() || covered.Sequence == 0 {
		return nil
	}
	if fault := b.LogFault(); fault != nil {
		return fault
	}
	ctx, cancel := context.WithTimeout(ctx, trimTimeout)
	defer cancel()
	stream, err := b.TrafficStream(ctx)
	if err == nil {
		err = datadir.CheckRoom(b.config.Embedded.Dir)
	}
	if err == nil && stream.CachedInfo().Created.Equal(covered.Created) {
		err = stream.Purge(ctx, jetstream.WithPurgeSequence(covered.Sequence+1))
	}
	if err != nil {
		return fmt.Errorf("trimming the log: %w", err)
	}
	return nil
}

// KeepUntilTrimmed makes the embedded log refuse messages once it is full, in place of dropping its
// oldest. It fills up only if no checkpoints are saved, and then it is the one copy of the traffic.
func (b *Bus) KeepUntilTrimmed(ctx context.Context) error {
	if !b.Embedded() {
		return nil
	}
	stream, err := b.TrafficStream(ctx)
	if err != nil {
		return err
	}
	if config := stream.CachedInfo().Config; config.MaxBytes > 0 && config.Discard != jetstream.DiscardNew {
		config.Discard = jetstream.DiscardNew
		_, err = b.JetStream.UpdateStream(ctx, config)
	}
	return err
}
