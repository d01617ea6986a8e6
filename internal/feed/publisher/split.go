// Package publisher prepares traffic files for sending: it splits them into
// messages that fit the bus, and joins small messages into batches.
package publisher

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// MaxMessageBytes leaves room for headers under the 1 MiB that NATS and Kafka
// take by default.
const MaxMessageBytes = 1_000_000

// Message is a JSON traffic message from a file.
type Message struct {
	Body []byte
	// Line is where in the file it starts.
	Line int
	// Entries counts its speeds, closures, profiles and turns.
	Entries int
	// Converted is [trafficfile.Record.Converted].
	Converted bool
}

// Splitter turns a traffic file into messages. It needs no map and judges no
// entry. An error from one of its functions ends the reading.
type Splitter struct {
	// Send gets the messages, in the file's order.
	Send func(Message) error
	// Reject gets each record that cannot be read, and each entry that cannot be
	// made to fit. The error starts with the file and the line, and wraps a *wire.Error.
	Reject func(error) error
	// Ignore, unless nil, gets the number of a record's unknown fields and the first few names.
	Ignore func(count int, names []string)
	// Adjacent, unless nil, tells whether a segment of the map joins two nodes. It
	// is asked a few times about a table without a header whose ids are as small as
	// speeds, and which could so hold speeds or turns. Without it, that is an error.
	Adjacent func(from, to int64) (bool, error)
}

// Split reads a file; name is for errors.
func (s Splitter) Split(ctx context.Context, name string, file io.Reader) error {
	options := trafficfile.Options{Zone: wire.Floating, Adjacent: s.Adjacent}
	_, err := trafficfile.Read(ctx, name, file, options, s.record)
	return err
}

func (s Splitter) record(record trafficfile.Record) error {
	traffic, err := record.Decode()
	if err != nil {
		return s.Reject(err)
	}
	if traffic.Ignored > 0 && s.Ignore != nil {
		s.Ignore(traffic.Ignored, traffic.IgnoredNames)
	}
	messages, faults := cut(record, traffic)
	for _, fault := range faults {
		if err := s.Reject(fmt.Errorf("%s: %w", record.Place(), fault)); err != nil {
			return err
		}
	}
	for _, m := range messages {
		if err := s.Send(m); err != nil {
			return fmt.Errorf("%s: %w", record.Place(), err)
		}
	}
	return nil
}

// cut makes messages of a record, which decodes as traffic. The faults are the entries left out.
func cut(record trafficfile.Record, traffic *wire.Traffic) (messages []Message, faults []error) {
	if traffic.Entries() == 0 {
		return nil, nil
	}
	text := record.Text
	if record.Converted() {
		text = wire.EncodeTraffic(traffic)
	}
	bodies, tooLarge := wire.CutTraffic(text, MaxMessageBytes)
	for _, fault := range tooLarge {
		faults = append(faults, fault)
	}
	for _, body := range bodies {
		m := Message{Body: body, Line: record.Line, Entries: traffic.Entries(), Converted: record.Converted()}
		if len(body) != len(text) {
			part, err := wire.DecodeTraffic(wire.JSON, body, time.UTC)
			if err != nil {
				faults = append(faults, err)
				continue
			}
			m.Entries = part.Entries()
		}
		messages = append(messages, m)
	}
	return messages, faults
}
