package kafkalog

import (
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/segmentio/kafka-go/sasl"
)

const dialTimeout = 3 * time.Second

// dialer makes connections that are ready for requests, and that close when life is done.
type dialer struct {
	life      context.Context
	tls       *tls.Config    // may be nil
	mechanism sasl.Mechanism // may be nil
}

func (d dialer) dial(ctx context.Context, network, address string) (net.Conn, error) {
	raw, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	var conn net.Conn = boundConn{raw, context.AfterFunc(d.life, func() { raw.Close() })}
	if d.tls != nil {
		config := d.tls.Clone()
		if config.ServerName == "" {
			config.ServerName, _, _ = net.SplitHostPort(address) // it has just been dialled
		}
		conn = tls.Client(conn, config)
	}
	if d.mechanism == nil {
		return conn, nil
	}
	authenticated, err := openSession(ctx, d.life, conn, d.mechanism)
	if err != nil {
		conn.Close()
		return nil, err
	}
	return authenticated, nil
}

type boundConn struct {
	net.Conn
	unbind func() bool
}

func (c boundConn) Close() error {
	c.unbind()
	return c.Conn.Close()
}
