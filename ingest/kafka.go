package ingest

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/ingest/internal/kafkalog"
)

// KafkaConfig says how to reach Kafka.
type KafkaConfig struct {
	// Brokers has at least one host:port.
	Brokers []string
}

// OpenKafka returns a Source that reads the committed records of all partitions
// of the topic Subject, with no consumer group. It does not connect before Run.
// A topic that does not exist yet counts as empty.
func (in *Ingester) OpenKafka(config KafkaConfig) (Source, error) {
	source := &kafkaSource{in: in}
	var err error
	source.Follower, err = kafkalog.NewFollower(kafkalog.Config{
		Brokers: config.Brokers,
		Topic:   Subject,
		Log:     in.config.Log.With().Str("source", "kafka").Logger(),
	}, source.apply)
	if err != nil {
		return nil, err
	}
	return source, nil
}

type kafkaSource struct {
	*kafkalog.Follower
	in *Ingester
}

func (k *kafkaSource) Status() Status {
	position, lag, err := k.Progress()
	return Status{Name: "kafka", Position: position, Lag: lag, CaughtUp: isClosed(k.CaughtUp()), Err: err}
}

func (k *kafkaSource) apply(partition int32, records []kafkalog.Record) {
	var b burst
	for _, record := range records {
		from := origin{
			entered: k.entered(record),
			place:   func() string { return fmt.Sprintf("offset %d of partition %d", record.Offset, partition) },
		}
		if record.Err != nil {
			b.result.reject(Malformed, func() string { return from.prefix() + record.Err.Error() })
			continue
		}
		_ = k.in.take(&b, record.ContentType, record.Value, from) // b counts the failure
		if b.size >= logBurst {
			k.in.apply(&b)
		}
	}
	k.in.commit(&b)
}

// entered returns a record's entry time. Kafka keeps milliseconds; the offset
// supplies the nanoseconds, so that the later of two close records wins.
func (k *kafkaSource) entered(record kafkalog.Record) time.Time {
	if record.Time.IsZero() {
		return k.in.now()
	}
	return record.Time.Add(k.in.config.Shift + time.Duration(record.Offset)%time.Millisecond)
}

// KafkaProducer writes JSON traffic messages to the topic Subject. They all go
// to one partition, so that they keep their order.
type KafkaProducer struct{ producer *kafkalog.Producer }

// NewKafkaProducer connects, and creates the topic if it is missing: with the
// broker's time stamps, and no limit on age.
func NewKafkaProducer(ctx context.Context, config KafkaConfig) (*KafkaProducer, error) {
	producer, err := kafkalog.NewProducer(ctx, kafkalog.Config{Brokers: config.Brokers, Topic: Subject})
	if err != nil {
		return nil, err
	}
	return &KafkaProducer{producer}, nil
}

// Send returns once all in-sync replicas have the messages. A call takes some
// milliseconds however little it sends, so pass many messages at a time.
func (p *KafkaProducer) Send(ctx context.Context, messages ...Message) error {
	values := make([][]byte, len(messages))
	for i, m := range messages {
		values[i] = m.Body
	}
	return p.producer.Send(ctx, "application/json", values...)
}

// Close releases the connections.
func (p *KafkaProducer) Close() error { return p.producer.Close() }
