package service

import (
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
)

// restartPause is the least time between two restarts of the embedded broker,
// each of which disconnects its clients.
const restartPause = 10 * time.Second

func (s *Service) embedBroker() error {
	b, err := broker.Start(broker.Options{
		Listen:     s.config.NATSListen,
		Dir:        s.config.Data,
		Sync:       !s.config.Throwaway,
		MaxPayload: maxTrafficBytes,
		Tokens:     s.config.Tokens,
		Log:        s.log.With().Str("source", "broker").Logger().Sample(&zerolog.BurstSampler{Burst: 100, Period: time.Minute}),
	})
	if err != nil {
		return fmt.Errorf("starting the embedded NATS on %s with its data in %s: %w", s.config.NATSListen, s.config.Data, err)
	}
	s.onRelease(b.Close)
	s.running.Go(func() { s.tend(b) })
	s.warnIfExposed("NATS", strings.TrimPrefix(b.URL(), "nats://"))
	// Readers may listen to the usual inboxes, so the router takes one of its own.
	return s.connect(b.URL(), b.InProcess(), nats.Token(s.config.Tokens.Write), nats.CustomInboxPrefix("tideway.inbox"))
}

// tend has publishers refused while the broker cannot write, and restarts it once
// the disk has room. Routes are answered meanwhile.
func (s *Service) tend(b *broker.Broker) {
	var restarted time.Time
	for suspect := false; clock.Sleep(s.background, tick/2); {
		fault := b.Fault()
		if fault == nil || !suspect { // a stream that is being created looks broken for a moment
			suspect = fault != nil
			s.logFault.Store(nil)
			continue
		}
		if s.logFault.Swap(api.Errorf(api.NotReady, "the traffic log cannot be written: %v", fault)) == nil {
			s.log.Error().Err(fault).Msg("the traffic log cannot be written; refusing traffic until the disk has room")
		}
		if time.Since(restarted) < restartPause || checkRoom(s.config.Data) != nil {
			continue
		}
		s.log.Warn().Msg("restarting the embedded NATS")
		if err := b.Restart(); err != nil {
			s.fail(fmt.Errorf("restarting the embedded NATS: %w; start the router again", err))
			return
		}
		restarted = time.Now()
	}
}
