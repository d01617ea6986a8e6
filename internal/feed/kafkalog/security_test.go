package kafkalog

import (
	"crypto/tls"
	"crypto/x509"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/feed/kafkatest"
)

func (o *topic) secured(mechanism string) Config {
	listener, config := o.Secure(mechanism != ""), o.config()
	config.Brokers, config.TLS = listener.Addrs, listener.TLS
	if mechanism != "" {
		config.SASL, config.User, config.Password = mechanism, kafkatest.User, listener.Password
	}
	return config
}

func TestWritingAndReadingOverTLSAndSASL(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"", "PLAIN", "SCRAM-SHA-256", "scram-sha-512"} {
		t.Run("TLS+"+mechanism, func(t *testing.T) {
			config := newTopic(t, 0).secured(mechanism)
			producer := must(NewProducer(t.Context(), config))
			defer producer.Close()
			check(t, producer.Send(t.Context(), "", []byte("a")))
			follow(t, config, Position{}).want("a", "")
		})
	}
}

func TestARefusalShowsWithoutThePassword(t *testing.T) {
	t.Parallel()
	wrongPassword := func(c *Config) { c.Password += "x" }
	for name, c := range map[string]struct {
		mechanism string
		spoil     func(*Config)
		cause     string
	}{
		"PLAIN":          {"PLAIN", wrongPassword, "SASL"},
		"SCRAM":          {"SCRAM-SHA-512", wrongPassword, "SASL"},
		"no SASL":        {"PLAIN", func(c *Config) { c.SASL, c.User, c.Password = "", "", "" }, "SASL"},
		"no TLS":         {"PLAIN", func(c *Config) { c.TLS = nil }, "TLS"},
		"unknown issuer": {"PLAIN", func(c *Config) { c.TLS = &tls.Config{RootCAs: x509.NewCertPool()} }, "certificate"},
	} {
		t.Run(name, func(t *testing.T) {
			config := newTopic(t, 0).secured(c.mechanism)
			password := config.Password
			c.spoil(&config)
			_, err := NewProducer(t.Context(), config)
			if err == nil || !strings.Contains(err.Error(), c.cause) {
				t.Fatalf("the producer got %v", err)
			}
			r := start(t, config, Position{})
			r.await("", c.cause)
			if said := err.Error() + r.logged(); strings.Contains(said, password) {
				t.Errorf("the password is in %s", said)
			}
			select {
			case <-r.CaughtUp():
				t.Error("caught up without being let in")
			default:
			}
		})
	}
}

func TestBadConfigsAreRefusedWithoutThePassword(t *testing.T) {
	brokers := []string{"127.0.0.1:1"} // never dialled
	for name, config := range map[string]Config{
		"no broker":           {},
		"no port":             {Brokers: []string{"127.0.0.1"}},
		"password in address": {Brokers: []string{"user:hunter2@127.0.0.1:1"}},
		"no mechanism":        {Brokers: brokers, User: "u", Password: "hunter2"},
		"no password":         {Brokers: brokers, SASL: "PLAIN", User: "u"},
		"swapped":             {Brokers: brokers, SASL: "hunter2", User: "u", Password: "PLAIN"},
		"control character":   {Brokers: brokers, SASL: "SCRAM-SHA-256", User: "u", Password: "hunter2\n"},
	} {
		if _, err := NewFollower(config, Position{}, nil); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
