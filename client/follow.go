package client

import (
	"context"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// How many updates may wait for a slow reader before each trip's are merged.
	tripBacklog  = 256
	fleetBacklog = 16_384
	// sequenceMemory is far longer than one push can be overtaken by another.
	sequenceMemory = time.Minute
)

// Stream follows watches that others keep. It reconnects by itself, and drops an update that is older than one
// that it has given. What is pushed while it is cut off is lost; see [Stream.Gaps].
type Stream struct {
	updates *queue
	stop    context.CancelCauseFunc
	gaps    atomic.Int64

	mu     sync.Mutex
	newest sequences
}

// FollowFleet returns once the updates of all watches are coming. The context limits only that start.
func (c *Client) FollowFleet(ctx context.Context) (*Stream, error) {
	return c.follow(ctx, transport.Listener{}, fleetBacklog)
}

// FollowTrip is [Client.FollowFleet] for the watch with an id, and ends with that watch. A viewToken from
// [Watch.ViewToken] takes the place of the client's token, and works only over HTTP. It may be empty.
func (c *Client) FollowTrip(ctx context.Context, id, viewToken string) (*Stream, error) {
	if id == "" {
		return nil, invalidf("id: it is missing")
	}
	return c.follow(ctx, transport.Listener{Trip: id, ViewToken: viewToken}, tripBacklog)
}

func (c *Client) follow(ctx context.Context, l transport.Listener, backlog int) (*Stream, error) {
	lifetime, stop := context.WithCancelCause(c.lifetime)
	s := &Stream{updates: newQueue(backlog), stop: stop}
	context.AfterFunc(lifetime, func() { s.updates.finish(context.Cause(lifetime)) })
	l.Ready = func() { s.gaps.Add(1) }
	l.Hear = func(update *tidewayv1.WatchUpdate) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if !s.newest.advance(update, time.Now()) {
			return
		}
		s.updates.add(Update{WatchUpdate: update})
		if l.Trip != "" && (update.Reason == reasonEnded || update.Reason == reasonExpired) {
			s.Close()
		}
	}
	if err := c.listen(ctx, lifetime, l, stop); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Updates yields the updates as they come, as [Watch.Updates] does.
func (s *Stream) Updates(ctx context.Context) iter.Seq2[Update, error] { return s.updates.all(ctx) }

// Gaps counts the times that the stream has reconnected. When it grows, [Client.Watches] has what was missed.
func (s *Stream) Gaps() int { return int(s.gaps.Load()) }

// Close stops following. The watches go on.
func (s *Stream) Close() {
	s.updates.finish(errOver)
	s.stop(errOver)
}

// sequences knows the newest update of each trip that has had one lately.
type sequences struct {
	recent, older map[string]uint64
	since         time.Time // when recent was begun
}

// advance reports whether an update is the newest of its trip.
func (s *sequences) advance(update *tidewayv1.WatchUpdate, now time.Time) bool {
	if now.Sub(s.since) > sequenceMemory {
		s.recent, s.older, s.since = map[string]uint64{}, s.recent, now
	}
	if update.Sequence <= max(s.recent[update.Id], s.older[update.Id]) {
		return false
	}
	s.recent[update.Id] = update.Sequence
	return true
}
