package engine

import (
	"context"
	"errors"
	"sync"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// CheckWritable says why traffic cannot be published now, or returns nil.
func (m *Manager) CheckWritable() error {
	if !m.config.Bus.Conn.IsConnected() { // the client would hold the message back until the deadline
		return api.Errorf(api.NotReady, "NATS, which keeps the traffic, is out of reach; send the message again later")
	}
	if fault := m.config.Bus.LogFault(); fault != nil {
		return fault
	}
	return nil
}

// Publish adds a traffic message to the log. Any later route sees it, even on a new map.
func (m *Manager) Publish(ctx context.Context, contentType string, body []byte) (*tidewayv1.PublishReply, error) {
	m.writing.RLock()
	defer m.writing.RUnlock()
	stream := m.current.Load().stream
	result, err := stream.Publish(ctx, contentType, body)
	m.acknowledged.raise(ingest.StreamPosition{Created: stream.Position().Created, Sequence: result.Position})
	if err != nil {
		return nil, publishFailure(ctx, err)
	}
	return delivery.ReplyOf(result, true), nil
}

// PublishFile adds a body of an outside format to the log, as traffic messages that are all observed now.
func (m *Manager) PublishFile(ctx context.Context, body []byte, o delivery.Options) (*tidewayv1.PublishReply, error) {
	d, err := delivery.New(ctx, body, o, m.facts())
	if err != nil {
		return nil, err
	}
	sent := false
	queue := delivery.Queue{
		Limit: m.messageLimit(), Hear: d.Hear,
		Call: func(message []byte) (*tidewayv1.PublishReply, error) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			sent = true
			return m.Publish(ctx, wire.JSON.ContentType(), message)
		},
	}
	splitter := d.Splitter()
	splitter.Send = queue.Put
	err = d.Split(ctx, splitter)
	if err == nil {
		err = queue.Flush()
	}
	if err != nil && sent {
		failure := *api.AsError(err)
		failure.Message += "; a part of the body may be in the log, and nothing was taken back"
		return nil, &failure
	}
	if err == nil && o.Replace {
		err = d.TakeBack(func() ([]publisher.EntryID, error) { return m.holdings(o.Feed), nil }, queue)
	}
	if err != nil {
		return nil, err
	}
	return d.Reply(), nil
}

func (m *Manager) facts() delivery.Router {
	return delivery.Router{Now: m.Now(), Zone: m.Zone(), Hold: m.config.Hold}
}

// messageLimit is the size of the largest message that the bus takes, or 0 if that is not known.
func (m *Manager) messageLimit() int {
	return max(0, int(m.config.Bus.Conn.MaxPayload())-bus.HeaderRoom)
}

// holdings lists a feed's closures and limits.
func (m *Manager) holdings(feed string) (held []publisher.EntryID) {
	e := m.Acquire()
	defer e.Release()
	traffic := e.Router.Snapshot()
	for c := range traffic.Closures() {
		if c.Feed == feed {
			held = append(held, publisher.EntryID{ID: c.ID})
		}
	}
	for l := range traffic.Limits() {
		if l.Feed == feed {
			held = append(held, publisher.EntryID{ID: l.ID, Limit: true})
		}
	}
	return held
}

// highWater is the furthest position seen in the latest stream.
type highWater struct {
	mu       sync.Mutex
	position ingest.StreamPosition
}

func (h *highWater) raise(p ingest.StreamPosition) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if p.Sequence > h.position.Sequence || !p.Created.Equal(h.position.Created) {
		h.position = p
	}
}

// lower has no effect if the position is no longer from.
func (h *highWater) lower(from ingest.StreamPosition, to uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.position == from {
		h.position.Sequence = to
	}
}

func (h *highWater) get() ingest.StreamPosition {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.position
}

func publishFailure(ctx context.Context, err error) error {
	switch {
	case errors.Is(err, ingest.ErrTooLarge):
		return api.Errorf(api.TooLarge, "%v", err)
	case errors.Is(err, ingest.ErrMalformed):
		return api.Errorf(api.InvalidRequest, "%v", err)
	case ctx.Err() != nil:
		return ctx.Err()
	default:
		return api.Errorf(api.NotReady, "%v; send the message again", err)
	}
}
