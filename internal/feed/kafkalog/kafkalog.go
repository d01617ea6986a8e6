// Package kafkalog follows a whole Kafka topic, and writes to one.
//
// It reads through kafka-go's protocol layer. That library's Reader delivers
// aborted records and transaction markers, skips checksums, and can panic on the
// empty batches that compaction leaves.
package kafkalog

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

const (
	clientID          = "tideway"
	contentTypeHeader = "Content-Type"
	requestTimeout    = 15 * time.Second
)

// Config names a topic, and says how to reach it.
type Config struct {
	Brokers []string
	Topic   string
	TLS     *tls.Config
	// SASL is a mechanism's name in any case, or empty.
	SASL, User, Password string
	Log                  zerolog.Logger
	// Refresh is how soon new partitions and leaders are seen; zero means 3 s.
	// kafka-go also gives up on a metadata request after this long.
	Refresh time.Duration
}

func (c Config) refresh() time.Duration { return cmp.Or(c.Refresh, 3*time.Second) }

// client is a kafka.Client that dials when it is first used.
type client struct {
	*kafka.Client
	transport *kafka.Transport
	hangUp    context.CancelFunc
}

func (c Config) newClient() (*client, error) {
	if len(c.Brokers) == 0 {
		return nil, errors.New("no Kafka broker is given")
	}
	for _, broker := range c.Brokers {
		if strings.Contains(broker, "@") { // quoting it would show the password
			return nil, errors.New("a Kafka broker is host:port, without a user or password")
		}
		if host, port, err := net.SplitHostPort(broker); err != nil || host == "" || port == "" {
			return nil, fmt.Errorf("the Kafka broker %q is not host:port", broker)
		}
	}
	mechanism, err := c.mechanism()
	if err != nil {
		return nil, err
	}
	life, hangUp := context.WithCancel(context.Background())
	transport := &kafka.Transport{
		ClientID: clientID, TLS: c.TLS, SASL: mechanism, Dial: dialWithin(life),
		MetadataTTL: c.refresh(), MetadataTopics: []string{c.Topic},
	}
	return &client{
		&kafka.Client{Addr: kafka.TCP(c.Brokers...), Transport: transport, Timeout: requestTimeout}, transport, hangUp,
	}, nil
}

// close ends all connections, also those that wait for an answer.
func (c *client) close() {
	c.transport.CloseIdleConnections()
	c.hangUp()
}

func (c Config) mechanism() (sasl.Mechanism, error) {
	switch {
	case c.SASL == "" && c.User == "" && c.Password == "":
		return nil, nil
	case c.SASL == "" || c.User == "" || c.Password == "":
		return nil, errors.New("SASL for Kafka needs a mechanism, a user and a password")
	}
	algorithm := scram.SHA256
	switch strings.ToUpper(c.SASL) {
	case "PLAIN":
		return plain.Mechanism{Username: c.User, Password: c.Password}, nil
	case "SCRAM-SHA-256":
	case "SCRAM-SHA-512":
		algorithm = scram.SHA512
	default:
		return nil, errors.New("the SASL mechanism for Kafka is none of PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512")
	}
	mechanism, err := scram.Mechanism(algorithm, c.User, c.Password)
	if err != nil { // its text quotes the password
		return nil, errors.New("the Kafka user or password has a character that SCRAM forbids")
	}
	return mechanism, nil
}

// dialWithin returns a dialer whose connections close when life is done.
func dialWithin(life context.Context) func(context.Context, string, string) (net.Conn, error) {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: 3 * time.Second}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return boundConn{conn, context.AfterFunc(life, func() { conn.Close() })}, nil
	}
}

type boundConn struct {
	net.Conn
	unbind func() bool
}

func (c boundConn) Close() error {
	c.unbind()
	return c.Conn.Close()
}
