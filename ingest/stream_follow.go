package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/backoff"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// prefetchMessages and prefetchBytes bound what the broker sends ahead, well
	// under what makes it drop a slow consumer.
	prefetchMessages = 1024
	prefetchBytes    = 2 * maxMessageBytes
	// queuedMessages may wait for the sink beyond those, and form the next burst.
	queuedMessages = 128
	// logBurst is about the most segments that one burst from a log holds.
	logBurst = 1 << 16
)

var (
	errStreamReplaced = errors.New("the stream was replaced, and is read again from its start")
	errStalled        = errors.New("the stream has messages that do not arrive")
)

// Run applies the log from its start or from where it was told to resume, and then
// what is added, until ctx is done. It logs outages and outlasts them. Call it once.
func (s *Stream) Run(ctx context.Context) {
	retry := backoff.Retry{Log: s.in.config.Log.With().Str("source", "jetstream").Logger()}
	for ctx.Err() == nil {
		stream, err := s.find(ctx)
		if err == nil {
			s.align(stream.CachedInfo())
			err = s.follow(ctx, stream, &retry)
		}
		if ctx.Err() == nil {
			s.update(func() { s.status.Err = err })
			retry.Failed(ctx, err)
		}
	}
}

// follow applies messages from the current position on, until something fails.
func (s *Stream) follow(ctx context.Context, stream jetstream.Stream, retry *backoff.Retry) error {
	var helpers sync.WaitGroup
	defer helpers.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	info, position := stream.CachedInfo(), s.Status().Position
	consumer, err := stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		FilterSubjects:    s.filter(info.Config),
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       position + 1,
		InactiveThreshold: time.Minute,
		MaxResetAttempts:  1, // Run does the retrying, and says so
	})
	if err != nil {
		return fmt.Errorf("creating a consumer: %w", err)
	}
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages(
		jetstream.PullMaxMessagesWithBytesLimit(prefetchMessages, prefetchBytes),
		jetstream.PullHeartbeat(5*time.Second))
	if err != nil {
		return fmt.Errorf("starting a consumer: %w", err)
	}
	retry.Worked()
	s.update(func() { s.status.Lag, s.status.Err = pending, nil })
	if s.reached(info, position, pending) {
		s.catchUp()
	}

	queue := make(chan jetstream.Msg, queuedMessages)
	helpers.Go(func() { fail(pump(ctx, messages, queue)) })
	helpers.Go(func() { fail(s.watch(ctx, info)) })
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case first := <-queue:
			if err := s.applyQueued(first, queue, info); err != nil {
				return err
			}
		}
	}
}

// reached reports whether all has been read that a stream held at some time. The
// count of pending messages may come from a cluster node that is itself behind,
// so it decides only where the last sequence number may never be delivered.
func (s *Stream) reached(then *jetstream.StreamInfo, position, pending uint64) bool {
	return position >= then.State.LastSeq || pending == 0 && (!s.dense(then.Config) || then.State.NumDeleted > 0)
}

func pump(ctx context.Context, messages jetstream.MessagesContext, queue chan<- jetstream.Msg) error {
	defer messages.Stop()
	for {
		message, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return fmt.Errorf("reading the stream: %w", err)
		}
		select {
		case queue <- message:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// watch returns when the stream is out of reach, is no longer the one described,
// or holds messages that have stopped coming. An ordered consumer keeps quiet
// about all three, and in a new stream would wait for the old one's next number.
func (s *Stream) watch(ctx context.Context, was *jetstream.StreamInfo) error {
	var due bool // at the last look, messages were due after this position:
	var lastPosition uint64
	for clock.Sleep(ctx, s.poll) {
		position := s.Status().Position
		stream, err := s.js.Stream(ctx, was.Config.Name)
		if err != nil {
			return fmt.Errorf("asking about stream %s: %w", was.Config.Name, err)
		}
		info := stream.CachedInfo()
		if !info.Created.Equal(was.Created) || info.State.LastSeq < position {
			return errStreamReplaced
		}
		s.mu.Lock()
		maps.DeleteFunc(s.publications, func(_ string, t *publication) bool { // those that will never be delivered
			return t.sequence != 0 && t.sequence <= position
		})
		stalled := due && s.status.Position == lastPosition && !s.applying
		gapless := s.dense(info.Config) && info.State.NumDeleted == 0
		lastPosition = s.status.Position
		if gapless {
			s.status.Lag = info.State.LastSeq - min(lastPosition, info.State.LastSeq)
		}
		due = info.State.LastSeq > lastPosition &&
			(gapless || !isClosed(s.caughtUp) || info.State.FirstSeq > lastPosition+1 && s.status.Lag > 0)
		s.mu.Unlock()
		if stalled {
			return errStalled
		}
	}
	return ctx.Err()
}

// applyQueued applies a message and those waiting behind it as one burst.
func (s *Stream) applyQueued(message jetstream.Msg, queue <-chan jetstream.Msg, info *jetstream.StreamInfo) error {
	var position, pending uint64
	s.update(func() { s.applying, position, pending = true, s.status.Position, s.status.Lag })
	var b burst
	var failure error
	for waiting, gapless := len(queue), s.dense(info.Config); ; waiting-- {
		meta, err := message.Metadata()
		if err != nil {
			failure = fmt.Errorf("reading the stream: %w", err)
			break
		}
		if gapless && meta.Sequence.Stream > position+1 {
			s.update(func() { s.miss(position, meta.Sequence.Stream) })
		}
		position, pending = meta.Sequence.Stream, meta.NumPending
		s.take(&b, message, meta)
		if waiting == 0 || b.size >= logBurst {
			break
		}
		message = <-queue
	}
	s.in.commit(&b)
	s.update(func() { s.applying, s.status.Position, s.status.Lag = false, position, pending })
	if s.reached(info, position, pending) {
		s.catchUp()
	}
	return failure
}

func (s *Stream) take(b *burst, message jetstream.Msg, meta *jetstream.MsgMetadata) {
	header := message.Headers()
	if t := s.takePublication(header.Get(ticketHeader)); t != nil {
		t.apply()
		return
	}
	from := origin{
		entered: meta.Timestamp.Add(s.in.config.Shift),
		place:   func() string { return fmt.Sprintf("message %d of stream %s", meta.Sequence.Stream, meta.Stream) },
	}
	if text := header.Get(enteredHeader); text != "" {
		if entered, err := wire.ParseTime(text, nil); err == nil {
			from.entered = entered
		}
	}
	_ = s.in.take(b, contentType(header), message.Data(), from) // b counts the failure
}

// contentType ignores the case of the header's name, which NATS does not.
func contentType(header nats.Header) string {
	if value := header.Get(contentTypeHeader); value != "" {
		return value
	}
	for name := range header {
		if strings.EqualFold(name, contentTypeHeader) {
			return header.Get(name)
		}
	}
	return ""
}
