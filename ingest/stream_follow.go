package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/ingest/internal/backoff"
	"github.com/tideway-router/tideway/internal/wire"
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

var errStreamReplaced = errors.New("the stream was replaced, and is read again from its start")

// Run implements Source.
func (s *Stream) Run(ctx context.Context) {
	retry := backoff.Retry{Log: s.in.config.Log.With().Str("source", "jetstream").Logger()}
	var created time.Time
	for ctx.Err() == nil {
		stream, err := s.find(ctx)
		if err == nil {
			if info := stream.CachedInfo(); !info.Created.Equal(created) || info.State.LastSeq < s.Status().Position {
				created = info.Created
				s.update(func(status *Status) { status.Position = 0 })
			}
			err = s.follow(ctx, stream, &retry)
		}
		if ctx.Err() == nil {
			s.update(func(status *Status) { status.Err = err })
			retry.Failed(ctx, err)
		}
	}
}

func (s *Stream) update(change func(*Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
}

// follow applies messages from the current position on, until something fails.
func (s *Stream) follow(ctx context.Context, stream jetstream.Stream, retry *backoff.Retry) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	info := stream.CachedInfo()
	consumer, err := stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		FilterSubjects:   filter(info.Config),
		DeliverPolicy:    jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:      s.Status().Position + 1,
		MaxResetAttempts: 1, // Run does the retrying, and says so
	})
	if err != nil {
		return fmt.Errorf("creating a consumer: %w", err)
	}
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages(
		jetstream.PullMaxMessagesWithBytesLimit(prefetchMessages, prefetchBytes), jetstream.PullHeartbeat(5*time.Second))
	if err != nil {
		return fmt.Errorf("starting a consumer: %w", err)
	}
	retry.Worked()
	s.update(func(status *Status) { status.Lag, status.Err = pending, nil })
	if pending == 0 {
		s.catchUp()
	}

	queue := make(chan jetstream.Msg, queuedMessages)
	go func() { fail(pump(ctx, messages, queue)) }()
	go func() { fail(s.watch(ctx, info)) }()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case first := <-queue:
			if err := s.applyQueued(first, queue, info.State.LastSeq); err != nil {
				return err
			}
		}
	}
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

// watch returns when the stream is out of reach or no longer the one described.
// An ordered consumer keeps quiet about both, and in a new stream would wait for
// the old one's next sequence number.
func (s *Stream) watch(ctx context.Context, was *jetstream.StreamInfo) error {
	for backoff.Sleep(ctx, s.poll) {
		position := s.Status().Position
		stream, err := s.js.Stream(ctx, was.Config.Name)
		if err != nil {
			return fmt.Errorf("asking about stream %s: %w", was.Config.Name, err)
		}
		info := stream.CachedInfo()
		if !info.Created.Equal(was.Created) || info.State.LastSeq < position {
			return errStreamReplaced
		}
		if info.State.FirstSeq > was.State.LastSeq {
			s.catchUp() // what there was to catch up with has been purged
		}
		s.mu.Lock()
		maps.DeleteFunc(s.tickets, func(_ string, t *ticket) bool { // those that will never be delivered
			return t.sequence != 0 && t.sequence <= position
		})
		s.mu.Unlock()
	}
	return ctx.Err()
}

// applyQueued applies a message and those waiting behind it as one burst.
// Reaching the sequence number target means having caught up.
func (s *Stream) applyQueued(message jetstream.Msg, queue <-chan jetstream.Msg, target uint64) error {
	var b burst
	var last *jetstream.MsgMetadata
	for waiting := len(queue); ; waiting-- {
		var err error
		if last, err = message.Metadata(); err != nil {
			return fmt.Errorf("reading the stream: %w", err)
		}
		s.take(&b, message, last)
		if waiting == 0 || b.size >= logBurst {
			break
		}
		message = <-queue
	}
	s.in.commit(&b)
	s.update(func(status *Status) { status.Position, status.Lag = last.Sequence.Stream, last.NumPending })
	if last.Sequence.Stream >= target || last.NumPending == 0 {
		s.catchUp()
	}
	return nil
}

func (s *Stream) take(b *burst, message jetstream.Msg, meta *jetstream.MsgMetadata) {
	header := message.Headers()
	if t := s.redeem(header.Get(ticketHeader)); t != nil {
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
