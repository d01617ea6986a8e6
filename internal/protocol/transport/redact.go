package transport

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// nextURL finds where a list goes on. Any other comma may be in a password.
var nextURL = regexp.MustCompile(`,\s*(?:nats|tls|wss?)://`)

// Redact removes user names, passwords and tokens from a URL or a
// comma-separated list of NATS URLs, for logs and messages.
func Redact(urls string) string {
	var rest string
	if next := nextURL.FindStringIndex(urls); next != nil {
		urls, rest = urls[:next[0]], ","+Redact(urls[next[0]+1:])
	}
	at := strings.LastIndexByte(urls, '@')
	if at < 0 {
		return urls + rest
	}
	if scheme, _, found := strings.Cut(urls[:at], "://"); found && !strings.Contains(scheme, ":") {
		return scheme + "://" + urls[at+1:] + rest
	}
	return urls[at+1:] + rest
}

// checkURLs refuses a list that the NATS client would cut up inside a password,
// whose pieces it would then quote in errors and look up as hosts.
func checkURLs(urls string) error {
	shown := Redact(urls)
	for address := range strings.SplitSeq(urls, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		if u, err := url.Parse(address); err != nil || !strings.Contains(shown, u.Host) {
			return fmt.Errorf("%q is not a URL such as nats://127.0.0.1:4222, or a list of them, each with its scheme; percent-encode any punctuation in a password or token", shown)
		}
	}
	return nil
}

// withoutURL strips the address, which may hold a password, from an error.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}
