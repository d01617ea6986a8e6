package bus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/jsstore"
)

const (
	attemptTimeout = 5 * time.Second // a cluster without a leader does not answer at all

	// SwapPatience is how long a router that is ready, and loads a new map, waits for a
	// broker that is out of reach. For its first map it waits for ever.
	SwapPatience = 30 * time.Second
)

// Flush returns once the server has all that was sent to it, subscriptions included.
func (b *Bus) Flush(ctx context.Context) error {
	return b.retry(ctx, "NATS", func(error) bool { return !b.Conn.IsClosed() }, b.Conn.FlushWithContext)
}

// RetryJetStream repeats a call to JetStream through outages and elections.
func (b *Bus) RetryJetStream(ctx context.Context, try func(context.Context) error) error {
	what := "JetStream"
	if b.config.Domain != "" {
		what = fmt.Sprintf("JetStream in the domain %q", b.config.Domain)
	}
	return b.retry(ctx, what, b.jetStreamMayComeBack, try)
}

// retry tries until that works, fails in a way that will not pass, or ctx ends.
func (b *Bus) retry(ctx context.Context, what string, transient func(error) bool, try func(context.Context) error) error {
	var logged time.Time
	for began := time.Now(); ; {
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := try(attempt)
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !transient(err), b.config.Readiness.Check() == nil && time.Since(began) > SwapPatience:
			return err
		case time.Since(logged) > time.Minute:
			b.config.Log.Warn().Err(b.explain(err)).Msgf("waiting for %s", what)
			logged = time.Now()
		}
		b.config.Readiness.SetStage("waiting for " + what)
		clock.Sleep(ctx, reconnectWait)
	}
}

func (b *Bus) explain(err error) error {
	if b.Conn == nil || errors.Is(err, nats.ErrPermissionViolation) {
		return err
	}
	return jsstore.Explain(b.Conn, err)
}

// outOfReach tells a server that is not there from one that refuses us.
func outOfReach(err error) bool {
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Op != "remote error" // which is a TLS alert
	}
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || errors.Is(err, nats.ErrMaxConnectionsExceeded)
}

// jetStreamMayComeBack tells an outage or an election from a wrong set-up.
func (b *Bus) jetStreamMayComeBack(err error) bool {
	if noJetStream(err) {
		enabled, _ := b.Conn.ConnectedServerJetStream()
		enabled = enabled || b.config.Domain != "" // the leaf node's link to it may be down
		return enabled && !errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) || !b.Conn.IsConnected()
	}
	// While another replica creates a stream in a cluster, it can be listed and yet not be found.
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
		return true
	}
	if jsstore.NoRoom(err) {
		return false
	}
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		const tooFewPeers = 10005
		return refusal.Code >= 500 && !b.Embedded() || refusal.ErrorCode == tooFewPeers
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout) ||
		errors.Is(err, jetstream.ErrNoStreamResponse) || !b.Conn.IsConnected()
}

func noJetStream(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
}

// ExplainJetStream says what to do if err means that the server has no JetStream.
func (b *Bus) ExplainJetStream(err error) error {
	if noJetStream(err) {
		return fmt.Errorf("the NATS server at %s offers no JetStream, which keeps the traffic; "+
			"start it with --jetstream, or if it is a leaf node, name its hub's domain with --nats-domain", b.url)
	}
	return err
}
