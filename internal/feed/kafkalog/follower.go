package kafkalog

import (
	"context"
	"errors"
	"sync"

	"github.com/segmentio/kafka-go"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/backoff"
)

// Position is a place in a topic. Both lists are indexed by partition.
type Position struct {
	TopicID string
	Next    []int64 // the first offset not handled yet
	Epochs  []int32 // the leader epoch of the offset before it; negative or missing if unknown
}

// Follower reads every partition of a topic.
type Follower struct {
	config Config
	client *client
	handle func(partition int32, records []Record)

	caughtUp chan struct{}
	catchUp  func() // closes caughtUp, once

	mu         sync.Mutex
	err        error // from the last look at the topic
	topicID    string
	partitions []progress
	lost       uint64
	moved      chan struct{} // closed and replaced when a partition advances
}

// NewFollower returns a Follower that passes the records after from to handle:
// in order within a partition, and from one goroutine for each.
func NewFollower(config Config, from Position, handle func(partition int32, records []Record)) (*Follower, error) {
	client, err := config.newClient()
	if err != nil {
		return nil, err
	}
	f := &Follower{
		config: config, client: client, handle: handle, topicID: from.TopicID,
		caughtUp: make(chan struct{}), moved: make(chan struct{}),
	}
	f.catchUp = sync.OnceFunc(func() { close(f.caughtUp) })
	for id, next := range from.Next {
		p := progress{next: max(0, next), epoch: noEpoch}
		if id < len(from.Epochs) {
			p.epoch = from.Epochs[id]
		}
		f.partitions = append(f.partitions, p)
	}
	return f, nil
}

// CaughtUp is closed once each partition has been read as far as it reached at
// first, or the brokers have said that there is no such topic.
func (f *Follower) CaughtUp() <-chan struct{} { return f.caughtUp }

// Position returns the place before which handle has returned for every record.
func (f *Follower) Position() Position {
	f.mu.Lock()
	defer f.mu.Unlock()
	position := Position{TopicID: f.topicID}
	for _, p := range f.partitions {
		position.Next, position.Epochs = append(position.Next, p.next), append(position.Epochs, p.epoch)
	}
	return position
}

// Progress returns the sum of the next offsets, the sum of the offsets beyond them, also
// behind an open transaction, and an error that now keeps any partition from being read.
func (f *Follower) Progress() (position, lag uint64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	err = f.err
	for _, p := range f.partitions {
		position += uint64(p.next)
		lag += uint64(max(0, p.written-p.next))
		if err == nil {
			err = p.err
		}
	}
	return position, lag, err
}

// Lost counts the offsets that retention removed before they were read.
func (f *Follower) Lost() uint64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.lost
}

// Await returns nil once the offset has been passed, or else ctx's error.
func (f *Follower) Await(ctx context.Context, partition int32, offset int64) error {
	for {
		f.mu.Lock()
		passed := partition >= 0 && int(partition) < len(f.partitions) && f.partitions[partition].next > offset
		moved := f.moved
		f.mu.Unlock()
		if passed {
			return nil
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Run reads until ctx is done, and outlasts any failure.
func (f *Follower) Run(ctx context.Context) {
	defer f.client.close()
	var running readers
	defer running.stop()
	retry := backoff.Retry{Log: f.config.Log}
	// Without an earlier position, what retention took before the first look is no loss.
	newcomer := len(f.Position().Next) == 0
	checked := false // the settings of this topic
	for {
		info, err := f.client.describe(ctx, f.config.Topic)
		if ctx.Err() != nil {
			return
		}
		f.mu.Lock()
		f.err = err
		f.mu.Unlock()
		if errors.Is(err, kafka.UnknownTopicOrPartition) {
			running.stop()
			f.catchUp()
		}
		if err != nil {
			retry.Failed(ctx, err)
			continue
		}
		retry.Worked()
		if f.replacedBy(info) {
			running.stop()
			f.startOver(info)
			checked = false
		}
		if !checked {
			f.checkSettings(ctx)
			checked = true
		}
		f.grow(info, newcomer)
		newcomer = false
		running.extend(ctx, info.partitions, f.read)
		clock.Sleep(ctx, f.config.refresh())
	}
}

// replacedBy tells whether the offsets held belong to another topic than this.
// Without ids to compare, only a loss of partitions shows it.
func (f *Follower) replacedBy(info topicInfo) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.topicID != "" && info.id != "" {
		return f.topicID != info.id
	}
	return info.partitions < len(f.partitions)
}

func (f *Follower) startOver(info topicInfo) {
	f.config.Log.Warn().Str("topic_id", info.id).Msg("the topic was replaced; reading it again from its start")
	f.mu.Lock()
	defer f.mu.Unlock()
	f.partitions = nil
}

func (f *Follower) grow(info topicInfo, newcomer bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if info.id != "" {
		f.topicID = info.id
	}
	for len(f.partitions) < info.partitions {
		f.partitions = append(f.partitions, progress{epoch: noEpoch, newcomer: newcomer})
	}
}

// report publishes a reader's progress.
func (f *Follower) report(id int32, p progress) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.partitions[id].next != p.next {
		close(f.moved)
		f.moved = make(chan struct{})
	}
	f.partitions[id] = p
	for _, other := range f.partitions {
		if !other.caughtUp {
			return
		}
	}
	f.catchUp()
}

// readers are the goroutines of the partitions, in order.
type readers struct {
	cancels []context.CancelFunc
	group   sync.WaitGroup
}

func (r *readers) extend(ctx context.Context, count int, read func(context.Context, int32)) {
	for id := len(r.cancels); id < count; id++ {
		ctx, cancel := context.WithCancel(ctx)
		r.cancels = append(r.cancels, cancel)
		r.group.Go(func() { read(ctx, int32(id)) })
	}
}

func (r *readers) stop() {
	for _, cancel := range r.cancels {
		cancel()
	}
	r.group.Wait()
	r.cancels = nil
}
