package ingest

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/tideway-router/tideway/ingest/internal/trafficfile"
	"github.com/tideway-router/tideway/internal/wire"
)

// cutBytes leaves room for headers under the 1 MiB that NATS and Kafka take by
// default.
const cutBytes = 1_000_000

// Message is a JSON traffic message cut from a file.
type Message struct {
	Body []byte
	// Line is where in the file it starts.
	Line int
	// Entries counts its speeds, closures, profiles and turns.
	Entries int
	// Row tells whether it was made from a row of a table.
	Row bool
}

// SplitOptions say how [Split] reads a file.
type SplitOptions struct {
	// Strict makes the first rejection an error, ErrRejected.
	Strict bool
	// Adjacent, unless nil, tells whether a segment of the map joins two nodes.
	// It is asked a few times about a table without a header that could hold
	// speeds or turns, because its ids are as small as speeds. Without it, such a
	// table is an error.
	Adjacent func(from, to int64) (bool, error)
}

// Split reads a traffic file and calls send, in order, with messages that fit
// the bus; name is for errors. It needs no map and judges no entry: the result
// counts as accepted the entries sent, and as rejected the lines that cannot be
// read and the entries that cannot be cut. A file with nothing to send is
// ErrNoMatch. An error from send ends the reading.
func Split(ctx context.Context, name string, r io.Reader, options SplitOptions, send func(Message) error) (Result, error) {
	var result Result
	err := trafficfile.Read(ctx, name, r, trafficfile.Options{Zone: wire.Floating, Adjacent: options.Adjacent}, func(record trafficfile.Record) error {
		messages := cut(record, &result)
		if err := result.failIf(options.Strict); err != nil {
			return err
		}
		for _, m := range messages {
			if err := send(m); err != nil {
				return fmt.Errorf("%s: %w", record.Place(), err)
			}
			result.Accepted += m.Entries
		}
		return nil
	})
	if err == nil && result.Accepted == 0 {
		err = nothingUsable(name, &result)
	}
	return result, err
}

// cut makes messages of a record, and rejects what it cannot.
func cut(record trafficfile.Record, result *Result) (messages []Message) {
	t, err := record.Decode()
	if err != nil {
		result.reject(reasonFor(err), err.Error)
		return nil
	}
	if result.ignore(t); t.Entries() == 0 {
		return nil
	}
	reject := func(err error) {
		result.reject(reasonFor(err), func() string { return record.Place() + ": " + err.Error() })
	}
	text := record.Text
	if record.IsRow() {
		text = wire.EncodeTraffic(t)
	}
	parts, faults := wire.CutTraffic(text, cutBytes)
	for _, fault := range faults {
		reject(fault)
	}
	for _, part := range parts {
		if len(part) != len(text) {
			if t, err = wire.DecodeTraffic(wire.JSON, part, time.UTC); err != nil {
				reject(err)
				continue
			}
		}
		messages = append(messages, Message{Body: part, Line: record.Line, Entries: t.Entries(), Row: record.IsRow()})
	}
	return messages
}
