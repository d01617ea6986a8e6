package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"

	"github.com/tideway-router/tideway/internal/base/clock"
)

const (
	appendAttempts = 5
	// deniedPause is how long a process waits before it asks again about a topic that it may not
	// know of. Brokers log each such question.
	deniedPause = time.Minute
)

// Partitions reads and writes single partitions of a topic. It is safe for concurrent use.
type Partitions struct {
	topic  string
	client *client
}

// OpenPartitions connects, and creates the topic if it is missing. One that
// exists must have the partitions of the configured layout.
func OpenPartitions(ctx context.Context, config Config) (*Partitions, error) {
	client, count, err := config.open(ctx)
	if err != nil {
		return nil, err
	}
	if want := config.Layout.Partitions; want > 0 && count != want {
		client.close()
		return nil, fmt.Errorf("topic %s has %d partitions, and needs %d", config.Topic, count, want)
	}
	return &Partitions{config.Topic, client}, nil
}

// AwaitTopic returns nil once the topic exists, or else ctx's error. It logs nothing, and creates nothing.
func AwaitTopic(ctx context.Context, config Config) error {
	client, err := config.newClient()
	if err != nil {
		return err
	}
	defer client.close()
	for {
		_, err := client.describe(ctx, config.Topic)
		if err == nil {
			return nil
		}
		pause := config.refresh()
		if errors.Is(err, kafka.TopicAuthorizationFailed) {
			client.transport.CloseIdleConnections() // which ends the transport's own questions
			pause = deniedPause
		}
		if !clock.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}

// KeepsLongerThan reports whether the brokers say that the topic keeps its records for longer than d.
func (p *Partitions) KeepsLongerThan(ctx context.Context, d time.Duration) bool {
	millis, err := strconv.ParseInt(p.client.setting(ctx, p.topic, retentionSetting), 10, 64)
	return err == nil && (millis < 0 || millis > d.Milliseconds())
}

// Append returns once all in-sync replicas have the value. It outlasts a short change of leaders,
// and may then have written the value twice.
func (p *Partitions) Append(ctx context.Context, partition int, value []byte) (err error) {
	for attempt := 1; ; attempt++ {
		var answer *kafka.ProduceResponse
		answer, err = p.client.Produce(ctx, &kafka.ProduceRequest{
			Topic: p.topic, Partition: partition, RequiredAcks: kafka.RequireAll,
			Records: kafka.NewRecordReader(kafka.Record{Time: time.Now(), Value: kafka.NewBytes(value)}),
		})
		if err == nil {
			err = answer.Error
		}
		if err == nil {
			return nil
		}
		refusal, _ := errors.AsType[kafka.Error](err)
		if !refusal.Temporary() || attempt == appendAttempts || !clock.Sleep(ctx, 50*time.Millisecond<<attempt) {
			return fmt.Errorf("writing to topic %s: %w", p.topic, err)
		}
	}
}

// Read passes on a partition's committed records from the offset at next, which it advances, until ctx ends or
// anything fails. An offset that the partition does not have stands for its start. atEnd tells handle that no
// more records are known. It is called without records when the end is reached in another way.
func (p *Partitions) Read(
	ctx context.Context, partition int, next *int64, handle func(records []Record, atEnd bool) error,
) error {
	var wait time.Duration
	for {
		got, atEnd, err := p.step(ctx, int32(partition), *next, wait)
		if err != nil {
			return fmt.Errorf("reading partition %d of topic %s: %w", partition, p.topic, err)
		}
		if len(got.records) > 0 || atEnd && wait == 0 {
			if err := handle(got.records, atEnd); err != nil {
				return err
			}
		}
		*next, wait = got.next, 0
		if atEnd {
			wait = idleWait
		}
	}
}

func (p *Partitions) step(
	ctx context.Context, partition int32, offset int64, wait time.Duration,
) (got stretch, atEnd bool, err error) {
	if offset >= 0 {
		var part *fetched
		part, err = p.client.fetch(ctx, p.topic, partition, offset, wait)
		if err == nil {
			got, err = part.records(offset)
			return got, part.LastStableOffset >= 0 && (got.next >= part.LastStableOffset || got.next == offset), err
		}
		if !errors.Is(err, kafka.OffsetOutOfRange) {
			return got, false, err
		}
	}
	got.next, err = p.client.firstOffset(ctx, p.topic, partition)
	if err == nil && got.next == offset {
		err = kafka.OffsetOutOfRange
	}
	return got, false, err
}

// Close ends all connections, also those that wait for an answer.
func (p *Partitions) Close() { p.client.close() }

// IsMissing reports whether err says that a topic does not exist.
func IsMissing(err error) bool {
	return errors.Is(err, kafka.UnknownTopicOrPartition) || errors.Is(err, protocol.ErrNoTopic)
}
