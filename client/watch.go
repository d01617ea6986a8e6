package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"iter"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	usualLeaseS = 60
	// renewalsPerLease lets one renewal be lost without the watch expiring.
	renewalsPerLease = 3
	// renewalTimeout also limits the request that ends a watch.
	renewalTimeout = 10 * time.Second
)

// Watch is a trip under watch. It renews its lease, carries the route's token, and goes on with another router
// or connection when one is lost. It is safe for concurrent use.
type Watch struct {
	client   *Client
	settings *tidewayv1.WatchRequest // without the trip and the token
	interval time.Duration           // between renewals
	updates  *queue

	lifetime context.Context
	stop     context.CancelCauseFunc
	turn     chan struct{} // is held through a request, so that they reach the router in order
	due      chan struct{} // asks for a renewal at once
	closed   func() error

	mu        sync.Mutex // guards the rest
	round     round
	token     string
	viewToken string
	sequence  uint64 // of the newest update
	router    string // that gave the latest reply
	renewAt   time.Time
	pauses    backoff
	// While a request is under way, pushes are held back: only its reply tells which stops they are about.
	asking bool
	held   []*tidewayv1.WatchUpdate
	// While the latest request has failed, the router may have either round, so pushes are dropped.
	failure error
}

// Watch starts to watch a trip, and returns once the router has its route. The context limits only that start.
// An empty Id is made up. The caller must close the watch.
func (c *Client) Watch(ctx context.Context, request *tidewayv1.WatchRequest) (*Watch, error) {
	if request.GetTrip() == nil || request.End {
		return nil, invalidf("a watch starts with a trip, and without end")
	}
	w := &Watch{
		client: c, settings: proto.CloneOf(request), updates: newQueue(tripBacklog),
		turn: make(chan struct{}, 1), due: make(chan struct{}, 1),
		round: newRound(request.Trip), token: request.Token,
	}
	w.settings.Id, w.settings.Trip, w.settings.Token = cmp.Or(request.Id, rand.Text()), nil, ""
	w.interval = time.Duration(cmp.Or(request.LeaseS, usualLeaseS) * float64(time.Second) / renewalsPerLease)
	w.lifetime, w.stop = context.WithCancelCause(c.lifetime)
	w.closed = sync.OnceValue(w.end)
	context.AfterFunc(w.lifetime, func() { w.updates.finish(context.Cause(w.lifetime)) })

	err := c.listen(ctx, w.lifetime, transport.Listener{Trip: w.ID(), Ready: w.renewSoon, Hear: w.hear}, w.stop)
	if err == nil {
		_, err = w.send(ctx, unchanged)
	}
	if err != nil {
		w.stop(errOver)
		return nil, err
	}
	go w.keepRenewing()
	return w, nil
}

// ID names the watch.
func (w *Watch) ID() string { return w.settings.Id }

// ViewToken opens this trip's updates and nothing else, for a customer's browser or [Client.FollowTrip].
func (w *Watch) ViewToken() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.viewToken
}

// Updates yields the router's replies and pushes in order, from the first reply on, and each once. It drops those
// that are stale, and acts on "released" and "expired" in place of yielding them.
//
// The loop ends after Close, or after another caller has ended the watch. It ends with an error if ctx does, or
// if the routers refuse the trip for good. A later loop goes on where one has left off. Once 256 updates wait,
// a new one replaces the last, but keeps its route.
func (w *Watch) Updates(ctx context.Context) iter.Seq2[Update, error] { return w.updates.all(ctx) }

// Err tells why no updates are coming, and is nil while they are. Unless the watch is over, it goes on trying.
func (w *Watch) Err() error {
	if cause := context.Cause(w.lifetime); errors.Is(cause, errOver) {
		return ErrClosed
	} else if cause != nil {
		return cause
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.failure
}

// Move reports where the vehicle was at a time, and the numbers of any stops that it has made; see
// [Update.Ahead]. The zero time is the router's now. A vehicle that reports nothing is taken to stand still.
//
// The reply is both returned and yielded. If the router refuses the change as invalid, or finds no road or
// route, the watch stays as it was. After any other failure it keeps the change, and sends it again by itself.
func (w *Watch) Move(ctx context.Context, at *tidewayv1.Place, when time.Time, made ...int) (Update, error) {
	if at == nil {
		return Update{}, invalidf("the vehicle's place is missing")
	}
	return w.send(ctx, func(r round) (round, error) {
		r, err := r.without(made)
		if err != nil {
			return r, err
		}
		r.trip.From, r.trip.DepartAt = proto.CloneOf(at), ""
		if !when.IsZero() {
			r.trip.DepartAt = when.Format(time.RFC3339Nano)
		}
		return r, nil
	})
}

// Drop takes stops out of the trip by their numbers, and is otherwise like [Watch.Move]. One that is already gone
// is passed over. At least one must be left.
func (w *Watch) Drop(ctx context.Context, stops ...int) (Update, error) {
	return w.send(ctx, func(r round) (round, error) { return r.without(stops) })
}

// Replace gives the watch another trip, whose stops count from 0 again. It is otherwise like [Watch.Move].
func (w *Watch) Replace(ctx context.Context, trip *tidewayv1.RouteRequest) (Update, error) {
	if trip == nil {
		return Update{}, invalidf("the trip is missing")
	}
	return w.send(ctx, func(round) (round, error) { return newRound(trip), nil })
}

// Close ends the watch, here and in the router. If it fails, the router keeps the watch until its lease runs out.
func (w *Watch) Close() error { return w.closed() }

func (w *Watch) end() error {
	over := errors.Is(context.Cause(w.lifetime), errOver)
	w.updates.finish(errOver)
	w.stop(errOver)
	if over {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), renewalTimeout)
	defer cancel()
	select {
	case w.turn <- struct{}{}: // a request that came after the end would start the watch again
	case <-ctx.Done():
		return publicError(ctx.Err(), "")
	}
	_, err := w.client.SendWatch(ctx, &tidewayv1.WatchRequest{Id: w.ID(), End: true})
	return err
}

