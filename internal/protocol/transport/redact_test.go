package transport

import (
	"strings"
	"testing"
)

func TestRedact(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://bus:4222":                    "nats://bus:4222",
		"nats://user:p@ss@bus:4222":          "nats://bus:4222",
		"token@a:4222,tls://user:pass@b:443": "a:4222,tls://b:443",
		"http://user:a,b@router/v1/route":    "http://router/v1/route",
	} {
		if got := Redact(urls); got != want {
			t.Errorf("Redact(%q) = %q, want %q", urls, got, want)
		}
	}
}

// FuzzSecretsInURLs checks that what would be shown has no part of a password.
func FuzzSecretsInURLs(f *testing.F) {
	for _, punctuation := range []string{"", ",", "/", "@", ":", "%", "#", "?", " ", "://"} {
		f.Add(punctuation)
	}
	f.Fuzz(func(t *testing.T, middle string) {
		secret := "SECRET" + middle + "SECRET"
		if nextURL.MatchString(secret) {
			return // a list, by any reading
		}
		for _, urls := range []string{"nats://user:" + secret + "@bus:4222", "nats://a:1,tls://" + secret + "@bus", "http://user:" + secret + "@router"} {
			shown := Redact(urls)
			if err := checkURLs(urls); err != nil {
				shown += err.Error()
			}
			if _, err := HTTP(urls, ""); err != nil {
				shown += err.Error()
			}
			if strings.Contains(shown, "SECRET") {
				t.Errorf("%q shows as %q", urls, shown)
			}
		}
	})
}
