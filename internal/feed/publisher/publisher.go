// Package publisher is the sending side of package ingest: it cuts traffic files
// into messages, and writes those to Kafka.
package publisher

import (
	"context"
	"io"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/private"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Split reads a traffic file and calls send, in order, with messages that fit
// the bus; name is for errors. It needs no map and judges no entry: the result
// counts as accepted the entries sent, and as rejected the lines that cannot be
// read and the entries that cannot be cut. With strict, the first of those is an
// error, [ingest.ErrRejected]. A file with nothing to send is [ingest.ErrNoMatch].
// An error from send ends the reading.
//
// Adjacent, unless nil, tells whether a segment of the map joins two nodes. It is
// asked a few times about a table without a header that could hold speeds or turns,
// because its ids are as small as speeds. Without it, such a table is an error.
var Split = private.Split.(func(ctx context.Context, name string, r io.Reader, strict bool, adjacent func(from, to int64) (bool, error), send func(wire.Part) error) (ingest.Result, error))

// Kafka writes traffic messages to the topic [ingest.Subject]. They all go to one
// partition, so that they keep their order.
type Kafka interface {
	// Send returns once all in-sync replicas have the messages. A call takes some
	// milliseconds however little it sends, so pass many messages at a time.
	Send(ctx context.Context, contentType string, bodies ...[]byte) error
	Close() error
}

var newKafka = private.NewKafkaProducer.(func(context.Context, ingest.KafkaConfig) (any, error))

// NewKafka connects, and creates the topic if it is missing: with the broker's
// time stamps, and no limit on age.
func NewKafka(ctx context.Context, config ingest.KafkaConfig) (Kafka, error) {
	producer, err := newKafka(ctx, config)
	if err != nil {
		return nil, err
	}
	return producer.(Kafka), nil
}