func unchanged(r round) (round, error) { return r, nil }

// send makes one request, for the round as change leaves it.
func (w *Watch) send(ctx context.Context, change func(round) (round, error)) (Update, error) {
	select {
	case w.turn <- struct{}{}:
		defer func() { <-w.turn }()
	case <-ctx.Done():
		return Update{}, publicError(ctx.Err(), "")
	case <-w.lifetime.Done():
	}
	if w.lifetime.Err() != nil {
		return Update{}, ErrClosed
	}
	request := proto.CloneOf(w.settings)
	w.mu.Lock()
	next, err := change(w.round)
	request.Trip, request.Token, w.asking = next.trip, w.token, err == nil
	w.mu.Unlock()
	if err != nil {
		return Update{}, err
	}

	reply, err := w.client.SendWatch(ctx, request)

	w.mu.Lock()
	defer w.mu.Unlock()
	held := w.held
	w.asking, w.held = false, nil
	slices.SortStableFunc(held, func(a, b *tidewayv1.WatchUpdate) int { return cmp.Compare(a.Sequence, b.Sequence) })
	var update Update
	switch {
	case err == nil:
		for ; len(held) > 0 && held[0].Sequence < reply.Sequence; held = held[1:] {
			w.takePush(held[0])
		}
		update = w.takeReply(reply, next)
	case !isFinal(err) && !errors.Is(err, ErrNoRoute):
		w.round, w.failure = next, err
		w.renewSoon()
	}
	for _, push := range held {
		w.takePush(push)
	}
	return update, err
}

// takeReply needs no look at the sequence: what came before the request is older, whatever its router's clock said.
func (w *Watch) takeReply(reply *tidewayv1.WatchUpdate, answered round) Update {
	answered.trip.After = nil // it has been seen, and means nothing to a log that is restored
	w.round, w.router, w.viewToken = answered, reply.Router, cmp.Or(reply.ViewToken, w.viewToken)
	w.failure, w.pauses, w.renewAt = nil, backoff{}, time.Now().Add(w.interval)
	return w.take(reply)
}

func (w *Watch) take(m *tidewayv1.WatchUpdate) Update {
	w.sequence, w.token = m.Sequence, cmp.Or(m.Token, w.token)
	update := Update{m, slices.Clone(w.round.ahead)}
	w.updates.add(update)
	return update
}

func (w *Watch) hear(push *tidewayv1.WatchUpdate) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.asking {
		w.held = append(w.held, push)
	} else {
		w.takePush(push)
	}
}

// routeReasons are those of a push that should bring a route. It has none if that was too large for the bus.
var routeReasons = []string{"faster", "closure", "new_map"}

func (w *Watch) takePush(push *tidewayv1.WatchUpdate) {
	switch {
	case w.router == "", push.Sequence <= w.sequence:
	case push.Reason == reasonEnded:
		w.take(push)
		w.stop(errOver)
	case push.Router != w.router, w.failure != nil: // it may be about other stops
	case push.Reason == reasonReleased, push.Reason == reasonExpired:
		w.sequence = push.Sequence
		w.renewSoon()
	default:
		w.take(push)
		if push.Route == nil && slices.Contains(routeReasons, push.Reason) {
			w.renewSoon()
		}
	}
}

func (w *Watch) renewSoon() {
	select {
	case w.due <- struct{}{}:
	default:
	}
}

func (w *Watch) keepRenewing() {
	for w.awaitRenewal() {
		ctx, cancel := context.WithTimeout(w.client.lifetime, renewalTimeout) // Close waits for it
		_, err := w.send(ctx, unchanged)
		cancel()
		if isFinal(err) {
			w.stop(err)
		} else if err != nil {
			w.mu.Lock()
			w.failure, w.renewAt = err, time.Now().Add(w.pauses.next())
			w.mu.Unlock()
			select {
			case <-w.due: // which the failure itself has asked for
			default:
			}
		}
	}
}

// awaitRenewal reports whether one is due, or else that the watch is over. Any reply puts it off.
func (w *Watch) awaitRenewal() bool {
	for w.lifetime.Err() == nil {
		w.mu.Lock()
		wait := time.Until(w.renewAt)
		w.mu.Unlock()
		if wait <= 0 {
			return true
		}
		select {
		case <-time.After(wait):
		case <-w.due:
			return true
		case <-w.lifetime.Done():
		}
	}
	return false
}
