package ingest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
)

// KafkaConfig says how to reach Kafka.
type KafkaConfig struct {
	// Brokers has at least one host:port.
	Brokers []string
	// Topic holds the traffic. Empty means [Ingester.Subject].
	Topic string
	// TLS, unless nil, secures every connection.
	TLS *tls.Config
	// SASL is "PLAIN", "SCRAM-SHA-256" or "SCRAM-SHA-512", in any case, and needs
	// User and Password. Or it is "OAUTHBEARER", and needs Token. With all three empty
	// there is no authentication. A session is renewed before the broker would end it.
	SASL, User, Password string
	// Token returns a bearer token that is valid now. It is called from several
	// goroutines, for each connection and each renewal.
	Token func(context.Context) (string, error)
	// Extensions go along with each token, such as Confluent Cloud's logicalCluster.
	Extensions map[string]string
	// JetStream, unless nil, is where readers tell each other of records that their producers
	// stamped ahead. Then one that reads such a record after that time rejects it too.
	JetStream jetstream.JetStream
	// Resume is where reading goes on; the zero value is the start of the topic.
	// A position that the topic does not have leads to the start too, with a warning.
	Resume KafkaPosition
	// Rewound, unless nil, hears that a partition has lost its tail, and the offset before which it
	// had been read. The sink keeps that traffic, which may now be nowhere else. It must not block.
	Rewound func(partition int32, next int64)
}

func (c KafkaConfig) log() kafkalog.Config {
	return kafkalog.Config{
		Brokers: c.Brokers, Topic: c.Topic, TLS: c.TLS, SASL: c.SASL, User: c.User, Password: c.Password,
		Token: c.Token, Extensions: c.Extensions,
	}
}

// KafkaPosition is a place in the topic. Store all of it with a checkpoint.
type KafkaPosition struct {
	// TopicID tells the topic from a later one of the same name. Brokers before
	// Kafka 2.8 give none.
	TopicID string `json:"topic_id"`
	// Next has, for each partition, the first offset that is not applied yet.
	Next []int64 `json:"next"`
	// Epochs has the leader epoch of the offset before each of those, or -1. It
	// shows when a partition has lost its tail and been written anew.
	Epochs []int32 `json:"epochs"`
}

// Kafka is the log of traffic in a Kafka topic.
type Kafka struct {
	follower *kafkalog.Follower
	in       *Ingester
	early    *earlyRecords
}

// OpenKafka returns a log that reads the committed records of all partitions
// of the topic, with no consumer group. It does not connect before Run.
// A topic that does not exist yet counts as empty. A value may have the frame
// of Confluent's Schema Registry.
func (in *Ingester) OpenKafka(config KafkaConfig) (*Kafka, error) {
	config.Topic = cmp.Or(config.Topic, in.Subject())
	topic := config.log()
	topic.Log = in.config.Log.With().Str("source", "kafka").Logger()
	topic.Rewound = config.Rewound
	if in.config.Recover != nil {
		topic.Recover = func(ctx context.Context, partition int32, first, last int64) uint64 {
			return in.config.Recover(ctx, Gap{"kafka", partition, uint64(first), uint64(last)})
		}
	}
	k := &Kafka{in: in, early: &earlyRecords{
		in: in, js: config.JetStream, topic: config.Topic, now: time.Now, sightings: map[stampMinute]sighting{},
	}}
	var err error
	k.follower, err = kafkalog.NewFollower(topic, kafkalog.Position(config.Resume), k.apply)
	if err != nil {
		return nil, err
	}
	return k, nil
}

// Run applies the log from its start or from where it was told to resume, and then
// what is added, until ctx is done. It logs outages and outlasts them. Call it once.
func (k *Kafka) Run(ctx context.Context) { k.follower.Run(ctx) }

// CaughtUp is closed once all that the log held at first has been applied.
func (k *Kafka) CaughtUp() <-chan struct{} { return k.follower.CaughtUp() }

// Status says how far the log has been read.
func (k *Kafka) Status() Status {
	position, lag, err := k.follower.Progress()
	return Status{Name: "kafka", Position: position, Lag: lag, CaughtUp: isClosed(k.CaughtUp()), Err: err}
}

// Position returns a place before which the sink has applied every record. For a
// checkpoint, take it before the traffic: applying a record twice does no harm.
func (k *Kafka) Position() KafkaPosition { return KafkaPosition(k.follower.Position()) }

// Await returns nil once the sink has applied the record at the partition and
// offset that a producer was told, or else ctx's error.
func (k *Kafka) Await(ctx context.Context, partition int32, offset int64) error {
	return k.follower.Await(ctx, partition, offset)
}

// Lost counts the offsets that retention removed before they were read, since OpenKafka.
// What Config.Recover made up for does not count, nor what was gone before a first start without Resume.
func (k *Kafka) Lost() uint64 { return k.follower.Lost() }

func (k *Kafka) apply(partition int32, records []kafkalog.Record) {
	var b burst
	early := k.early.find(partition, records)
	if len(early) > 0 {
		k.in.sampled.Warn().Int32("partition", partition).Int("records", len(early)).
			Msg("a producer's clock is ahead of this router's, and the topic lacks message.timestamp.type=LogAppendTime")
	}
	for _, record := range records {
		from := origin{
			entered: k.entered(record),
			place:   func() string { return fmt.Sprintf("offset %d of partition %d", record.Offset, partition) },
		}
		if seen, ok := early[record.Offset]; ok {
			from.claimed, from.entered = from.entered, seen.Add(k.in.config.Shift)
		}
		k.in.contain(&b, from, func() {
			contentType, body, err := record.Payload()
			if err != nil {
				b.result.reject(Malformed, func() string { return from.prefix() + err.Error() })
				return
			}
			_ = k.in.take(&b, contentType, body, from) // b counts the failure
		})
		if b.size >= logBurst {
			k.in.apply(&b)
		}
	}
	k.in.commit(&b)
}

// entered returns a record's entry time. Kafka keeps milliseconds; the offset
// supplies the nanoseconds, so that the later of two close records wins.
func (k *Kafka) entered(record kafkalog.Record) time.Time {
	if record.Time.IsZero() {
		return k.in.now()
	}
	return record.Time.Add(k.in.config.Shift + time.Duration(record.Offset)%time.Millisecond)
}
