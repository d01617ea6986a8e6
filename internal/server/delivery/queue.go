package delivery

import (
	"errors"
	"slices"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// queueBytes is how much a Queue gathers before it sends.
const queueBytes = 256 << 10

// Queue joins messages into batches, and sends those one after the other on its caller's goroutine.
type Queue struct {
	// Limit is the size of the largest body that Call takes, or 0 if that is large enough for any.
	Limit int
	// Call sends a JSON message. A refusal of it is an [*api.Error].
	Call func(body []byte) (*tidewayv1.PublishReply, error)
	// Hear gets the outcome of each message once, straight after the call. A refusal is one rejection without an entry.
	Hear func(*publisher.Batch, *tidewayv1.PublishReply) error

	waiting []publisher.Message
	bytes   int
}

// Put adds a message, and sends all that waits if that is enough.
func (q *Queue) Put(m publisher.Message) error {
	q.Add(m)
	if !q.Full() {
		return nil
	}
	return q.Flush()
}

// Add adds a message, and sends nothing.
func (q *Queue) Add(m publisher.Message) {
	q.waiting = append(q.waiting, m)
	q.bytes += len(m.Body)
}

// Full reports whether it is time to flush.
func (q *Queue) Full() bool { return q.bytes >= queueBytes }

// Flush sends all that waits.
func (q *Queue) Flush() error {
	messages := q.waiting
	q.waiting, q.bytes = nil, 0
	return q.Deliver(messages)
}

// Deliver sends messages at once.
func (q *Queue) Deliver(messages []publisher.Message) error {
	for _, b := range publisher.Join(messages) {
		if err := q.deliver(b); err != nil {
			return err
		}
	}
	return nil
}

// deliver halves a batch that is too much for one message, in its bytes or in its roads.
func (q *Queue) deliver(b *publisher.Batch) error {
	reply, err := q.call(b.Body())
	refusal, refused := errors.AsType[*api.Error](err)
	refused = refused && (refusal.Code == api.InvalidRequest || refusal.Code == api.TooLarge)
	switch half := len(b.Messages) / 2; {
	case err != nil && !refused:
		return err
	case half > 0 && (refused || slices.ContainsFunc(reply.Rejections, overBudget)):
		if err := q.Deliver(b.Messages[:half]); err != nil {
			return err
		}
		return q.Deliver(b.Messages[half:])
	case refused:
		reply = &tidewayv1.PublishReply{
			Rejected:   uint32(max(b.Messages[0].Entries, 1)),
			Rejections: []*tidewayv1.Rejection{{Reason: string(refusal.Code), Message: refusal.Message}},
		}
	}
	return q.Hear(b, reply)
}

func (q *Queue) call(body []byte) (*tidewayv1.PublishReply, error) {
	if q.Limit > 0 && len(body) > q.Limit {
		return nil, api.Errorf(api.TooLarge, "its message has %d bytes, and the bus's limit is %d", len(body), q.Limit)
	}
	return q.Call(body)
}

func overBudget(r *tidewayv1.Rejection) bool { return r.Reason == string(ingest.TooLarge) }
