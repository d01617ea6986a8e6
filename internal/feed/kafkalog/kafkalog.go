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
	// Token gives the tokens of OAUTHBEARER, and Extensions go along with each.
	Token      func(context.Context) (string, error)
	Extensions map[string]string
	Log        zerolog.Logger
	// Refresh is how soon new partitions and leaders are seen; zero means 3 s.
	// kafka-go also gives up on a metadata request after this long.
	Refresh time.Duration
	// Layout is for a topic that has to be created.
	Layout Layout
	// Recover, unless nil, hears of offsets that were removed unread, and returns how many of them stay lost.
	Recover func(ctx context.Context, partition int32, first, last int64) (lost uint64)
	// Rewound, unless nil, hears that a partition has lost its tail, and how far it had been read.
	Rewound func(partition int32, next int64)
}

// Layout describes a new topic. The zero value has the cluster's default partitions, and keeps all records.
type Layout struct {
	Partitions int
	Keep       time.Duration // how long a record stays
	Bytes      int64         // the most that a partition keeps, if Keep is set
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
		ClientID: clientID, Dial: dialer{life, c.TLS, mechanism}.dial, DialTimeout: requestTimeout,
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
