package client

import (
	"bytes"
	"context"
	"fmt"
	"io"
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
	client http.Client
}

// HTTP returns a client for the router at a URL such as http://127.0.0.1:8080.
// The scheme may be left out, and the token empty. It fails only if the URL is
// malformed.
func HTTP(address, token string) (Client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || !strings.Contains(Redact(address), base.Host) || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is not a URL such as http://127.0.0.1:8080", Redact(address))
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = idleConnections
	return &httpClient{base, token, http.Client{Transport: transport}}, nil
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
	address := c.base.JoinPath(op.Path).String()
	request, err := http.NewRequestWithContext(ctx, op.Method, address, bytes.NewReader(body))
	if err != nil {
		return nil, withoutURL(err)
	}
	request.URL.RawQuery = strings.Trim(request.URL.RawQuery+"&"+query, "&")
	request.Header.Set("Content-Type", encoding.ContentType())
	request.Header.Set("Accept", encoding.ContentType())
	for option, value := range options {
		request.Header.Set(option.Header, value)
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", Redact(address), withoutURL(err))
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err != nil {
		return nil, fmt.Errorf("reading the answer from %s: %w", Redact(address), err)
	}
	if response.Header.Get("Content-Type") != encoding.ContentType() || response.StatusCode != http.StatusOK && !isRefusal(encoding, reply) {
		return nil, fmt.Errorf("%s answered %s, and not as a Tideway router does", Redact(address), response.Status)
	}
	return reply, nil
}

func isRefusal(encoding wire.Encoding, body []byte) bool {
	var reply tidewayv1.ErrorReply
	return wire.UnmarshalReply(encoding, body, &reply) == nil && reply.Error != nil
}

func (c *httpClient) Close() {
	c.client.CloseIdleConnections()
}
