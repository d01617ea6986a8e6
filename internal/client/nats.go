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
	// allowed ends once the server has forbidden something. It says so beside
	// the request, which would otherwise wait for its deadline.
	allowed context.Context
}

// Connect is [nats.Connect] with an error that names the server, but never its
// credentials.
func Connect(urls string, options ...nats.Option) (*nats.Conn, error) {
	if err := checkURLs(urls); err != nil {
		return nil, err
	}
	conn, err := nats.Connect(urls, options...)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to NATS at %s: %w", Redact(urls), withoutURL(err))
	}
	return conn, nil
}

// NATS returns a client for the routers on a bus. Once the server has refused
// it a subject, all its calls fail.
func NATS(urls string, options ...nats.Option) (Client, error) {
	allowed, forbid := context.WithCancelCause(context.Background())
	conn, err := Connect(urls, append(options, nats.Name("tideway client"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) {
				forbid(err)
			}
		}))...)
	if err != nil {
		return nil, err
	}
	return &natsClient{conn, Redact(urls), allowed}, nil
}

func (c *natsClient) Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.allowed, cancel)()
	request := &nats.Msg{Subject: op.Subject, Data: body, Header: nats.Header{"Content-Type": {encoding.ContentType()}}}
	reply, err := c.conn.RequestMsgWithContext(ctx, request)
	switch {
	case err == nil:
		return reply.Data, nil
	case c.allowed.Err() != nil:
		return nil, api.Errorf(api.Unauthorized, "%s refuses these credentials: %v", c.name, context.Cause(c.allowed))
	case errors.Is(err, nats.ErrNoResponders):
		return nil, fmt.Errorf("no router listens on %s at %s; one that is still loading does not yet", op.Subject, c.name)
	}
	return nil, fmt.Errorf("no answer on %s at %s: %w", op.Subject, c.name, err)
}

func (c *natsClient) Close() {
	c.conn.Close()
}
