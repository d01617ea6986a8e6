package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
)

type natsClient struct {
	conn *nats.Conn
	name string
}

// Connect is [nats.Connect] with an error that names the server, but never its
// credentials.
func Connect(urls string, options ...nats.Option) (*nats.Conn, error) {
	conn, err := nats.Connect(urls, options...)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to NATS at %s: %w", Redact(urls), withoutURL(err))
	}
	return conn, nil
}

// NATS returns a client for the routers on a bus.
func NATS(urls string) (Client, error) {
	conn, err := Connect(urls, nats.Name("tideway client"))
	if err != nil {
		return nil, err
	}
	return &natsClient{conn, Redact(urls)}, nil
}

func (c *natsClient) Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error) {
	request := &nats.Msg{Subject: op.Subject, Data: body, Header: nats.Header{"Content-Type": {encoding.ContentType()}}}
	reply, err := c.conn.RequestMsgWithContext(ctx, request)
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, fmt.Errorf("no router listens on %s at %s; one that is still loading does not yet", op.Subject, c.name)
	case err != nil:
		return nil, fmt.Errorf("no answer on %s at %s: %w", op.Subject, c.name, err)
	}
	return reply.Data, nil
}

func (c *natsClient) Close() {
	c.conn.Close()
}
