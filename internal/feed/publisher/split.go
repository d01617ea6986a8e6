// Package publisher prepares traffic files for sending: it splits them into
// messages that fit the bus, and joins small messages into batches.
//
// [Splitter.Split] passes a stream of messages on as they are. A file that replaces a feed, or has an
// outside format, is published in a round instead, at one time:
//
//  1. [Survey] reads the file to its end, so that a broken one changes nothing.
//  2. [Splitter.SplitRound] sends its entries, and [Batch.Judge] reads the replies.
//  3. Once all are acknowledged, [Round.Closing] gives the messages that take back what the file omits.
package publisher

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/tideway-router/tideway/internal/feed/event"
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
	// Entries counts its speeds, closures, limits, profiles and turns.
	Entries int
	// Converted is set if its author has not seen it in this form, as with a row of a table.
	Converted bool
	// Retracts is set if it has replace or retract_since.
	Retracts bool
	// Event is what a round made it from, if that is an event of an outside format.
	Event *event.Event

	// A round follows the fate of each event, closure and limit, and sets these for them.
	roads int                 // keys of roads
	ids   map[string][]string // by the name of a list
}

// Label takes the place of the feed and priority that messages give themselves.
type Label struct {
	Feed     string // unless empty
	Priority *int32 // unless nil
}

// apply returns the names of the fields that it has set.
func (l Label) apply(t *wire.Traffic) (fields []string) {
	if l.Feed != "" {
		t.Feed = l.Feed
		fields = append(fields, "feed")
	}
	if l.Priority != nil {
		t.Priority = int64(*l.Priority)
		fields = append(fields, "priority")
	}
	return fields
}

// Splitter turns a traffic file into messages. It needs no map and judges no
// entry. An error from one of its functions ends the reading.
type Splitter struct {
	Label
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
	// Warn, unless nil, gets what a table may have meant otherwise, once it has been read.
	Warn func(warnings []string)
	// MapZones is that of [trafficfile.Options].
	MapZones func() []*time.Location
	// Flush, unless nil, waits until all that was sent is acknowledged. It is called before a
	// retraction is sent, so that no road is open between that and the entries which close it again.
	Flush func() error
	// Now, unless nil, takes the place of the local clock for a message that retracts and must be cut.
	Now func() (time.Time, error)
	// Note, unless nil, gets each record before Send and Reject get what is made of it.
	Note func(trafficfile.Record) error
}

// noting puts Note before a function that takes records.
func (s Splitter) noting(each func(trafficfile.Record) error) func(trafficfile.Record) error {
	if s.Note == nil {
		return each
	}
	return func(record trafficfile.Record) error {
		if err := s.Note(record); err != nil {
			return err
		}
		return each(record)
	}
}

// ErrOutsideFormat says that a file needs a round. Nothing of it has been sent.
var ErrOutsideFormat = errors.New("the file has an outside format")

// Split reads a file of messages or rows; name is for errors.
func (s Splitter) Split(ctx context.Context, name string, file io.Reader) error {
	options := trafficfile.Options{Zone: wire.Floating, Adjacent: s.Adjacent, MapZones: s.MapZones}
	summary, err := trafficfile.Read(ctx, name, file, options, s.noting(s.record))
	if summary.Format != "" {
		return ErrOutsideFormat
	}
	if s.Warn != nil {
		s.Warn(summary.Warnings)
	}
	return err
}

func (s Splitter) record(record trafficfile.Record) error {
	if record.Event != nil {
		return ErrOutsideFormat
	}
	traffic, err := s.decode(record)
	if err != nil {
		return s.Reject(err)
	}
	if traffic.Entries() == 0 && !retracts(traffic) {
		return nil
	}
	text := record.Text
	if fields := s.apply(traffic); record.Converted() {
		text = wire.EncodeTraffic(traffic)
	} else if len(fields) > 0 {
		text = wire.SetTrafficFields(text, traffic, fields...)
	}
	if retracts(traffic) {
		return s.retraction(record, traffic, text)
	}
	messages, faults := cut(record, traffic, text, nil)
	return s.pass(record, messages, faults)
}

