package publisher

import (
	"fmt"
	"time"

	"github.com/tideway-router/tideway/internal/feed/entrykey"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// batchBytes is far under any bus's limit, and enough to make the cost of an
// acknowledgement vanish.
const batchBytes = 64 << 10

// batchRoads is how many rejections a reply lists. Each key of a road makes at most one.
const batchRoads = 100

// Batch is messages that are sent as one, with the same effect as one by one.
type Batch struct {
	Messages []Message
	// Timed batches have an observed_at, and so may be sent in any order. The
	// others are stamped on arrival, and must be sent one after the other.
	Timed bool

	raw   []wire.RawTraffic // one for each message, or none if a message cannot be joined
	bytes int
	roads int
	keys  entrykey.Set // unless it is timed
}

// Join joins small messages that have the same observed_at, or none. Those
// without keep their order, and share a batch only if they are about different
// things: in one message they would tie, and the later must win.
func Join(messages []Message) (batches []*Batch) {
	open := map[string]*Batch{} // timed ones by their header, and the last of the others under ""
	for _, m := range messages {
		raw, traffic := joinable(m.Body)
		if traffic == nil {
			delete(open, "")
			batches = append(batches, &Batch{Messages: []Message{m}})
			continue
		}
		timed := !traffic.ObservedAt.IsZero()
		var slot string
		var keys entrykey.Named
		if timed {
			slot = raw.Header
		} else {
			keys = entrykey.OfMessage(traffic)
		}
		b := open[slot]
		if b == nil || b.raw[0].Header != raw.Header || !b.hasRoom(m) || b.keys.MayOverlap(keys) {
			b = &Batch{Timed: timed}
			open[slot] = b
			batches = append(batches, b)
		}
		b.Messages = append(b.Messages, m)
		b.raw = append(b.raw, raw)
		b.bytes += len(m.Body)
		b.roads += m.roads
		b.keys.Add(keys)
	}
	return batches
}

func (b *Batch) hasRoom(m Message) bool {
	return b.bytes+len(m.Body) <= batchBytes && b.roads+m.roads <= batchRoads
}

// joinable gives no traffic for a message that is large, or in any way out of the ordinary.
func joinable(body []byte) (wire.RawTraffic, *wire.Traffic) {
	if len(body) > batchBytes {
		return wire.RawTraffic{}, nil
	}
	raw, ok := wire.ParseRawTraffic(body)
	if !ok {
		return raw, nil
	}
	traffic, err := wire.DecodeTraffic(wire.JSON, body, time.UTC)
	if err != nil || retracts(traffic) || len(traffic.Faults) > 0 {
		return raw, nil
	}
	return raw, traffic
}

// Body is the batch as one JSON message.
func (b *Batch) Body() []byte {
	if len(b.Messages) == 1 {
		return b.Messages[0].Body
	}
	return wire.JoinTraffic(b.raw)
}

// Find returns which of the messages holds an entry of the batch, and the entry's index there.
func (b *Batch) Find(entry *tidewayv1.RejectedEntry) (message, index int) {
	index = int(entry.Index)
	for ; message+1 < len(b.raw) && index >= b.raw[message].Len(entry.List); message++ {
		index -= b.raw[message].Len(entry.List)
	}
	return message, index
}

// Locate words a router's rejection of a part of the batch by its place in the file.
func (b *Batch) Locate(file string, r *tidewayv1.Rejection) string {
	m, entry := b.Messages[0], r.GetEntry()
	if entry == nil {
		if len(b.Messages) > 1 { // an older router does not say which entry it means
			return fmt.Sprintf("%s, at or after line %d: %s", file, m.Line, r.Message)
		}
		return fmt.Sprintf("%s:%d: %s", file, m.Line, r.Message)
	}
	message, index := b.Find(entry)
	m = b.Messages[message]
	if m.Event != nil && m.Event.ID != "" {
		return fmt.Sprintf("%s:%d: event %s: %s", file, m.Line, wire.Quote(m.Event.ID), entry.Cause)
	}
	if m.Converted {
		return fmt.Sprintf("%s:%d: %s", file, m.Line, entry.Cause)
	}
	place := fmt.Sprintf("%s[%d]", entry.List, index)
	if entry.Field != "" {
		place += "." + entry.Field
	}
	return fmt.Sprintf("%s:%d: %s: %s", file, m.Line, place, entry.Cause)
}
