package client

import "testing"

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
