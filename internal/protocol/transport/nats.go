package transport

import (
	"cmp"
	"context"
	"crypto/rand"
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
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// headerRoom is what the headers of a request may take of the server's max_payload.
	headerRoom   = 512
	flushTimeout = 10 * time.Second
)

type natsClient struct {
	conn      *nats.Conn
	name      string
	namespace api.Namespace
	guard     guard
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

// NATSIn returns a client for the routers of a namespace. Unless an option says otherwise, it reconnects for ever.
func NATSIn(namespace api.Namespace, urls string, options ...nats.Option) (_ Client, err error) {
	c := &natsClient{name: Redact(urls), namespace: namespace}
	usual := []nats.Option{nats.Name("tideway client"), nats.MaxReconnects(-1)}
	c.conn, err = Connect(urls, slices.Concat(usual, options, []nats.Option{c.guard.install})...)
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *natsClient) Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error) {
	return c.CallWith(ctx, op, encoding, body, nil)
}

func (c *natsClient) CallWith(
	ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte, options Options,
) ([]byte, error) {
	subject := c.namespace.Subject(op.Subject)
	ctx, leave := c.guard.enter(ctx, subject, false)
	defer leave()
	request := &nats.Msg{Subject: subject, Data: body, Header: nats.Header{"Content-Type": {encoding.ContentType()}}}
	for option, value := range options {
		request.Header.Set(option.Header, value)
	}
	reply, err := c.request(ctx, op, request)
	if err != nil {
		return nil, c.explain(ctx, subject, err)
	}
	return reply, nil
}

func (c *natsClient) explain(ctx context.Context, subject string, err error) error {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, nats.ErrPermissionViolation):
		return api.Errorf(api.Unauthorized, "%s refuses these credentials: %v", c.name, cause)
	case errors.Is(err, nats.ErrNoResponders):
		return api.Like(api.NotReady,
			fmt.Errorf("no router listens on %s at %s; one that is still loading does not yet", subject, c.name))
	case errors.Is(err, nats.ErrMaxPayload):
		return api.Like(api.TooLarge,
			fmt.Errorf("%s takes at most %d bytes on %s: %w", c.name, c.conn.MaxPayload(), subject, err))
	}
	return fmt.Errorf("no answer on %s at %s: %w", subject, c.name, err)
}

// brief lists the operations that are quick, and mostly have small replies.
var brief = []api.Operation{api.Route, api.Nearest, api.Watch, api.Sample, api.Status}

// request spares writes and brief questions an inbox of their own, unless a question's reply turns out to need one.
func (c *natsClient) request(ctx context.Context, op api.Operation, request *nats.Msg) ([]byte, error) {
	if op.Needs == api.Write || slices.Contains(brief, op) {
		reply, err := c.conn.RequestMsgWithContext(ctx, request)
		if err != nil {
			return nil, err
		}
		if op.Needs == api.Write || reply.Header.Get(micro.ErrorHeader) != string(api.TooLarge) {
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

func (c *natsClient) Listen(ctx context.Context, l Listener) error {
	if l.ViewToken != "" {
		return api.Errorf(api.InvalidRequest, "a view token opens a trip only over HTTP")
	}
	if strings.ContainsAny(l.Trip, ".*> \t\r\n") {
		return api.Errorf(api.InvalidRequest, "id: %s cannot be that of a watch", wire.Quote(l.Trip))
	}
	subject := c.namespace.Subject(api.TripSubjects + cmp.Or(l.Trip, "*"))
	ctx, leave := c.guard.enter(ctx, subject, true)
	defer leave()
	subscription, err := c.conn.Subscribe(subject, func(m *nats.Msg) {
		update := new(tidewayv1.WatchUpdate)
		if wire.UnmarshalReply(wire.Detect(m.Header.Get("Content-Type"), m.Data), m.Data, update) == nil && update.Id != "" {
			l.Hear(update)
		}
	})
	if err != nil {
		return c.explain(ctx, subject, err)
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection
	limited, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	if err := c.conn.FlushWithContext(limited); err != nil {
		return c.explain(ctx, subject, err)
	}
	l.Ready()
	<-ctx.Done()
	return c.explain(ctx, subject, context.Cause(ctx))
}

func (c *natsClient) MaxBody() int { return int(c.conn.MaxPayload()) - headerRoom }

func (c *natsClient) Close() {
	c.conn.Close()
}
