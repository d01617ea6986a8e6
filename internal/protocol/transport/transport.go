// Package transport carries encoded requests, replies and pushes between a program and a router, over
// NATS or HTTP. Programs use the typed package client, which stands on it.
package transport

import (
	"context"
	"net/http"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Client is a way to a router. It is safe for concurrent use.
type Client interface {
	// Call sends a body and returns the reply, which has the same encoding.
	// The error is about the transport: a refusal is a reply, for [api.Decode].
	Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error)
	// CallWith is Call with options beside the body.
	CallWith(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte, options Options) ([]byte, error)
	// Listen hands on pushes until ctx ends or some may have been missed, and returns why it stopped.
	Listen(ctx context.Context, l Listener) error
	// MaxBody is the most bytes that the way to the router takes in one request.
	MaxBody() int
	Close()
}

// Options gives the text of each option that is set.
type Options map[api.Option]string

// Listener asks for the pushes of watched trips.
type Listener struct {
	Trip      string // empty: all trips
	ViewToken string // only over HTTP, in place of the client's token
	// Ready is called once no later push can be missed. On NATS, Hear may be called before it.
	Ready func()
	Hear  func(*tidewayv1.WatchUpdate)
}

// Ask sends a request, and returns the reply as [Client.Call] does. A GET request has its
// fields in the URL, since proxies drop the body of one.
func Ask(
	ctx context.Context, c Client, op api.Operation, encoding wire.Encoding, request proto.Message, options Options,
) ([]byte, error) {
	if web, ok := c.(*httpClient); ok && op.Method == http.MethodGet {
		return web.call(ctx, op, encoding, wire.MarshalQuery(request), nil, options)
	}
	body, err := wire.MarshalRequest(encoding, request)
	if err != nil {
		return nil, api.Errorf(api.InvalidRequest, "the request cannot be encoded: %v", err)
	}
	return c.CallWith(ctx, op, encoding, body, options)
}
