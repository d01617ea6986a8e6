package service

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/broker"
	"github.com/tideway-router/tideway/internal/client"
)

const (
	pingInterval = 10 * time.Second
	flushTimeout = 5 * time.Second
)

func (s *Service) embedBroker() error {
	b, err := broker.Start(broker.Options{
		Listen:     s.config.NATSListen,
		Dir:        s.config.Data,
		Sync:       !s.config.Throwaway,
		MaxPayload: maxTrafficBytes,
		Log:        s.log.With().Str("source", "broker").Logger(),
	})
	if err != nil {
		return fmt.Errorf("starting the embedded NATS on %s with its data in %s: %w", s.config.NATSListen, s.config.Data, err)
	}
	s.onRelease(b.Close)
	s.warnIfExposed("NATS", strings.TrimPrefix(b.URL(), "nats://"))
	return s.connect(b.URL(), b.InProcess())
}

// connect fails if the server is out of reach now. Later outages are outlasted.
func (s *Service) connect(url string, options ...nats.Option) error {
	conn, err := client.Connect(url, append(options,
		nats.Name("tideway"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(500*time.Millisecond),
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

func (s *Service) explainJetStream(err error) error {
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return fmt.Errorf("the NATS server at %s offers no JetStream, which keeps the traffic; start it with --jetstream", s.natsURL)
	}
	return err
}
