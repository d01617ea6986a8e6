package kafkalog

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/kafkatest"
)

func (o *topic) withTokens(token func(context.Context) (string, error)) Config {
	listener, config := o.Bearer(), o.config()
	config.Brokers, config.TLS, config.SASL, config.Token = listener.Addrs, listener.TLS, "oauthbearer", token
	return config
}

func TestWritingAndReadingWithTokens(t *testing.T) {
	t.Parallel()
	config := newTopic(t, 0).withTokens(func(context.Context) (string, error) {
		return kafkatest.Token(time.Now().Add(time.Hour)), nil
	})
	config.Extensions = map[string]string{"logicalCluster": "lkc-1", "identityPoolId": "pool-1"}
	producer := must(NewProducer(t.Context(), config))
	defer producer.Close()
	check(t, producer.Send(t.Context(), "", []byte("a")))
	follow(t, config, Position{}).want("a", "")
}

func TestAConnectionOutlivesItsToken(t *testing.T) {
	t.Parallel()
	var tokens atomic.Int32
	var first time.Time // when the first token expires
	config := newTopic(t, 0).withTokens(func(context.Context) (string, error) {
		if tokens.Add(1) == 1 {
			first = time.Now().Add(5 * time.Second)
			return kafkatest.Token(first), nil
		}
		return kafkatest.Token(time.Now().Add(time.Hour)), nil
	})
	d := dialer{t.Context(), config.TLS, must(config.mechanism())}
	conn := must(d.dial(t.Context(), "tcp", config.Brokers[0]))
	defer conn.Close()
	ask := func(conn net.Conn) error {
		_, err := (&rawMetadata{topic: config.Topic, version: 4}).RawExchange(conn)
		return err
	}
	time.Sleep(time.Until(first) + 100*time.Millisecond)
	for range 3 {
		check(t, ask(conn))
	}
	if tokens.Load() != 2 {
		t.Errorf("took %d tokens", tokens.Load())
	}
}

func TestARefusedTokenShowsWithoutTheToken(t *testing.T) {
	t.Parallel()
	expired := kafkatest.Token(time.Now().Add(-time.Hour))
	for cause, token := range map[string]func(context.Context) (string, error){
		"invalid_token":   func(context.Context) (string, error) { return expired, nil },
		"printable ASCII": func(context.Context) (string, error) { return expired + "\x01a=b", nil },
		"endpoint down":   func(context.Context) (string, error) { return "", errors.New("endpoint down") },
	} {
		_, err := NewProducer(t.Context(), newTopic(t, 0).withTokens(token))
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), expired) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestTheBearersMessage(t *testing.T) {
	token := func(context.Context) (string, error) { return "t", nil }
	_, message, err := must(newBearer(token, map[string]string{"b": "2", "a": "1"})).Start(t.Context())
	if want := "n,,\x01auth=Bearer t\x01a=1\x01b=2\x01\x01"; string(message) != want || err != nil {
		t.Errorf("got %q, %v", message, err)
	}
	for name, value := range map[string]string{"auth": "x", "a=b": "c", "a": "\x01", "b": ""} {
		if _, err := newBearer(token, map[string]string{name: value}); err == nil {
			t.Errorf("%q=%q was accepted", name, value)
		}
	}
}
