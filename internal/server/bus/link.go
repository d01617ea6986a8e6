package bus

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/base/clock"
)

const (
	pingEvery = time.Second
	// deadAfter is how long a connection may bring no byte before it is given up.
	deadAfter = 15 * time.Second
)

// link tells a slow connection to an outside server from a dead one. The client's own pings
// cannot: their answers wait behind a large message, so it would reconnect, ask for that
// message again, and never get it.
type link struct {
	deadAfter time.Duration
	socket    atomic.Pointer[socket]    // the latest
	pinged    atomic.Pointer[time.Time] // when the ping under way was sent; nil without one
}

// socket notes when bytes last arrived.
type socket struct {
	net.Conn
	opened time.Time
	heard  atomic.Int64 // as the time since it was opened
}

func (s *socket) Read(p []byte) (int, error) {
	n, err := s.Conn.Read(p)
	if n > 0 {
		s.heard.Store(int64(time.Since(s.opened)))
	}
	return n, err
}

func (s *socket) lastHeard() time.Time { return s.opened.Add(time.Duration(s.heard.Load())) }

// Dial implements [nats.CustomDialer].
func (l *link) Dial(network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: nats.DefaultTimeout}).Dial(network, address)
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: conn, opened: time.Now()}
	l.socket.Store(s)
	return s, nil
}

// ping keeps one ping under way, until ctx ends.
func (l *link) ping(ctx context.Context, conn *nats.Conn) {
	for clock.Sleep(ctx, min(pingEvery, l.deadAfter/4)) {
		if !conn.IsConnected() {
			continue
		}
		l.pinged.Store(new(time.Now()))
		untilAnswered, cancel := context.WithTimeout(ctx, time.Hour)
		_ = conn.FlushWithContext(untilAnswered) // it also ends with the connection
		cancel()
		l.pinged.Store(nil)
	}
}

// dropSilent closes a socket on which a ping has brought nothing, which makes the client reconnect.
func (l *link) dropSilent(ctx context.Context) {
	for clock.Sleep(ctx, min(pingEvery, l.deadAfter/4)) {
		pinged, s := l.pinged.Load(), l.socket.Load()
		if pinged != nil && min(time.Since(*pinged), time.Since(s.lastHeard())) > l.deadAfter {
			_ = s.Close()
		}
	}
}

// Backlog says for how long bytes have been arriving that the server had sent before it
// could answer a ping. It is about 0 on a quick connection, and on a dead one.
func (b *Bus) Backlog() time.Duration {
	pinged := b.link.pinged.Load()
	if pinged == nil {
		return 0
	}
	return max(0, b.link.socket.Load().lastHeard().Sub(*pinged))
}
