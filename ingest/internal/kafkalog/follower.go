package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/tideway-router/tideway/ingest/internal/backoff"
)

// idleWait is how long a broker may hold a fetch that has nothing to return.
const idleWait = 500 * time.Millisecond

// Follower reads every partition of a topic from its start.
type Follower struct {
	config    Config
	client    *kafka.Client
	transport *kafka.Transport
	handle    func(partition int32, records []Record)

	caughtUp chan struct{}
	catchUp  func() // closes caughtUp, once

	mu         sync.Mutex
	err        error // from the last look at the topic
	partitions []progress
}

// progress is how far one partition has been read.
type progress struct {
	next, end int64
	caughtUp  bool
	err       error
}

// NewFollower returns a Follower that passes records to handle: in order within
// a partition, and from one goroutine for each.
func NewFollower(config Config, handle func(partition int32, records []Record)) (*Follower, error) {
	client, transport, err := config.connect()
	if err != nil {
		return nil, err
	}
	f := &Follower{config: config, client: client, transport: transport, handle: handle, caughtUp: make(chan struct{})}
	f.catchUp = sync.OnceFunc(func() { close(f.caughtUp) })
	return f, nil
}

// CaughtUp is closed once each partition has been read as far as it reached at
// first, or the brokers have said that there is no such topic.
func (f *Follower) CaughtUp() <-chan struct{} { return f.caughtUp }

// Progress returns the sum of the next offsets, the sum of the offsets beyond
// them, and an error that now keeps any partition from being read.
func (f *Follower) Progress() (position, lag uint64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	err = f.err
	for _, p := range f.partitions {
		position += uint64(p.next)
		lag += uint64(max(0, p.end-p.next))
		if err == nil {
			err = p.err
		}
	}
	return position, lag, err
}

// Run reads until ctx is done, and outlasts any failure.
func (f *Follower) Run(ctx context.Context) {
	defer f.transport.CloseIdleConnections()
	var readers sync.WaitGroup
	defer readers.Wait()
	retry := backoff.Retry{Log: f.config.Log}
	for {
		count, err := countPartitions(ctx, f.client, f.config.Topic)
		if ctx.Err() != nil {
			return
		}
		f.mu.Lock()
		f.err = err
		for len(f.partitions) < count {
			id := int32(len(f.partitions))
			f.partitions = append(f.partitions, progress{})
			readers.Go(func() { f.read(ctx, id) })
		}
		if len(f.partitions) == 0 && errors.Is(err, kafka.UnknownTopicOrPartition) {
			f.catchUp()
		}
		f.mu.Unlock()
		if err != nil {
			retry.Failed(ctx, err)
			continue
		}
		retry.Worked()
		backoff.Sleep(ctx, f.config.refresh()/4) // the transport answers from its cache
	}
}

func countPartitions(ctx context.Context, client *kafka.Client, topic string) (int, error) {
	metadata, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
	switch {
	case err != nil:
		return 0, fmt.Errorf("cannot reach Kafka at %s: %w", client.Addr, err)
	case len(metadata.Topics) == 0:
		err = kafka.UnknownTopicOrPartition
	default:
		err = metadata.Topics[0].Error
	}
	if err != nil {
		return 0, fmt.Errorf("topic %s: %w", topic, err)
	}
	return len(metadata.Topics[0].Partitions), nil
}

// read follows one partition.
func (f *Follower) read(ctx context.Context, id int32) {
	retry := backoff.Retry{Log: f.config.Log.With().Int32("partition", id).Logger()}
	var p progress
	target := int64(-1) // the end of the partition when it was first seen
	for {
		before := p.next
		err := f.step(ctx, id, &p)
		if ctx.Err() != nil {
			return
		}
		if p.err = nil; err != nil {
			p.err = fmt.Errorf("partition %d: %w", id, err)
		} else if p.end >= 0 {
			if target < 0 {
				target = p.end
			}
			// No progress short of the end means that compaction left nothing there.
			p.caughtUp = p.caughtUp || p.next >= target || p.next == before
		}
		f.report(id, p)
		if err != nil {
			retry.Failed(ctx, err)
		} else {
			retry.Worked()
		}
	}
}

// step fetches and handles once. It sets p.end to -1 if it has learnt no end.
func (f *Follower) step(ctx context.Context, id int32, p *progress) error {
	var wait time.Duration
	if p.caughtUp {
		wait = idleWait
	}
	part, err := f.fetch(ctx, id, p.next, wait)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return f.rewind(ctx, id, p)
	} else if err != nil {
		return err
	}
	records, next, err := part.records(p.next)
	if len(records) > 0 {
		f.handle(id, records)
	}
	p.next, p.end = next, part.LastStableOffset
	return err
}

// rewind moves to the first offset that the partition still has.
func (f *Follower) rewind(ctx context.Context, id int32, p *progress) error {
	topic := f.config.Topic
	answer, err := f.client.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics: map[string][]kafka.OffsetRequest{topic: {kafka.FirstOffsetOf(int(id))}},
	})
	if err != nil {
		return err
	}
	for _, offsets := range answer.Topics[topic] {
		first := offsets.FirstOffset
		switch {
		case offsets.Error != nil:
			return offsets.Error
		case first < 0 || first == p.next:
			continue
		case first < p.next:
			f.config.Log.Warn().Int32("partition", id).Int64("offset", p.next).Msg("the partition was cut short; reading it again from its start")
		case p.next > 0 || p.caughtUp:
			f.config.Log.Error().Int32("partition", id).Int64("lost", first-p.next).Msg("retention removed traffic before it was read")
		}
		p.next, p.end = first, -1
		return nil
	}
	return kafka.OffsetOutOfRange
}

func (f *Follower) report(id int32, p progress) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.partitions[id] = p
	for _, other := range f.partitions {
		if !other.caughtUp {
			return
		}
	}
	f.catchUp()
}
