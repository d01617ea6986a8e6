package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
)

// leastSession keeps two renewals over a second apart, which a broker demands.
const leastSession = 1100 * time.Millisecond

// session is a connection that has passed SASL, and passes it again before the broker's time for
// that runs out (KIP-368). kafka-go ignores that time, and the broker then hangs up on a request.
//
// The transport has one request in flight on a connection and reads each answer whole, from one
// goroutine. So a write that follows a read starts a request, and the connection is free just before it.
type session struct {
	net.Conn
	life      context.Context // of the client
	mechanism sasl.Mechanism
	exchange  *protocol.Conn // on Conn, for the requests of SASL

	renewAt time.Time // zero if the session has no end
	writing bool
}

// openSession authenticates on conn, by ctx's deadline.
func openSession(ctx, life context.Context, conn net.Conn, mechanism sasl.Mechanism) (*session, error) {
	s := &session{Conn: conn, life: life, mechanism: mechanism, exchange: protocol.NewConn(conn, clientID)}
	deadline, _ := ctx.Deadline()
	if err := conn.SetDeadline(deadline); err != nil {
		return nil, err
	}
	answer, err := s.exchange.RoundTrip(new(apiversions.Request))
	if err != nil {
		return nil, err
	}
	versions := map[protocol.ApiKey]int16{}
	for _, offered := range answer.(*apiversions.Response).ApiKeys {
		key := protocol.ApiKey(offered.ApiKey)
		if key == protocol.SaslHandshake || key == protocol.SaslAuthenticate {
			versions[key] = key.SelectVersion(offered.MinVersion, offered.MaxVersion)
		}
	}
	s.exchange.SetVersions(versions)
	if err := s.authenticate(ctx); err != nil {
		return nil, err
	}
	return s, conn.SetDeadline(time.Time{})
}

func (s *session) Read(p []byte) (int, error) {
	s.writing = false
	return s.Conn.Read(p)
}

func (s *session) Write(p []byte) (int, error) {
	if !s.writing && !s.renewAt.IsZero() && time.Now().After(s.renewAt) {
		ctx, cancel := context.WithTimeout(s.life, requestTimeout)
		defer cancel()
		if err := s.authenticate(ctx); err != nil {
			return 0, fmt.Errorf("renewing the SASL session: %w", err)
		}
	}
	s.writing = true
	return s.Conn.Write(p)
}

func (s *session) authenticate(ctx context.Context) error {
	steps, message, err := s.mechanism.Start(ctx)
	if err != nil {
		return err
	}
	if err := s.handshake(); err != nil {
		return err
	}
	for {
		answer, err := s.send(message)
		if err != nil {
			return err
		}
		var done bool
		done, message, err = steps.Next(ctx, answer.AuthBytes)
		if err != nil {
			return err
		}
		if done {
			s.renewAt = renewalOf(answer.SessionLifetimeMs)
			return nil
		}
	}
}

// renewalOf returns when to renew a session that starts now, or zero if it has no end.
func renewalOf(lifetimeMs int64) time.Time {
	if lifetimeMs <= 0 {
		return time.Time{}
	}
	lifetime := time.Duration(min(lifetimeMs, (24*time.Hour).Milliseconds())) * time.Millisecond
	return time.Now().Add(max(leastSession, lifetime*3/4))
}

func (s *session) handshake() error {
	message, err := s.exchange.RoundTrip(&saslhandshake.Request{Mechanism: s.mechanism.Name()})
	if err != nil {
		return err
	}
	answer := message.(*saslhandshake.Response)
	switch err := kafka.Error(answer.ErrorCode); err {
	case 0:
		return nil
	case kafka.UnsupportedSASLMechanism:
		return fmt.Errorf("%w; the broker offers %s", err, strings.Join(answer.Mechanisms, ", "))
	default:
		return err
	}
}

func (s *session) send(message []byte) (*saslauthenticate.Response, error) {
	got, err := s.exchange.RoundTrip(&saslauthenticate.Request{AuthBytes: message})
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) { // how some brokers refuse
		return nil, kafka.SASLAuthenticationFailed
	} else if err != nil {
		return nil, err
	}
	answer := got.(*saslauthenticate.Response)
	if answer.ErrorCode != 0 {
		return nil, fmt.Errorf("%w: %s", kafka.Error(answer.ErrorCode), answer.ErrorMessage)
	}
	return answer, nil
}
