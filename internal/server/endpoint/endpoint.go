// Package endpoint has the operations of the API, whichever way a request comes.
//
// To add one, declare an [Endpoint] in a file of its own and list it in registered. It is
// then served on HTTP and NATS under the usual tokens, queues and time limit, described
// in the OpenAPI document, and counted in the metrics. nearest.go is a short example.
package endpoint

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
)

// registered lists the endpoints, in the order in which they are shown.
var registered = []Endpoint{
	routeEndpoint,
	matrixEndpoint,
	tourEndpoint,
	departuresEndpoint,
	isochroneEndpoint,
	nearestEndpoint,
	matchEndpoint,
	watchEndpoint,
	watchesEndpoint,
	sampleEndpoint,
	positionsEndpoint,
	publishEndpoint,
	pingsEndpoint,
	previewEndpoint,
	feedsEndpoint,
	closuresEndpoint,
	reportsEndpoint,
	statusEndpoint,
}

// MaxRequestBytes is the limit on the body of most requests.
const MaxRequestBytes = 64 << 10

// Endpoint is an operation as both transports serve it.
type Endpoint struct {
	api.Operation
	Summary string         // for the OpenAPI document
	Pool    admission.Pool // in which a request takes a place
	MaxBody int            // in bytes
	Always  bool           // it answers while the router is not ready, and on every replica
	// Options is set if the body may be a file of an outside format, and in gzip.
	Options []api.Option
	Handler Handler
}

// Handler answers an endpoint's requests.
type Handler struct {
	Request, Reply proto.Message // empty, to name the types
	Handle         func(context.Context, *Backend, Call) (proto.Message, error)
}

// All returns a copy of every endpoint.
func All() []*Endpoint {
	var all []*Endpoint
	for _, e := range registered {
		all = append(all, &e)
	}
	return all
}

// message is a pointer to a protobuf message of type M.
type message[M any] interface {
	*M
	proto.Message
}

// handler makes a Handler from a function on messages.
func handler[In, Out any, Request message[In], Reply message[Out]](
	answer func(context.Context, *Backend, Request) (Reply, error),
) Handler {
	handle := func(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
		request := Request(new(In))
		if err := c.decode(request); err != nil {
			return nil, err
		}
		if err := b.applyPreset(c, request); err != nil {
			return nil, err
		}
		return answer(ctx, b, request)
	}
	return Handler{Request: Request(new(In)), Reply: Reply(new(Out)), Handle: handle}
}
