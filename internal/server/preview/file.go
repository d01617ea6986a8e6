package preview

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxUnsent is how many events that make no message may wait for those of earlier lines.
const maxUnsent = 1000

// File previews the messages of a file, in the batches in which they would be published.
type File struct {
	// Limit and Hear are those of [delivery.Queue].
	Limit int
	Hear  func(*publisher.Batch, *tidewayv1.PublishReply) error
	// Check previews a JSON message, and omits no feature.
	Check func(body []byte) (*tidewayv1.PreviewReply, error)
	// Emit gets the features, in the order of their lines.
	Emit Emit

	queue  delivery.Queue
	drawn  []*feature // and not yet emitted
	record trafficfile.Record
	open   bool // the record has given neither a message nor a fault yet
}

// Run calls split with a copy of s whose messages are previewed in place of being sent.
func (f *File) Run(s publisher.Splitter, split func(publisher.Splitter) error) error {
	var checked *tidewayv1.PreviewReply
	f.queue = delivery.Queue{
		Limit: f.Limit,
		Call: func(body []byte) (_ *tidewayv1.PublishReply, err error) {
			checked, err = f.Check(body)
			return checked.GetSummary(), err
		},
		Hear: func(b *publisher.Batch, reply *tidewayv1.PublishReply) error {
			if reply == checked.GetSummary() {
				f.drawBatch(b, checked.Features)
			} else { // its one message was refused
				refusal := reply.Rejections[0]
				f.drawUnsent(b.Messages[0].Line, b.Messages[0].Event, rejected, refusal.Reason, refusal.Message)
			}
			return f.Hear(b, reply)
		},
	}
	if err := split(f.watch(s)); err != nil {
		return err
	}
	f.endRecord()
	return f.flush()
}

func (f *File) watch(s publisher.Splitter) publisher.Splitter {
	note, reject := s.Note, s.Reject
	s.Note = func(record trafficfile.Record) error {
		f.endRecord()
		f.record, f.open = record, true
		if f.queue.Full() || len(f.drawn) >= maxUnsent {
			if err := f.flush(); err != nil {
				return err
			}
		}
		if note == nil {
			return nil
		}
		return note(record)
	}
	s.Send = func(m publisher.Message) error {
		f.open = false
		f.queue.Add(m)
		return nil
	}
	s.Reject = func(err error) error {
		f.open = false
		cause := err
		if fault, ok := errors.AsType[*wire.Error](err); ok {
			cause = fault // without the file and the line
		}
		f.drawUnsent(f.record.Line, f.record.Event, rejected, wire.Reason(err), cause.Error())
		return reject(err)
	}
	return s
}

// endRecord draws an event that was skipped.
func (f *File) endRecord() {
	if e := f.record.Event; f.open && e != nil {
		reason := cmp.Or(e.Skipped, event.NoEffect)
		if len(e.Speeds) > 0 {
			reason = publisher.Stale
		}
		f.drawUnsent(f.record.Line, e, skipped, string(reason), "")
	}
	f.open = false
}

func (f *File) flush() error {
	if err := f.queue.Flush(); err != nil {
		return err
	}
	drawn := f.drawn
	f.drawn = nil
	slices.SortStableFunc(drawn, func(a, b *feature) int { return cmp.Compare(*a.Properties.Line, *b.Properties.Line) })
	for _, feature := range drawn {
		if err := f.Emit(feature); err != nil {
			return err
		}
	}
	return nil
}

// drawUnsent draws a record that reaches no map. Its event is nil unless the format is an outside one.
func (f *File) drawUnsent(line int, e *event.Event, outcome, reason, cause string) {
	p := &properties{Role: eventRole, Outcome: outcome, Reason: reason, Cause: api.ValidText(cause)}
	var shape []float64
	if e != nil {
		shape = e.Shape
	}
	f.add(newFeature(p, drawable(shape)), line, e)
}

func (f *File) add(feature *feature, line int, e *event.Event) {
	p := feature.Properties
	p.Line = new(uint32(line))
	if e != nil {
		p.Id, p.Description, p.Index = api.ValidText(e.ID), api.ValidText(e.Description), nil
	}
	f.drawn = append(f.drawn, feature)
}

// drawBatch shares a batch's features out among its messages.
func (f *File) drawBatch(b *publisher.Batch, features []*feature) {
	shares := make([][]*feature, len(b.Messages))
	for _, feature := range features {
		if p := feature.Properties; p != nil {
			message, index := b.Find(&tidewayv1.RejectedEntry{List: listOf(p.Kind), Index: p.GetIndex()})
			p.Index = new(uint32(index))
			shares[message] = append(shares[message], feature)
		}
	}
	for i, m := range b.Messages {
		if m.Event != nil {
			shares[i] = joinEntries(m.Event, shares[i])
		}
		for _, feature := range shares[i] {
			if m.Converted { // its author never saw the list
				feature.Properties.Index = nil
			}
			f.add(feature, m.Line, m.Event)
		}
	}
}

// joinEntries puts one feature for an event in the place of those for its entries, and keeps their roads.
func joinEntries(e *event.Event, features []*feature) []*feature {
	var entries []*properties
	var lines []*tidewayv1.LineString
	var roads []*feature
	for _, f := range features {
		if p := f.Properties; p.Role == eventRole {
			entries = append(entries, p)
			lines = append(lines, f.Geometry.GetLines()...)
		} else {
			roads = append(roads, f)
		}
		if p := f.Properties; publisher.IsOffMap(p.Reason) {
			p.Reason = string(publisher.OffMap)
		}
	}
	if len(entries) == 0 {
		return roads
	}
	if own := drawable(e.Shape); own != nil {
		lines = own
	}
	return slices.Insert(roads, 0, newFeature(sum(entries), lines))
}

// sum gives the first entry the outcome of them all. A road that the map lacks is no fault of an event's.
func sum(entries []*properties) *properties {
	isTaken := func(p *properties) bool { return p.Outcome != rejected }
	isOffMap := func(p *properties) bool { return p.Reason == string(publisher.OffMap) }
	worst := slices.IndexFunc(entries, func(p *properties) bool { return p.Reason != "" && !isOffMap(p) })
	if worst < 0 {
		worst = slices.IndexFunc(entries, isOffMap)
	}
	first := entries[0]
	if worst < 0 {
		return first
	}
	outcome := rejected
	switch {
	case slices.ContainsFunc(entries, isTaken):
		outcome = partlyAccepted
	case isOffMap(entries[worst]):
		outcome = skipped
	}
	first.Outcome, first.Reason, first.Cause = outcome, entries[worst].Reason, entries[worst].Cause
	return first
}
