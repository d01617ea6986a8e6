package endpoint

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/watch"
)

// Routers keep their directories of watches equal by sending every record on peerRecords, as lines
// of JSON. One that may have missed some asks on peerRecordsWanted, and the others send all they have.
const (
	peerRecords       = bus.PeerSubjects + "watches"
	peerRecordsWanted = peerRecords + ".wanted"
	ageHeader         = "Tideway-Age" // of the sender's directory, on the last message of a whole copy

	recordBacklog = 1 << 14
	flushPatience = 250 * time.Millisecond
)

// Share sends a record to the other routers.
func (w *WatchHost) Share(record watch.Record) {
	line, _ := json.Marshal(record) // strings and numbers always encode
	w.sendRecords(line, nats.Header{})
}

func (w *WatchHost) sendRecords(lines []byte, header nats.Header) {
	b := w.backend
	header.Set(bus.RouterHeader, b.ID)
	if err := b.Bus.Conn.PublishMsg(&nats.Msg{Subject: b.Bus.Subject(peerRecords), Data: lines, Header: header}); err != nil {
		b.Sampled.Warn().Err(err).Msg("the other routers were not told of a watched trip")
	}
}

// shareAll sends the whole directory.
func (w *WatchHost) shareAll() {
	records, age := w.Directory.Copy()
	room := int(w.backend.Bus.Conn.MaxPayload()) - bus.HeaderRoom
	var lines []byte
	for _, record := range records {
		line, _ := json.Marshal(record) // as in Share
		if len(lines) > 0 && len(lines)+len(line) >= room {
			w.sendRecords(lines, nats.Header{})
			lines = nil
		}
		lines = append(append(lines, line...), '\n')
	}
	w.sendRecords(lines, nats.Header{ageHeader: {age.String()}})
}

func (w *WatchHost) mergeRecords(m *nats.Msg) {
	for line := range bytes.Lines(m.Data) {
		var record watch.Record
		if json.Unmarshal(line, &record) == nil && watch.CheckID(record.ID) == nil {
			w.Directory.Merge(record)
		}
	}
	if age, err := time.ParseDuration(m.Header.Get(ageHeader)); err == nil {
		w.Directory.Copied(age)
	}
}

// JoinDirectory has the other routers send their watches, and returns what keeps the directory current until ctx ends.
func (w *WatchHost) JoinDirectory(ctx context.Context) (run func(context.Context), err error) {
	b := w.backend
	records, err := b.Bus.Conn.ChanSubscribe(b.Bus.Subject(peerRecords), w.records)
	if err != nil {
		return nil, fmt.Errorf("subscribing to %s: %w", b.Bus.Subject(peerRecords), err)
	}
	ctx, cancel := context.WithTimeout(ctx, holderPatience)
	defer cancel()
	_, _ = b.Bus.Conn.RequestMsgWithContext(ctx, w.recordsWanted()) // fails at once if there is no other router
	wanted, err := b.Bus.Conn.ChanSubscribe(b.Bus.Subject(peerRecordsWanted), w.records)
	if err != nil {
		return nil, fmt.Errorf("subscribing to %s: %w", b.Bus.Subject(peerRecordsWanted), err)
	}
	return func(ctx context.Context) {
		w.keepDirectory(ctx, records)
		_, _ = records.Unsubscribe(), wanted.Unsubscribe() // fail only on a closed connection
	}, nil
}

func (w *WatchHost) recordsWanted() *nats.Msg {
	return &nats.Msg{Subject: w.backend.Bus.Subject(peerRecordsWanted), Header: nats.Header{bus.RouterHeader: {w.backend.ID}}}
}

func (w *WatchHost) keepDirectory(ctx context.Context, records *nats.Subscription) {
	b, ticker := w.backend, time.NewTicker(reconnectPoll)
	defer ticker.Stop()
	for gaps := b.Bus.Gaps(records); ; {
		select {
		case <-ctx.Done():
			return
		case m := <-w.records:
			w.hear(m)
		case done := <-w.catchUps:
			for range len(w.records) {
				w.hear(<-w.records)
			}
			close(done)
		case <-ticker.C:
			if n := b.Bus.Gaps(records); n != gaps {
				gaps = n
				_ = b.Bus.Conn.PublishMsg(w.recordsWanted()) // if it fails, another reconnection follows
				w.shareAll()
			}
		}
	}
}

func (w *WatchHost) hear(m *nats.Msg) {
	switch b := w.backend; {
	case m.Header.Get(bus.RouterHeader) == b.ID:
	case m.Subject == b.Bus.Subject(peerRecords):
		w.mergeRecords(m)
	default:
		w.shareAll()
		w.respond(m, nil)
	}
}

// flush returns once the bus has what this router has sent, and has delivered what it had for it; or soon after.
func (w *WatchHost) flush() {
	if conn := w.backend.Bus.Conn; conn.IsConnected() {
		_ = conn.FlushTimeout(flushPatience)
	}
}

// CatchUp returns once the directory has the records that had reached the bus, or soon after.
// So a watch that one router has started or ended is known to the next that its caller asks.
func (w *WatchHost) CatchUp() {
	w.flush()
	done := make(chan struct{})
	select {
	case w.catchUps <- done:
		<-done
	case <-time.After(flushPatience):
	}
}