// decode returns a message that the caller may change, but for the content of its lists.
func (s Splitter) decode(record trafficfile.Record) (*wire.Traffic, error) {
	traffic, err := record.Decode()
	if err != nil {
		return nil, err
	}
	if traffic.Ignored > 0 && s.Ignore != nil {
		s.Ignore(traffic.Ignored, traffic.IgnoredNames)
	}
	return new(*traffic), nil
}

func retracts(t *wire.Traffic) bool { return t.Replace || !t.RetractSince.IsZero() }

// retraction sends a message that retracts. If that must be cut, its parts go at one time and
// without the retraction, which follows alone.
func (s Splitter) retraction(record trafficfile.Record, traffic *wire.Traffic, text []byte) error {
	if err := s.flush(); err != nil {
		return err
	}
	if messages, faults := cut(record, traffic, text, nil); len(messages) == 1 && len(faults) == 0 {
		messages[0].Retracts = true
		return s.pass(record, messages, nil)
	}
	if traffic.ObservedAt.IsZero() {
		var err error
		if traffic.ObservedAt, err = s.now(); err != nil {
			return err
		}
	}
	text = wire.SetTrafficFields(text, &wire.Traffic{ObservedAt: traffic.ObservedAt},
		"observed_at", "replace", "retract_since")
	parts, faults := cut(record, traffic, text, nil)
	if len(faults)+len(traffic.Faults) > 0 {
		faults = append(faults, &wire.Error{Cause: "nothing is taken back, since a part of the message is rejected"})
		return s.pass(record, parts, faults)
	}
	if err := s.pass(record, parts, nil); err != nil {
		return err
	}
	if err := s.flush(); err != nil {
		return err
	}
	closing := Retraction(traffic.Feed, traffic.ObservedAt, traffic.RetractSince)
	if traffic.Replace {
		closing = Retraction(traffic.Feed, traffic.ObservedAt, time.Time{})
	}
	closing.Line = record.Line
	return s.pass(record, []Message{closing}, nil)
}

// Retraction is the message that takes back what a feed observed before end, from since on unless that is zero.
// If end is zero, the log stamps the message.
func Retraction(feed string, end, since time.Time) Message {
	t := wire.Traffic{Feed: feed, ObservedAt: end, RetractSince: since, Replace: since.IsZero()}
	return Message{Body: wire.EncodeTraffic(&t), Retracts: true}
}

func (s Splitter) flush() error {
	if s.Flush == nil {
		return nil
	}
	return s.Flush()
}

func (s Splitter) now() (time.Time, error) {
	if s.Now == nil {
		return time.Now(), nil
	}
	return s.Now()
}

// pass hands on what was made of a record.
func (s Splitter) pass(record trafficfile.Record, messages []Message, faults []error) error {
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

// cut makes messages of a record's traffic, which text encodes. The faults are the entries left out.
// Unless it is nil, note gets each message with its content.
func cut(
	record trafficfile.Record, traffic *wire.Traffic, text []byte, note func(*Message, *wire.Traffic),
) (messages []Message, faults []error) {
	bodies, tooLarge := wire.CutTraffic(text, MaxMessageBytes)
	for _, fault := range tooLarge {
		faults = append(faults, fault)
	}
	for _, body := range bodies {
		part := traffic
		if len(text) > MaxMessageBytes {
			var err error
			if part, err = wire.DecodeTraffic(wire.JSON, body, time.UTC); err != nil {
				faults = append(faults, err)
				continue
			}
		}
		m := Message{Body: body, Line: record.Line, Entries: part.Entries(), Converted: record.Converted()}
		if note != nil {
			note(&m, part)
		}
		messages = append(messages, m)
	}
	return messages, faults
}
