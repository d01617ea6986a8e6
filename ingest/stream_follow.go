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
	"golang.org/x/sync/semaphore"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/backoff"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// prefetchMessages and prefetchBytes bound what the broker sends ahead, well
	// under what makes it drop a slow consumer.
	prefetchMessages = 1024
	prefetchBytes    = 2 * maxMessageBytes
	// queuedMessages of queuedBytes in all may wait for the sink beyond those, and form the next burst.
	queuedMessages = 128
	queuedBytes    = 2 * maxMessageBytes
	// logBurst is about the most segments that one burst from a log holds.
	logBurst = 1 << 16
)

var (
	errStreamReplaced = errors.New("the stream was replaced, and is read again from its start")
	errStalled        = errors.New("the stream has messages that do not arrive")
	errDisconnected   = errors.New("the connection to NATS broke")
	errSkipped        = errors.New("a message was lost on its way from the stream")
)

// Run applies the log from its start or from where it was told to resume, and then
// what is added, until ctx is done. It logs outages and outlasts them. Call it once.
func (s *Stream) Run(ctx context.Context) {
	retry := backoff.Retry{Log: s.in.config.Log.With().Str("source", "jetstream").Logger()}
	for ctx.Err() == nil {
		err := s.followUntilBroken(ctx, &retry)
		if ctx.Err() == nil {
			s.update(func() { s.status.Err = err })
			retry.Failed(ctx, err)
		}
	}
}

// followUntilBroken ends with the connection, since the next one may lead to another life of
// the stream. That is also why the consumer is not an ordered one, which would go on by itself.
func (s *Stream) followUntilBroken(ctx context.Context, retry *backoff.Retry) error {
	var helpers sync.WaitGroup
	defer helpers.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	broken := s.js.Conn().StatusChanged(nats.RECONNECTING, nats.DISCONNECTED, nats.CLOSED)
	helpers.Go(func() {
		defer s.js.Conn().RemoveStatusListener(broken)
		select {
		case <-broken:
			fail(errDisconnected)
		case <-ctx.Done():
		}
	})
	stream, err := s.find(ctx)
	if err == nil {
		err = s.align(ctx, stream)
	}
	if err == nil {
		err = s.follow(ctx, stream, retry)
	}
	fail(err)
	return context.Cause(ctx)
}

// follow applies messages from the current position on, until something fails.
func (s *Stream) follow(ctx context.Context, stream jetstream.Stream, retry *backoff.Retry) error {
	info, position := stream.CachedInfo(), s.Status().Position
	config := reader(position + 1)
	config.FilterSubjects = s.filter(info.Config)
	consumer, err := stream.CreateConsumer(ctx, config)
	if err != nil {
		return fmt.Errorf("creating a consumer: %w", err)
	}
	defer s.remove(ctx, stream, consumer)
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages(
		jetstream.PullMaxMessagesWithBytesLimit(prefetchMessages, prefetchBytes),
		jetstream.PullHeartbeat(max(s.poll, time.Second)), jetstream.WithMessagesErrOnMissingHeartbeat(true))
	if err != nil {
		return fmt.Errorf("starting a consumer: %w", err)
	}
	retry.Worked()
	s.update(func() { s.status.Lag, s.status.Err = pending, nil })
	s.checkCaughtUp(info, position, pending)

	var helpers sync.WaitGroup
	defer helpers.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	queue := make(chan delivery, queuedMessages)
	helpers.Go(func() { fail(s.pump(ctx, messages, queue)) })
	helpers.Go(func() { fail(s.watch(ctx, info)) })
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case first := <-queue:
			if err := s.applyQueued(ctx, first, queue, info); err != nil {
				return context.Cause(ctx)
			}
		}
	}
}

// reader describes a consumer that starts at a sequence number, and does not outlive its server.
func reader(start uint64) jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: start, AckPolicy: jetstream.AckNonePolicy,
		InactiveThreshold: time.Minute, MemoryStorage: true, Replicas: 1,
	}
}

// remove frees a consumer's place in the account at once. If that fails, the server does it later.
func (s *Stream) remove(ctx context.Context, stream jetstream.Stream, consumer jetstream.Consumer) {
	if s.js.Conn().IsConnected() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = stream.DeleteConsumer(ctx, consumer.CachedInfo().Name)
	}
}

// checkCaughtUp notes when all has been read that a stream held at some time. The
// count of pending messages may come from a cluster node that is itself behind,
// so it decides only where the last sequence number may never be delivered.
func (s *Stream) checkCaughtUp(then *jetstream.StreamInfo, position, pending uint64) {
	read := position >= then.State.LastSeq || pending == 0 && (!s.dense(then.Config) || then.State.NumDeleted > 0)
	if read && s.incomplete.Load() == nil {
		s.catchUp()
	}
}

// delivery is a message with its place in the stream.
type delivery struct {
	jetstream.Msg
	meta *jetstream.MsgMetadata
	room *semaphore.Weighted // of the queue, in which it takes its size
}

func (d delivery) size() int64 { return min(int64(len(d.Data())), queuedBytes) }

