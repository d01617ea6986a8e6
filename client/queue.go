package client

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The reasons of updates on which the client acts.
const (
	reasonReleased = "released"
	reasonEnded    = "ended"
	reasonExpired  = "expired"
)

// errOver is the orderly end of a watch or a stream. No caller sees it.
var errOver = errors.New("the updates are over")

// Update is news of a watched trip. Several goroutines may see the same one, so do not change it.
type Update struct {
	*tidewayv1.WatchUpdate
	// Ahead has the number of each stop that was still ahead, in order: Stops[i] is about stop Ahead[i]. A trip's
	// via places count from 0 and its end comes last, and each keeps its number when others are dropped.
	// Only the updates of a [Watch] have it.
	Ahead []int
}

// ArrivalAt gives the arrival at the stop with a number. There is none for a stop that is no longer ahead,
// nor while no open road leads there.
func (u Update) ArrivalAt(stop int) (_ time.Time, known bool) {
	i := slices.Index(u.Ahead, stop)
	if i < 0 || i >= len(u.GetStops()) {
		return time.Time{}, false
	}
	return u.Stops[i].ArriveAt.AsTime(), true
}

// queue holds the updates that are yet to be read. It never blocks the writer. Once limit updates wait, a new one
// takes the place of the last that waits for its trip, so the queue grows only with the number of trips.
type queue struct {
	limit int

	mu      sync.Mutex
	waiting []*Update
	last    map[string]*Update // by trip
	end     error              // errOver, or what went wrong
	changed chan struct{}      // nil while no reader waits
}

func newQueue(limit int) *queue { return &queue{limit: limit, last: map[string]*Update{}} }

func (q *queue) add(u Update) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.end != nil {
		return
	}
	if old := q.last[u.Id]; old != nil && len(q.waiting) >= q.limit {
		if u.Route == nil && old.Route != nil && u.ArriveAt != nil { // the reader has yet to learn of the route
			u.WatchUpdate = proto.CloneOf(u.WatchUpdate)
			u.Route, u.Token = old.Route, old.Token
		}
		*old = u
		return
	}
	q.waiting, q.last[u.Id] = append(q.waiting, &u), &u
	q.wake()
}

// finish says what follows the updates that wait. Only the first call counts.
func (q *queue) finish(end error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.end == nil {
		q.end = end
	}
	q.wake()
}

func (q *queue) wake() {
	if q.changed != nil {
		close(q.changed)
		q.changed = nil
	}
}

// take gives the next update, or the end, or else a channel that is closed when there may be one.
func (q *queue) take() (u *Update, changed <-chan struct{}, end error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) > 0 {
		u, q.waiting[0] = q.waiting[0], nil
		q.waiting = q.waiting[1:]
		if q.last[u.Id] == u {
			delete(q.last, u.Id)
		}
		return u, nil, nil
	}
	if q.changed == nil {
		q.changed = make(chan struct{})
	}
	return nil, q.changed, q.end
}

func (q *queue) all(ctx context.Context) iter.Seq2[Update, error] {
	return func(yield func(Update, error) bool) {
		for ctx.Err() == nil {
			switch u, changed, end := q.take(); {
			case u != nil:
				if !yield(*u, nil) {
					return
				}
			case errors.Is(end, errOver):
				return
			case end != nil:
				yield(Update{}, end)
				return
			default:
				select {
				case <-changed:
				case <-ctx.Done():
				}
			}
		}
		yield(Update{}, publicError(ctx.Err(), ""))
	}
}
