package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// usualTimeout is longer than a router works on its largest matrix, unless it was given more time.
	usualTimeout = 2 * time.Minute
	maxRequestID = 128
)

// Client is a way to the routers behind one URL, or in one namespace of a bus. It is safe for concurrent use,
// and changes no request that it is given.
type Client struct {
	transport transport.Client
	lifetime  context.Context
	close     context.CancelCauseFunc
}

// Option is a setting for [HTTP] or [NATS]. One that is about the other transport does nothing.
type Option struct{ set func(*settings) }

type settings struct {
	token     string
	namespace string
	web       *http.Client
	nats      []nats.Option
}

// WithToken gives the router's read or write token. An empty one is none.
func WithToken(token string) Option { return Option{func(s *settings) { s.token = token }} }

// WithNamespace gives the routers' --namespace on a bus. The default is "tideway".
func WithNamespace(name string) Option { return Option{func(s *settings) { s.namespace = name }} }

// WithHTTPClient has requests go through web, for TLS settings or tracing. It should have no Timeout,
// which would also cut off the streams of updates.
func WithHTTPClient(web *http.Client) Option { return Option{func(s *settings) { s.web = web }} }

// WithNATSOptions adds options to the connection, such as credentials or TLS settings.
func WithNATSOptions(options ...nats.Option) Option {
	return Option{func(s *settings) { s.nats = append(s.nats, options...) }}
}

func settingsOf(options []Option) (s settings) {
	for _, option := range options {
		if option.set != nil {
			option.set(&s)
		}
	}
	return s
}

// HTTP returns a client for the router at a URL such as http://127.0.0.1:8080. It connects when it is first used.
func HTTP(url string, options ...Option) (*Client, error) {
	s := settingsOf(options)
	if !isHeaderText(s.token) {
		return nil, errors.New("the token must be printable ASCII, without spaces or a line break")
	}
	return newClient(transport.HTTPWith(s.web, url, s.token))
}

// NATS connects to a URL such as nats://127.0.0.1:4222, or to one of several with commas between them.
// After that, it reconnects by itself.
func NATS(urls string, options ...Option) (*Client, error) {
	s := settingsOf(options)
	var namespace api.Namespace
	if s.namespace != "" {
		if err := namespace.UnmarshalText([]byte(s.namespace)); err != nil {
			return nil, err
		}
	}
	if s.token != "" {
		s.nats = append(s.nats, nats.Token(s.token))
	}
	c, err := newClient(transport.NATSIn(namespace, urls, s.nats...))
	if errors.Is(err, nats.ErrAuthorization) {
		return nil, api.Like(api.Unauthorized, err)
	}
	return c, err
}

func newClient(t transport.Client, err error) (*Client, error) {
	if err != nil {
		return nil, err
	}
	c := &Client{transport: t}
	c.lifetime, c.close = context.WithCancelCause(context.Background())
	return c, nil
}

// Close releases the connections. Later calls fail with [ErrClosed], and so do the streams and watches that
// are still open. The routers keep such a watch until its lease runs out.
func (c *Client) Close() {
	c.close(ErrClosed)
	c.transport.Close()
}

type requestIDKey struct{}

// WithRequestID names the requests that are made with the returned context. The name goes in the header
// X-Request-Id, on either transport, and into the router's request log. It has up to 128 printable ASCII
// characters, without spaces. A request without one gets a random name, which an [Error] tells.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestIDKey{}, id)
}

var requestIDOption = api.Option{Header: api.RequestIDHeader}

func isHeaderText(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return c <= ' ' || c > '~' })
}

// JSON sends a request to the operation with a name, such as "route" for tideway.route, and returns the reply as
// the router writes it in JSON. Only that form has the local UTC offset in its times. A refusal returns both
// its JSON and an [*Error].
func (c *Client) JSON(ctx context.Context, operation string, request proto.Message) ([]byte, error) {
	i := slices.IndexFunc(api.Operations, func(op api.Operation) bool { return op.Name == operation })
	if i < 0 {
		return nil, invalidf("there is no operation %q", operation)
	}
	return c.exchange(ctx, call{op: api.Operations[i], encoding: wire.JSON, message: request}, new(tidewayv1.ErrorReply))
}

// call is one request, with either a message or a body that is already encoded.
type call struct {
	op       api.Operation
	encoding wire.Encoding
	message  proto.Message
	body     []byte
	options  transport.Options
}

// pointerTo is the type *R of a reply.
type pointerTo[R any] interface {
	*R
	api.Reply
}

// ask sends a message as protobuf.
func ask[R any, P pointerTo[R]](ctx context.Context, c *Client, op api.Operation, request proto.Message) (*R, error) {
	return send[R, P](ctx, c, call{op: op, encoding: wire.Protobuf, message: request})
}

func send[R any, P pointerTo[R]](ctx context.Context, c *Client, request call) (*R, error) {
	reply := new(R)
	if _, err := c.exchange(ctx, request, P(reply)); err != nil {
		return nil, err
	}
	return reply, nil
}

// exchange fills in reply, and returns its body if it is a router's.
func (c *Client) exchange(ctx context.Context, request call, reply api.Reply) (body []byte, err error) {
	if c.lifetime.Err() != nil {
		return nil, ErrClosed
	}
	id, _ := ctx.Value(requestIDKey{}).(string)
	if id == "" {
		id = rand.Text()
	} else if len(id) > maxRequestID || !isHeaderText(id) {
		return nil, invalidf("the request id %s is not up to %d printable ASCII characters without spaces",
			wire.Quote(id), maxRequestID)
	}
	options := transport.Options{requestIDOption: id}
	for option, value := range request.options {
		if strings.ContainsFunc(value, func(c rune) bool { return c < ' ' }) {
			return nil, invalidf("%s: %s has a control character", option.Parameter, wire.Quote(value))
		}
		options[option] = value
	}
	if _, limited := ctx.Deadline(); !limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, usualTimeout)
		defer cancel()
	}
	if request.message != nil {
		body, err = transport.Ask(ctx, c.transport, request.op, request.encoding, request.message, options)
	} else {
		body, err = c.transport.CallWith(ctx, request.op, request.encoding, request.body, options)
	}
	if err != nil {
		return nil, publicError(err, id)
	}
	err = publicError(api.Decode(request.encoding, body, reply), id)
	if _, refused := errors.AsType[*Error](err); err != nil && !refused {
		return nil, err
	}
	return body, err
}

func invalidf(format string, args ...any) error {
	return &Error{Code: string(api.InvalidRequest), Message: fmt.Sprintf(format, args...)}
}