func (s *Stream) pump(ctx context.Context, messages jetstream.MessagesContext, queue chan<- delivery) error {
	defer messages.Stop()
	var delivered uint64
	room := semaphore.NewWeighted(queuedBytes)
	for excused := false; ; {
		message, err := messages.Next(jetstream.NextContext(ctx))
		if errors.Is(err, jetstream.ErrNoHeartbeat) && !excused { // it may wait behind a message on a slow link
			excused = true
			s.drain(ctx)
			continue
		}
		var meta *jetstream.MsgMetadata
		if err == nil {
			meta, err = message.Metadata()
		}
		if err != nil {
			return fmt.Errorf("reading the stream: %w", err)
		}
		excused = false
		delivered++
		if meta.Sequence.Consumer != delivered {
			return errSkipped
		}
		next := delivery{message, meta, room}
		if err := room.Acquire(ctx, next.size()); err != nil {
			return err
		}
		select {
		case queue <- next:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// drain returns once all has arrived that the server has sent so far, or the connection breaks.
func (s *Stream) drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	_ = s.js.Conn().FlushWithContext(ctx)
}

// watch returns when the stream is gone, is no longer the one described, or holds messages
// that have stopped coming. A consumer keeps quiet about all three.
func (s *Stream) watch(ctx context.Context, was *jetstream.StreamInfo) error {
	var due bool // at the last look, messages were due after this position:
	var lastPosition uint64
	var stalls int // one may be a message that came just before the look's answer
	for clock.Sleep(ctx, s.poll) {
		position := s.Position()
		stream, err := s.js.Stream(ctx, was.Config.Name)
		if err != nil {
			err = fmt.Errorf("asking about stream %s: %w", was.Config.Name, err)
			if !errors.Is(err, context.DeadlineExceeded) {
				return err
			}
			// On a slow link the answer waits behind messages, which a new consumer would only fetch again.
			s.update(func() { s.status.Err = err })
			s.drain(ctx)
			continue
		}
		info := stream.CachedInfo()
		if contradicts(info, position) {
			return errStreamReplaced
		}
		s.mu.Lock()
		maps.DeleteFunc(s.publications, func(_ string, t *publication) bool { // those that will never be delivered
			return t.sequence != 0 && t.sequence <= position.Sequence
		})
		stalls++
		if !due || s.status.Position != lastPosition || s.applying {
			stalls = 0
		}
		gapless := s.dense(info.Config) && info.State.NumDeleted == 0
		lastPosition, s.status.Err = s.status.Position, nil
		if gapless {
			s.status.Lag = info.State.LastSeq - min(lastPosition, info.State.LastSeq)
		}
		due = info.State.LastSeq > lastPosition && (gapless || !isClosed(s.caughtUp) && s.incomplete.Load() == nil ||
			info.State.FirstSeq > lastPosition+1 && s.status.Lag > 0)
		s.mu.Unlock()
		if stalls > 1 {
			return errStalled
		}
	}
	return ctx.Err()
}

// applyQueued applies a message and those waiting behind it as one burst. The only error is that of ctx.
func (s *Stream) applyQueued(ctx context.Context, next delivery, queue <-chan delivery, info *jetstream.StreamInfo) error {
	s.update(func() { s.applying = true })
	defer s.update(func() { s.applying = false })
	var b burst
	position, pending := s.Position(), s.Status().Lag
	commit := func() {
		s.in.commit(&b)
		b = burst{}
		s.update(func() { s.status.Position, s.stored, s.status.Lag = position.Sequence, position.Stored, pending })
	}
	for waiting, gapless := len(queue), s.dense(info.Config); ; waiting-- {
		if gapless && next.meta.Sequence.Stream > position.Sequence+1 {
			commit()
			if err := s.pass(ctx, position.Sequence, next.meta.Sequence.Stream); err != nil {
				return err
			}
		}
		position.Sequence, position.Stored = next.meta.Sequence.Stream, next.meta.Timestamp.UTC()
		pending = next.meta.NumPending
		s.take(&b, next.Msg, next.meta)
		next.room.Release(next.size())
		if waiting == 0 || b.size >= logBurst {
			break
		}
		next = <-queue
	}
	commit()
	s.checkCaughtUp(info, position.Sequence, pending)
	return nil
}

func (s *Stream) take(b *burst, message jetstream.Msg, meta *jetstream.MsgMetadata) {
	header := message.Headers()
	if t := s.takePublication(header.Get(ticketHeader)); t != nil {
		t.apply()
		return
	}
	from := origin{
		entered:  meta.Timestamp.Add(s.in.config.Shift),
		place:    func() string { return fmt.Sprintf("message %d of stream %s", meta.Sequence.Stream, meta.Stream) },
		findings: parseFindings(header.Get(findingsHeader)),
	}
	if text := header.Get(enteredHeader); text != "" {
		if entered, err := wire.ParseTime(text, nil); err == nil {
			from.entered = entered
		}
	}
	s.in.contain(b, from, func() {
		_ = s.in.take(b, contentType(header), message.Data(), from) // b counts the failure
	})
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
