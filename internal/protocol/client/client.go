// Package client calls a running router over NATS or HTTP.
package client

import (
	"context"
	"fmt"
	"net/http"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Client is a way to a router. It is safe for concurrent use.
type Client interface {
	// Call sends a body and returns the reply, which has the same encoding.
	// The error is about the transport: a refusal is a reply, for [Decode].
	Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error)
	// CallWith is Call with options beside the body.
	CallWith(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte, options Options) ([]byte, error)
	Close()
}

// Options gives the text of each option that is set.
type Options map[api.Option]string

// Ask sends a request, and returns the reply as [Client.Call] does. A GET request has its
// fields in the URL, since proxies drop the body of one.
func Ask(ctx context.Context, c Client, op api.Operation, encoding wire.Encoding, request proto.Message) ([]byte, error) {
	if web, ok := c.(*httpClient); ok && op.Method == http.MethodGet {
		return web.call(ctx, op, encoding, wire.MarshalQuery(request), nil, nil)
	}
	body, err := wire.Marshal(encoding, request, nil)
	if err != nil {
		return nil, err
	}
	return c.Call(ctx, op, encoding, body)
}

// Reply is any of the reply messages.
type Reply interface {
	proto.Message
	GetError() *tidewayv1.Error
}

// Decode reads body into reply. If that is a refusal, it returns an [*api.Error].
func Decode(encoding wire.Encoding, body []byte, reply Reply) error {
	if err := wire.UnmarshalReply(encoding, body, reply); err != nil {
		return fmt.Errorf("the reply is not a Tideway router's: %w", err)
	}
	if refusal := reply.GetError(); refusal != nil {
		return &api.Error{Code: api.Code(refusal.Code), Message: refusal.Message}
	}
	return nil
}
