package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/client"
)

const (
	pingInterval   = 5 * time.Second
	reconnectWait  = 500 * time.Millisecond
	attemptTimeout = 5 * time.Second // a cluster without a leader does not answer at all
	flushTimeout   = 5 * time.Second
)

// joinBus connects, and answers what needs no map. The embedded broker starts
// only here, because it would drop plain publishes until the stream exists.
func (s *Service) joinBus(ctx context.Context) (err error) {
	if s.config.NATS == "" {
		err = s.embedBroker()
	} else if s.conn == nil {
		err = s.persist(ctx, "NATS", outOfReach, func(context.Context) error { return s.connect(s.config.NATS, s.config.NATSOptions...) })
	}
	if err != nil {
		return err
	}
	if s.js, err = jetstream.New(s.conn); err != nil {
		return err
	}
	if err := cmp.Or(s.subscribeToDiscovery(), s.subscribeToCancels(), s.subscribeToPositions()); err != nil {
		return err
	}
	if err := s.subscribe(ctx, func(e *endpoint) bool { return e.always }); err != nil {
		return err
	}
	s.log.Info().Str("nats", s.natsURL).Bool("embedded", s.config.NATS == "").Msg("on the bus")
	return nil
}

// persist tries until that works, fails in a way that will not pass, or ctx ends.
func (s *Service) persist(ctx context.Context, what string, passing func(error) bool, try func(context.Context) error) error {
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
		case !passing(err), s.checkReady() == nil && time.Since(began) > swapPatience:
			return err
		case time.Since(logged) > time.Minute:
			s.log.Warn().Err(err).Msgf("waiting for %s", what)
			logged = time.Now()
		}
		s.enterStage("waiting for " + what)
		clock.Sleep(ctx, reconnectWait)
	}
}

// outOfReach tells a server that is not there from one that refuses us.
func outOfReach(err error) bool {
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Op != "remote error" // which is a TLS alert
	}
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || errors.Is(err, nats.ErrMaxConnectionsExceeded)
}

// jetStreamMayComeBack tells an outage or an election from a wrong set-up.
func (s *Service) jetStreamMayComeBack(err error) bool {
	if noJetStream(err) {
		enabled, _ := s.conn.ConnectedServerJetStream()
		return enabled && !errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) || !s.conn.IsConnected()
	}
	// While another replica creates a stream in a cluster, it can be listed and yet not be found.
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
		return true
	}
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		const tooFewPeers = 10005
		return refusal.Code >= 500 && s.config.NATS != "" || refusal.ErrorCode == tooFewPeers
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout) ||
		errors.Is(err, jetstream.ErrNoStreamResponse) || !s.conn.IsConnected()
}

func noJetStream(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
}

func (s *Service) explainJetStream(err error) error {
	if noJetStream(err) {
		return fmt.Errorf("the NATS server at %s offers no JetStream, which keeps the traffic; start it with --jetstream", s.natsURL)
	}
	return err
}

// connect fails if the server is out of reach now. Later outages are outlasted.
func (s *Service) connect(url string, options ...nats.Option) error {
	conn, err := client.Connect(url, append(slices.Clip(options),
		nats.Name("tideway"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait),
		nats.PingInterval(pingInterval),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			s.log.Warn().Err(err).Msg("lost NATS, reconnecting")
		}),
		nats.ReconnectHandler(func(*nats.Conn) { s.log.Info().Msg("reconnected to NATS") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			s.sampled.Warn().Err(err).Msg("NATS reported an error")
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			s.fail(fmt.Errorf("NATS closed the connection for good: %w", conn.LastError()))
		}),
	)...)
	if err != nil {
		return err
	}
	s.conn, s.natsURL = conn, client.Redact(url)
	s.onRelease(func() {
		if conn.IsConnected() {
			_ = conn.FlushTimeout(flushTimeout) // the last replies
		}
		conn.Close()
	})
	return nil
}
