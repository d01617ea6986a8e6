// Package oauth gets the bearer tokens that a Kafka broker may ask for.
package oauth

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// Source returns a token that is valid now. It is safe for concurrent use, and its errors hold no secret.
type Source = func(context.Context) (string, error)

// File reads the file each time, since another program renews it.
func File(path string) Source {
	return func(context.Context) (string, error) {
		text, err := os.ReadFile(path)
		return strings.TrimSpace(string(text)), err
	}
}

// ClientCredentials asks a token endpoint, by the grant of that name in RFC 6749. It dials nothing yet.
func ClientCredentials(endpoint, clientID, secret, scope string) (Source, error) {
	address, err := url.Parse(endpoint)
	if err != nil || address.Host == "" || address.User != nil {
		return nil, errors.New("the token endpoint is not a URL with a host, and without a user or password")
	}
	local := address.Hostname() == "localhost" || net.ParseIP(address.Hostname()).IsLoopback()
	if address.Scheme != "https" && (address.Scheme != "http" || !local) {
		return nil, errors.New("the token endpoint needs https, unless it is on this machine")
	}
	g := &grant{
		config: clientcredentials.Config{
			TokenURL: endpoint, ClientID: clientID, ClientSecret: secret, Scopes: strings.Fields(scope),
		},
		host: address.Host,
		turn: make(chan struct{}, 1),
	}
	return g.token, nil
}

// grant keeps a token for half of its life, so that a session which is renewed late in it gets a new one.
type grant struct {
	config clientcredentials.Config
	host   string

	turn    chan struct{} // a lock on the fields below, for which a caller can stop waiting
	last    *oauth2.Token
	renewAt time.Time
}

func (g *grant) token(ctx context.Context) (string, error) {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-ctx.Done():
		return "", fmt.Errorf("asking %s: %w", g.host, ctx.Err())
	}
	if time.Now().Before(g.renewAt) {
		return g.last.AccessToken, nil
	}
	fresh, err := g.ask(ctx)
	if err != nil {
		if g.last != nil && time.Now().Before(g.last.Expiry) {
			return g.last.AccessToken, nil // the endpoint may be back before this one ends
		}
		return "", err
	}
	g.last, g.renewAt = fresh, time.Time{}
	if !fresh.Expiry.IsZero() {
		g.renewAt = time.Now().Add(time.Until(fresh.Expiry) / 2)
	}
	return fresh.AccessToken, nil
}

func (g *grant) ask(ctx context.Context) (*oauth2.Token, error) {
	client := &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		Timeout:   5 * time.Second,
		// A redirect would take the secret to another place.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	token, err := g.config.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok { // its text has the body, which may quote the secret
		return nil, fmt.Errorf("%s answers %d %.40s", g.host, refusal.Response.StatusCode, refusal.ErrorCode)
	} else if err != nil {
		return nil, fmt.Errorf("asking %s: %w", g.host, err)
	}
	return token, nil
}
