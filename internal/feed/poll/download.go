package poll

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	maxRedirects  = 10
	maxRetryAfter = 24 * time.Hour
)

// Refusal is an answer with another status than 200.
type Refusal struct {
	Status int
	// RetryAfter is how long the server asks to be left alone, or 0.
	RetryAfter time.Duration
}

func (r *Refusal) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("the server answers %d %s", r.Status, http.StatusText(r.Status)))
	if r.RetryAfter > 0 {
		text += fmt.Sprintf(", and asks to wait %v", r.RetryAfter)
	}
	return text
}

func (s *Source) download(ctx context.Context) (*Version, error) {
	o := s.options
	ctx, cancel := context.WithTimeoutCause(ctx, o.Timeout, fmt.Errorf("the download took longer than %v", o.Timeout))
	defer cancel()
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	silence := time.AfterFunc(o.Silence, func() { abort(fmt.Errorf("the server was silent for %v", o.Silence)) })
	defer silence.Stop()

	response, err := s.client.Do(s.request().WithContext(ctx))
	if err != nil {
		if wrapped, ok := errors.AsType[*url.Error](err); ok { // which has the whole URL
			err = wrapped.Err
		}
		return nil, causeOr(ctx, err)
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusNotModified && s.accepted != nil:
		return nil, ErrUnchanged
	case status != http.StatusOK && status != http.StatusNonAuthoritativeInfo:
		return nil, &Refusal{status, retryAfter(response.Header)}
	case response.ContentLength > o.MaxBytes:
		return nil, tooLarge(o.MaxBytes)
	}
	v, err := Spool(progress{response.Body, func() { silence.Reset(o.Silence) }}, o.MaxBytes)
	if err != nil {
		return nil, causeOr(ctx, err)
	}
	v.etag, v.modified = response.Header.Get("ETag"), lastModified(response.Header)
	return v, nil
}

// request leaves Accept-Encoding to the transport, which asks for gzip and unpacks it.
func (s *Source) request() *http.Request {
	r := &http.Request{Method: http.MethodGet, URL: s.url, Host: s.header.Get("Host"), Header: s.header.Clone()}
	if r.Header.Get("User-Agent") == "" {
		r.Header.Set("User-Agent", s.options.UserAgent)
	}
	if s.accepted != nil && s.accepted.etag != "" {
		r.Header.Set("If-None-Match", s.accepted.etag)
	}
	if s.accepted != nil && s.accepted.modified != "" {
		r.Header.Set("If-Modified-Since", s.accepted.modified)
	}
	return r
}

// lastModified is empty if the file was sent in the second in which it changed. It may change again
// in that second, and the server would then call it unchanged.
func lastModified(h http.Header) string {
	modified, err := http.ParseTime(h.Get("Last-Modified"))
	if err != nil || !modified.Before(serverTime(h)) {
		return ""
	}
	return h.Get("Last-Modified")
}

func serverTime(h http.Header) time.Time {
	if date, err := http.ParseTime(h.Get("Date")); err == nil {
		return date
	}
	return time.Now().Truncate(time.Second)
}

func retryAfter(h http.Header) time.Duration {
	text := strings.TrimSpace(h.Get("Retry-After"))
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	if at, err := http.ParseTime(text); err == nil {
		return min(max(at.Sub(serverTime(h)), 0), maxRetryAfter)
	}
	return 0
}

// redirect keeps keys from other servers. By itself, the client would hold back only a few well-known
// headers, and would pass the whole URL on as the referrer.
func (s *Source) redirect(next *http.Request, earlier []*http.Request) error {
	next.Header.Del("Referer")
	switch {
	case len(earlier) >= maxRedirects:
		return fmt.Errorf("stopped after %d redirects", maxRedirects)
	case earlier[len(earlier)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("it redirects from https to an address without TLS")
	case sameServer(s.url, next.URL):
		if referer := s.header.Get("Referer"); referer != "" {
			next.Header.Set("Referer", referer)
		}
		return nil
	case s.secrets.keyIn(next.URL.RequestURI() + " " + next.URL.User.String()):
		return errors.New("it redirects to another server, at an address that holds a key; give that address instead")
	}
	for name := range s.header {
		next.Header.Del(name)
	}
	next.Header.Set("User-Agent", s.options.UserAgent)
	return nil
}

// sameServer allows the step from http to https on the usual ports.
func sameServer(a, b *url.URL) bool {
	port := func(u *url.URL) string {
		if p := u.Port(); u.Scheme == "http" && p != "80" || u.Scheme == "https" && p != "443" {
			return p
		}
		return ""
	}
	return strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}
