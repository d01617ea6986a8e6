package httpfront

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

const (
	// ConnectionBytes is about the most memory that an open connection takes outside the shares.
	ConnectionBytes = 64 << 10

	// headerWeight is the most bytes of memory that a byte of a header takes once it is parsed.
	headerWeight = 16
	// The server reads so much at a time, which may reach into the body.
	readAhead = 4 << 10
)

// boundedListener closes the connections that are over a limit, and counts the memory of the others' headers.
type boundedListener struct {
	net.Listener
	front *Front
	open  atomic.Int64
}

func (l *boundedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		limit := l.front.config.MaxConnections
		if limit == 0 || l.open.Load() < int64(limit) {
			l.open.Add(1)
			return &connection{Conn: conn, memory: l.front.backend.Admission.NewMemory(admission.ForHeaders)}, nil
		}
		l.front.backend.Sampled.Warn().Int("limit", limit).Msg("too many HTTP connections; closing a new one")
		_ = conn.Close() // nothing was sent on it
	}
}

// follow is told by the server of each change in a connection's state.
func (l *boundedListener) follow(conn net.Conn, state http.ConnState) {
	c := conn.(*connection)
	c.inHeader.Store(state == http.StateNew || state == http.StateIdle)
	switch state {
	case http.StateIdle:
		c.headerBytes = 0
		_ = c.memory.Hold(0) // less is never refused
	case http.StateClosed:
		c.memory.Release()
		l.open.Add(-1)
	}
}

// connection fails to read a long header for which there is no memory.
type connection struct {
	net.Conn
	memory      *admission.Memory
	inHeader    atomic.Bool
	headerBytes int64
}

func (c *connection) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.inHeader.Load() {
		c.headerBytes += int64(n)
		if refusal := c.memory.Hold(headerWeight * max(0, c.headerBytes-readAhead)); refusal != nil {
			return 0, refusal
		}
	}
	return n, err
}

// CloseWrite lets the server end its side first, so that its last reply is not lost.
func (c *connection) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// serveAndDiscard answers a request, and then throws away what is left of a long body. Closing a
// connection with unread bytes resets it, and a caller that is still sending would never see the refusal.
func (f *Front) serveAndDiscard(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength >= 0 && r.ContentLength <= endpoint.MaxRequestBytes {
		f.ServeHTTP(w, r)
		return
	}
	control := http.NewResponseController(w)
	f.ServeHTTP(w, r)
	if control.Flush() == nil {
		defer context.AfterFunc(f.closing, func() { _ = control.SetReadDeadline(time.Now()) })()
		_, _ = io.Copy(io.Discard, r.Body) // it ends with the body, the connection or the server's ReadTimeout
	}
}
