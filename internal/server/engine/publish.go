package engine

import (
	"context"
	"errors"
	"strings"
	"sync"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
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
	return &tidewayv1.PublishReply{
		Accepted:      uint32(result.Accepted),
		Rejected:      uint32(result.Rejected),
		Rejections:    rejectionsOf(result.Rejections),
		IgnoredFields: uint32(result.IgnoredFields),
		Position:      result.Position,
		Superseded:    uint32(result.Superseded),
		UnknownId:     uint32(result.UnknownID),
		Retracted:     uint32(result.Retracted),
		Warnings:      warningsOf(result),
	}, nil
}

func warningsOf(result ingest.Result) []*tidewayv1.PublishWarning {
	if result.Retractions > 0 && result.Retracted == 0 && result.Accepted == result.Superseded {
		return []*tidewayv1.PublishWarning{{
			Code: "nothing_retracted", Message: "the retraction took nothing back: the feed has no entry from that time",
		}}
	}
	if result.Accepted+result.Rejected+result.Retractions > 0 {
		return nil
	}
	message := "the message changed nothing: it has no speeds, closures, limits, profiles or turns"
	if result.IgnoredFields > 0 {
		message += ", only unknown fields such as " + strings.Join(result.IgnoredNames, ", ")
	}
	return []*tidewayv1.PublishWarning{{Code: "no_entries", Message: api.ValidText(message)}}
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
