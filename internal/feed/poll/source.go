// Package poll fetches a file or a URL, once or again and again. It hands out only whole copies, tells when
// nothing has changed, and keeps the keys that a URL needs out of all that it says.
package poll

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
)

// ErrUnchanged says that a source still has the version that was accepted.
var ErrUnchanged = errors.New("unchanged")

// Options say how to fetch a URL.
type Options struct {
	// Headers are lines such as "X-Api-Key: ${KEY}".
	Headers []string
	// Getenv gives the value of each ${NAME} in the headers and the URL.
	Getenv    func(name string) string
	UserAgent string
	// Silence limits each wait for the server, and Timeout a whole download.
	Silence, Timeout time.Duration
	// MaxBytes limits a download, both as it comes and unpacked.
	MaxBytes int64
}

// Source is a file or a URL. It is for one goroutine.
type Source struct {
	name, feed string
	accepted   *mark
	doubted    bool

	path string // of a file

	url     *url.URL
	header  http.Header
	secrets secrets
	options Options
	client  *http.Client
}

// IsURL reports whether an argument is meant as a URL, and not as a file's name.
func IsURL(address string) bool {
	scheme, _, found := strings.Cut(address, "://")
	return found && !strings.Contains(scheme, "/") || strings.HasPrefix(address, "${")
}

// New checks an address and the options, and touches neither file nor network.
func New(address string, o Options) (*Source, error) {
	if !IsURL(address) {
		feed, err := FileFeed(address)
		return &Source{name: address, feed: feed, path: address}, err
	}
	s := &Source{options: o}
	if err := s.setURL(address); err != nil {
		return nil, err
	}
	if err := s.setHeaders(o.Headers); err != nil {
		return nil, err
	}
	s.client = &http.Client{Transport: http.DefaultTransport.(*http.Transport).Clone(), CheckRedirect: s.redirect}
	return s, nil
}

// Name is for people. Of a URL it has only the server, since any other part may hold a key.
func (s *Source) Name() string { return s.name }

// Feed is a name for the source's feed, which another source does not have.
func (s *Source) Feed() string { return s.feed }

// Redact removes the source's keys from text that may quote its server.
func (s *Source) Redact(text string) string { return s.secrets.redact(text) }

// Fetch returns a whole copy of the source, or fails. An empty file and a web page are failures. Its errors are
// redacted, and start with the source's name.
func (s *Source) Fetch(ctx context.Context) (*Version, error) {
	fetch := s.download
	if s.url == nil {
		fetch = s.copyFile
	}
	v, err := fetch(ctx)
	if err != nil {
		return nil, s.RedactError(fmt.Errorf("%s: %w", s.name, err))
	}
	if s.accepted != nil && s.accepted.digest == v.digest {
		if !s.doubted {
			s.Accept(v) // its validators may be new
		}
		v.Close()
		return nil, fmt.Errorf("%s: %w", s.name, ErrUnchanged)
	}
	return v, nil
}

// Accept makes Fetch give ErrUnchanged for as long as the source has this version.
func (s *Source) Accept(v *Version) { s.accepted, s.doubted = new(v.mark), false }

// Doubt is Accept for a copy that may be cut off. The server cannot vouch for that, so Fetch compares the content.
func (s *Source) Doubt(v *Version) { s.accepted, s.doubted = &mark{digest: v.digest}, true }

// Forget undoes Accept.
func (s *Source) Forget() { s.accepted = nil }

// Close releases the connections.
func (s *Source) Close() {
	if s.client != nil {
		s.client.CloseIdleConnections()
	}
}

func (s *Source) copyFile(ctx context.Context) (*Version, error) {
	file, err := os.Open(s.path)
	if err != nil {
		return nil, errors.Unwrap(err) // without the path
	}
	defer file.Close()
	defer context.AfterFunc(ctx, func() { file.Close() })()
	before, err := file.Stat()
	if err != nil {
		return nil, err
	}
	v, err := Spool(file, 0)
	if err != nil {
		return nil, causeOr(ctx, err)
	}
	after, err := file.Stat()
	if err == nil && after.Mode().IsRegular() &&
		(after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime())) {
		err = errors.New("it changed while it was read; write a new file and rename it")
	}
	if err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

// causeOr prefers the reason for which ctx has ended to the error that this caused.
func causeOr(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// progress calls moved whenever bytes arrive.
type progress struct {
	r     io.Reader
	moved func()
}

func (p progress) Read(b []byte) (int, error) {
	n, err := p.r.Read(b)
	if n > 0 {
		p.moved()
	}
	return n, err
}
