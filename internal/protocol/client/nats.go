package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

type natsClient struct {
	conn      *nats.Conn
	name      string
	namespace api.Namespace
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

// NATS is [NATSIn] the default namespace.
func NATS(urls string, options ...nats.Option) (Client, error) { return NATSIn("", urls, options...) }

// NATSIn returns a client for the routers of a namespace. Once the server has refused
// it a subject, all its calls fail.
func NATSIn(namespace api.Namespace, urls string, options ...nats.Option) (Client, error) {
	cancelSubject := namespace.Subject(api.CancelSubject)
	allowed, forbid := context.WithCancelCause(context.Background())
	conn, err := Connect(urls, append(options, nats.Name("tideway client"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) && !strings.Contains(err.Error(), cancelSubject) {
				forbid(err)
			}
		}))...)
	if err != nil {
		return nil, err
	}
	return &natsClient{conn, Redact(urls), namespace, allowed}, nil
}

func (c *natsClient) Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error) {
	return c.CallWith(ctx, op, encoding, body, nil)
}

func (c *natsClient) CallWith(
	ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte, options Options,
) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.allowed, cancel)()
	subject := c.namespace.Subject(op.Subject)
	request := &nats.Msg{Subject: subject, Data: body, Header: nats.Header{"Content-Type": {encoding.ContentType()}}}
	for option, value := range options {
		request.Header.Set(option.Header, value)
	}
	reply, err := c.request(ctx, op, request)
	switch {
	case err == nil:
		return reply, nil
	case c.allowed.Err() != nil:
		return nil, api.Errorf(api.Unauthorized, "%s refuses these credentials: %v", c.name, context.Cause(c.allowed))
	case errors.Is(err, nats.ErrNoResponders):
		return nil, fmt.Errorf("no router listens on %s at %s; one that is still loading does not yet", subject, c.name)
	}
	return nil, fmt.Errorf("no answer on %s at %s: %w", subject, c.name, err)
}

// lengthy lists the operations that often take long, or have large replies.
var lengthy = []api.Operation{
	api.Matrix, api.Tour, api.Departures, api.Isochrone, api.Preview, api.Feeds, api.Closures, api.Reports,
}

// request spares short questions an inbox of their own, unless the reply turns out to need one.
func (c *natsClient) request(ctx context.Context, op api.Operation, request *nats.Msg) ([]byte, error) {
	if !slices.Contains(lengthy, op) {
		reply, err := c.conn.RequestMsgWithContext(ctx, request)
		if err != nil {
			return nil, err
		}
		if op != api.Route || reply.Header.Get(micro.ErrorHeader) != string(api.TooLarge) {
			return reply.Data, nil
		}
	}
	return c.requestAtLength(ctx, request)
}

// requestAtLength takes a reply of any size, and stops the router's work if ctx ends first.
func (c *natsClient) requestAtLength(ctx context.Context, request *nats.Msg) (body []byte, err error) {
	inbox, err := c.conn.SubscribeSync(c.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }() // fails only on a closed connection
	id := rand.Text()
	request.Reply = inbox.Subject
	request.Header.Set(api.IDHeader, id)
	request.Header.Set(api.PartsHeader, "yes")
	if err := c.conn.PublishMsg(request); err != nil {
		return nil, err
	}
	for want := 1; ; want++ {
		reply, err := inbox.NextMsgWithContext(ctx)
		if err != nil {
			if ctx.Err() != nil {
				_ = c.conn.Publish(c.namespace.Subject(api.CancelSubject), []byte(id)) // failing that, the deadline stops it
			}
			return nil, err
		}
		part, parts, _ := strings.Cut(cmp.Or(reply.Header.Get(api.PartHeader), "1/1"), "/")
		if part != strconv.Itoa(want) {
			return nil, fmt.Errorf("part %d of the reply was lost", want)
		}
		if body = append(body, reply.Data...); part == parts {
			return body, nil
		}
	}
}

func (c *natsClient) Close() {
	c.conn.Close()
}
