package kafkalog

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/tideway-router/tideway/internal/base/clock"
)

// Producer writes to a topic, and keeps the order within each partition.
type Producer struct {
	writer *kafka.Writer
	client *client
}

// NewProducer connects, and creates the topic if it is missing. It writes to the first partition.
func NewProducer(ctx context.Context, config Config) (*Producer, error) {
	return newProducer(ctx, config, kafka.BalancerFunc(func(kafka.Message, ...int) int { return 0 }))
}

// NewKeyedProducer is [NewProducer], but writes each key to the partition that Java's client would choose.
func NewKeyedProducer(ctx context.Context, config Config) (*Producer, error) {
	return newProducer(ctx, config, kafka.Murmur2Balancer{})
}

func newProducer(ctx context.Context, config Config, balancer kafka.Balancer) (*Producer, error) {
	client, _, err := config.open(ctx)
	if err != nil {
		return nil, err
	}
	return &Producer{client: client, writer: &kafka.Writer{
		Addr:         client.Addr,
		Transport:    client.transport,
		Topic:        config.Topic,
		Balancer:     balancer,
		RequiredAcks: kafka.RequireAll,     // the default waits for nobody
		BatchTimeout: 2 * time.Millisecond, // the default holds each call for a second
		BatchSize:    10_000,
		BatchBytes:   1<<20 - 32<<10, // under a broker's default limit, with the batch's own overhead
		Compression:  kafka.Snappy,
	}}, nil
}

// open connects, and creates the topic if it is missing.
func (c Config) open(ctx context.Context) (_ *client, partitions int, err error) {
	client, err := c.newClient()
	if err != nil {
		return nil, 0, err
	}
	_, err = client.describe(ctx, c.Topic)
	if errors.Is(err, kafka.UnknownTopicOrPartition) {
		err = createTopicPatiently(ctx, client, c.Layout.of(c.Topic))
	}
	if err == nil {
		partitions, err = awaitTopic(ctx, client, c.Topic)
	}
	if err != nil {
		client.close()
		return nil, 0, err
	}
	return client, partitions, nil
}

// Kafka deletes only whole segments, so a topic that is to keep little needs small ones.
// Some hosted clusters refuse less than this.
const (
	segmentAge   = 10 * time.Minute
	segmentBytes = 64 << 20
)

func (l Layout) of(topic string) kafka.TopicConfig {
	const clusterDefault = -1
	config := kafka.TopicConfig{
		Topic: topic, NumPartitions: cmp.Or(l.Partitions, clusterDefault), ReplicationFactor: clusterDefault,
	}
	set := func(name string, value any) {
		config.ConfigEntries = append(config.ConfigEntries, kafka.ConfigEntry{ConfigName: name, ConfigValue: fmt.Sprint(value)})
	}
	set(timestampSetting, brokerTimestamps)
	if l.Keep == 0 {
		set(retentionSetting, -1)
		return config
	}
	set(retentionSetting, l.Keep.Milliseconds())
	set("retention.bytes", l.Bytes)
	set("segment.ms", segmentAge.Milliseconds())
	set("segment.bytes", segmentBytes)
	return config
}

// createTopicPatiently waits for the transport to learn of the brokers, which it does in the
// background, and in vain while they answer slowly.
func createTopicPatiently(ctx context.Context, client *client, topic kafka.TopicConfig) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for {
		err := createTopic(ctx, client, topic)
		if !errors.Is(err, kafka.BrokerNotAvailable) || !clock.Sleep(ctx, 20*time.Millisecond) {
			return err
		}
	}
}

func createTopic(ctx context.Context, client *client, topic kafka.TopicConfig) error {
	answer, err := client.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{topic}})
	if err == nil {
		err = answer.Errors[topic.Topic]
	}
	if err != nil && !errors.Is(err, kafka.TopicAlreadyExists) {
		return fmt.Errorf("creating topic %s: %w", topic.Topic, err)
	}
	return nil
}

// awaitTopic returns once the transport's cache has the topic. A broker hears of
// a new one a moment after its creation is confirmed, and the writer would not wait.
func awaitTopic(ctx context.Context, client *client, topic string) (partitions int, _ error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for {
		cached, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
		if err == nil {
			err = cached.Topics[0].Error
		}
		if err == nil {
			return len(cached.Topics[0].Partitions), nil
		}
		if !clock.Sleep(ctx, 20*time.Millisecond) {
			return 0, fmt.Errorf("waiting for topic %s: %w", topic, err)
		}
	}
}

// Send returns once all in-sync replicas have the values. Each is keyed by its
// content: a compacted topic demands a key, and can then drop only duplicates.
func (p *Producer) Send(ctx context.Context, contentType string, values ...[]byte) error {
	records := make([]Keyed, len(values))
	for i, value := range values {
		digest := sha256.Sum256(value)
		records[i] = Keyed{fmt.Sprintf("%x", digest[:16]), value}
	}
	return p.SendKeyed(ctx, contentType, records...)
}

// Keyed is a record to write.
type Keyed struct {
	Key   string
	Value []byte
}

// SendKeyed returns once all in-sync replicas have the records.
func (p *Producer) SendKeyed(ctx context.Context, contentType string, records ...Keyed) error {
	headers := []kafka.Header{{Key: contentTypeHeader, Value: []byte(contentType)}}
	messages := make([]kafka.Message, len(records))
	for i, r := range records {
		messages[i] = kafka.Message{Key: []byte(r.Key), Value: r.Value, Headers: headers}
	}
	err := p.writer.WriteMessages(ctx, messages...)
	if each := (kafka.WriteErrors)(nil); errors.As(err, &each) { // its own text gives no cause
		for _, err = range each {
			if err != nil {
				break
			}
		}
	}
	if err != nil {
		return fmt.Errorf("writing to topic %s: %w", p.writer.Topic, err)
	}
	return nil
}

// Close releases the connections.
func (p *Producer) Close() error {
	defer p.client.close()
	return p.writer.Close()
}
