package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// subscribe offers the chosen endpoints on the bus, and returns once the
// server knows of them.
func (s *Service) subscribe(ctx context.Context, chosen func(*endpoint) bool) error {
	for _, e := range s.endpoints {
		if !chosen(e) {
			continue
		}
		subscription, err := s.conn.QueueSubscribe(e.Subject, e.queueGroup(), s.natsEndpoint(e))
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", e.Subject, err)
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	return s.persist(ctx, "NATS", func(error) bool { return !s.conn.IsClosed() }, s.conn.FlushWithContext)
}

// natsEndpoint never blocks, since a subscription delivers one message at a time.
func (s *Service) natsEndpoint(e *endpoint) nats.MsgHandler {
	return func(m *nats.Msg) {
		if !answerable(m.Reply) && e.Needs != api.Write {
			return // nobody would hear the answer
		}
		started := time.Now()
		c := call{encoding: wire.Detect(header(m, "Content-Type"), m.Data), body: m.Data}
		if err := s.admit(e, c); err != nil {
			s.respond(e, m, failure(c.encoding, err), started)
			return
		}
		ctx, done := s.callers.enter(s.background, header(m, api.IDHeader))
		go func() {
			defer e.gate.Leave()
			defer done()
			s.respond(e, m, s.answer(ctx, e, c), started)
		}()
	}
}

func (s *Service) respond(e *endpoint, m *nats.Msg, out outcome, started time.Time) {
	var err error
	if answerable(m.Reply) {
		switch err = m.RespondMsg(out.message()); {
		case !errors.Is(err, nats.ErrMaxPayload):
		case header(m, api.PartsHeader) != "":
			err = s.respondInParts(m, out)
		default:
			out = failure(out.encoding, api.Errorf(api.TooLarge,
				"the reply of %d bytes is over the bus's limit of %d; take it in parts with the header %s, ask for less, or use HTTP",
				len(out.body), s.conn.MaxPayload(), api.PartsHeader))
			err = m.RespondMsg(out.message())
		}
	} else if out.failed != nil {
		err = out.failed
	}
	if err != nil {
		s.sampled.Warn().Str("subject", e.Subject).Err(err).Msg("a caller could not be told the outcome")
	}
	e.usage.count(out, time.Since(started))
	s.metrics.observe(e, "nats", out, started)
}

func (s *Service) respondInParts(m *nats.Msg, out outcome) error {
	const headerRoom = 256 // the limit counts the headers too
	parts := slices.Collect(slices.Chunk(out.body, max(1, int(s.conn.MaxPayload())-headerRoom)))
	for i, body := range parts {
		part := out.message()
		part.Data = body
		part.Header.Set(api.PartHeader, fmt.Sprintf("%d/%d", i+1, len(parts)))
		if err := m.RespondMsg(part); err != nil {
			return err
		}
	}
	return nil
}

func (o outcome) message() *nats.Msg {
	header := nats.Header{"Content-Type": {o.encoding.ContentType()}}
	if o.failed != nil { // as clients of NATS services expect; the message, which may quote the caller, stays in the body
		header.Set(micro.ErrorHeader, string(o.failed.Code))
		header.Set(micro.ErrorCodeHeader, strconv.Itoa(o.status()))
	}
	return &nats.Msg{Data: o.body, Header: header}
}

// header finds a header in any case, as HTTP would.
func header(m *nats.Msg, wanted string) string {
	for name := range m.Header {
		if strings.EqualFold(name, wanted) {
			return m.Header.Get(name)
		}
	}
	return ""
}

// leaveBus unsubscribes, and returns once every request that the server had
// already sent here has been admitted or refused.
func (s *Service) leaveBus(ctx context.Context) {
	var closed []<-chan nats.SubStatus
	for _, subscription := range s.subscriptions {
		done := subscription.StatusChanged(nats.SubscriptionClosed)
		if s.conn.IsConnected() && subscription.Drain() == nil {
			closed = append(closed, done)
		}
	}
	for _, done := range closed {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}
