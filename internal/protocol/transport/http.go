package transport

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxReply        = 256 << 20
	idleConnections = 64
)

type httpClient struct {
	base   *url.URL
	token  string
	client *http.Client
	owned  bool // the client is not the caller's
}

// HTTP returns a client for the router at a URL such as http://127.0.0.1:8080.
// The scheme may be left out, and the token empty. It fails only if the URL is
// malformed.
func HTTP(address, token string) (Client, error) { return HTTPWith(nil, address, token) }

// HTTPWith is [HTTP] through the caller's own client, unless that is nil.
func HTTPWith(web *http.Client, address, token string) (Client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || !strings.Contains(Redact(address), base.Host) ||
		base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is not a URL such as http://127.0.0.1:8080", Redact(address))
	}
	if web != nil {
		return &httpClient{base: base, token: token, client: web}, nil
	}
	pool := &http.Transport{Proxy: http.ProxyFromEnvironment}
	if usual, ok := http.DefaultTransport.(*http.Transport); ok { // a program may have wrapped it
		pool = usual.Clone()
	}
	pool.MaxIdleConnsPerHost = idleConnections
	return &httpClient{base: base, token: token, client: &http.Client{Transport: pool}, owned: true}, nil
}

func (c *httpClient) Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error) {
	return c.CallWith(ctx, op, encoding, body, nil)
}

func (c *httpClient) CallWith(
	ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte, options Options,
) ([]byte, error) {
	return c.call(ctx, op, encoding, "", body, options)
}

func (c *httpClient) call(
	ctx context.Context, op api.Operation, encoding wire.Encoding, query string, body []byte, options Options,
) ([]byte, error) {
	request, address, err := c.newRequest(ctx, op.Method, op.Path, query, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", encoding.ContentType())
	request.Header.Set("Accept", encoding.ContentType())
	for option, value := range options {
		request.Header.Set(option.Header, value)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", address, withoutURL(err))
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err != nil {
		return nil, fmt.Errorf("reading the answer from %s: %w", address, err)
	}
	if response.Header.Get("Content-Type") != encoding.ContentType() ||
		response.StatusCode != http.StatusOK && !isRefusal(encoding, reply) {
		return nil, errForeign(address, response)
	}
	return reply, nil
}

// newRequest also returns the address as errors may show it.
func (c *httpClient) newRequest(
	ctx context.Context, method, path, query string, body []byte,
) (_ *http.Request, shown string, _ error) {
	address := c.base.JoinPath(path).String()
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, "", withoutURL(err)
	}
	request.URL.RawQuery = strings.Trim(request.URL.RawQuery+"&"+query, "&")
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	return request, Redact(address), nil
}

func errForeign(address string, response *http.Response) error {
	return fmt.Errorf("%s answered %s, and not as a Tideway router does", address, response.Status)
}

func isRefusal(encoding wire.Encoding, body []byte) bool {
	var reply tidewayv1.ErrorReply
	return wire.UnmarshalReply(encoding, body, &reply) == nil && reply.Error != nil
}

func (*httpClient) MaxBody() int { return math.MaxInt }

func (c *httpClient) Close() {
	if c.owned {
		c.client.CloseIdleConnections()
	}
}
