// Package kafkalog follows a whole Kafka topic, and writes to one.
//
// It reads through kafka-go's protocol layer. That library's Reader delivers
// aborted records and transaction markers, skips checksums, and can panic on the
// empty batches that compaction leaves.
package kafkalog

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/rs/zerolog"
	"github.com/segmentio/kafka-go"
)

const (
	clientID          = "tideway"
	contentTypeHeader = "Content-Type"
	requestTimeout    = 15 * time.Second
)

// Config names a topic.
type Config struct {
	Brokers []string
	Topic   string
	Log     zerolog.Logger
	// Refresh is how soon new partitions and leaders are seen; zero means 3 s.
	// kafka-go also gives up on a metadata request after this long.
	Refresh time.Duration
}

// connect returns a client that dials when it is first used.
func (c Config) connect() (*kafka.Client, *kafka.Transport, error) {
	if len(c.Brokers) == 0 {
		return nil, nil, errors.New("no Kafka broker is given")
	}
	for _, broker := range c.Brokers {
		if host, port, err := net.SplitHostPort(broker); err != nil || host == "" || port == "" {
			return nil, nil, fmt.Errorf("the Kafka broker %q is not host:port", broker)
		}
	}
	transport := &kafka.Transport{ClientID: clientID, MetadataTTL: c.refresh(), MetadataTopics: []string{c.Topic}}
	return &kafka.Client{Addr: kafka.TCP(c.Brokers...), Transport: transport, Timeout: requestTimeout}, transport, nil
}

func (c Config) refresh() time.Duration { return cmp.Or(c.Refresh, 3*time.Second) }
