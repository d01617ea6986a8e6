// Package delivery takes a body of an outside format through a [publisher.Round] within one request,
// and sums the replies to its messages into one.
package delivery

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// name stands for the file's name in errors and rejections.
const name = "body"

// maxRejections is how many a reply lists.
const maxRejections = 100

// Options are what a request says beside its body.
type Options struct {
	publisher.Label
	Replace bool
	MPH     bool // is the unit of speeds in a format that states none
}

// Router is what a delivery must know of the router.
type Router struct {
	Now  time.Time
	Zone *time.Location
	Hold time.Duration
}

// Delivery is a body that has been read to its end, and what has become of it so far.
type Delivery struct {
	options Options
	hold    time.Duration
	file    *publisher.File
	round   *publisher.Round
	faults  publisher.Faults
	reply   *tidewayv1.PublishReply
}

// New reads a body whole, so that one which is broken or cut off changes nothing.
func New(ctx context.Context, body []byte, o Options, r Router) (*Delivery, error) {
	if o.Replace && o.Feed == "" {
		return nil, api.Errorf(api.InvalidRequest, "replace needs feed, to say which feed the body replaces")
	}
	file, err := publisher.Survey(ctx, name, bytes.NewReader(body), trafficfile.Options{
		Zone: r.Zone, Now: r.Now.Round(0), MPH: o.MPH,
	})
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, Refusal(err)
	case file.Partial && o.Replace:
		return nil, api.Errorf(api.InvalidRequest, "replace: the body has only changes, so what it omits must go on")
	}
	return &Delivery{options: o, hold: r.Hold, file: file, reply: &tidewayv1.PublishReply{
		Format: file.Format, Feed: cmp.Or(o.Feed, timedep.DefaultFeed), Events: uint32(file.Events),
	}}, nil
}

// Splitter returns one that counts the events which cannot be read. The caller adds Send.
func (d *Delivery) Splitter() publisher.Splitter {
	var record trafficfile.Record
	return publisher.Splitter{
		Label: d.options.Label,
		Note: func(r trafficfile.Record) error {
			record = r
			return nil
		},
		Reject: func(err error) error {
			d.reply.Rejected++
			d.list(wire.Reason(err), err.Error(), record.Line, record.Event.ID)
			return nil
		},
	}
}

// Split hands the body's entries to a splitter, which must come from [Delivery.Splitter].
func (d *Delivery) Split(ctx context.Context, s publisher.Splitter) (err error) {
	d.round, err = s.SplitRound(ctx, d.file, new(publisher.Ledger), d.hold)
	for reason, n := range d.round.Skipped {
		d.skip(string(reason), n)
	}
	return err
}

// Hear counts the reply to a batch of the body's entries.
func (d *Delivery) Hear(b *publisher.Batch, reply *tidewayv1.PublishReply) error {
	verdict := b.Judge(reply)
	d.faults.Merge(verdict.Faults)
	d.reply.Accepted += reply.Accepted
	d.reply.Rejected += uint32(verdict.Rejected)
	d.reply.Superseded += reply.Superseded
	if slices.ContainsFunc(reply.Warnings, isUnheeded) && !slices.ContainsFunc(d.reply.Warnings, isUnheeded) {
		d.reply.Warnings = append(d.reply.Warnings, unheeded())
	}
	d.reply.UnknownId += reply.UnknownId
	d.reply.PartlyOffMap += uint32(verdict.PartlyOffMap)
	d.reply.Position = max(d.reply.Position, reply.Position)
	d.skip(string(publisher.OffMap), verdict.OffMap)
	for _, r := range verdict.Rejections {
		m := b.Messages[0]
		if r.Entry != nil {
			i, _ := b.Find(r.Entry)
			m = b.Messages[i]
		}
		d.list(r.Reason, b.Locate(name, r), m.Line, m.Event.ID)
	}
	return nil
}

func (d *Delivery) skip(reason string, n int) {
	if n == 0 {
		return
	}
	if d.reply.Skipped == nil {
		d.reply.Skipped = map[string]uint32{}
	}
	d.reply.Skipped[reason] += uint32(n)
}

func (d *Delivery) list(reason, message string, line int, eventID string) {
	if len(d.reply.Rejections) < maxRejections {
		d.reply.Rejections = append(d.reply.Rejections, &tidewayv1.Rejection{
			Reason: reason, Message: api.ValidText(message), Line: new(uint32(line)), Event: new(api.ValidText(eventID)),
		})
	}
}

// TakeBack ends what the body omits, once all of the body is acknowledged. It calls held only if an event has a fault.
func (d *Delivery) TakeBack(held func() ([]publisher.EntryID, error), q Queue) error {
	d.round.Faults.Merge(d.faults)
	closing, err := d.round.Closing(held)
	if err != nil {
		return err
	}
	if closing.Kept > 0 {
		d.warn("kept", "events have faults, so %d of the feed's closures and limits stay as they were, "+
			"and its earlier speeds are left to expire", closing.Kept)
	}
	q.Hear = func(_ *publisher.Batch, reply *tidewayv1.PublishReply) error {
		if len(reply.Rejections) > 0 {
			return fmt.Errorf("taking back what the body omits: %s", reply.Rejections[0].Message)
		}
		d.reply.Retracted += reply.Retracted + reply.Accepted - reply.UnknownId - reply.Superseded // the accepted are lifts
		d.reply.Position = max(d.reply.Position, reply.Position)
		return nil
	}
	return q.Deliver(closing.Messages)
}

// Reply ends the delivery.
func (d *Delivery) Reply() *tidewayv1.PublishReply {
	if d.reply.Accepted+d.reply.Rejected == 0 {
		d.warn("no_entries", "no event of the body closes, limits or times a road of this map")
	}
	return d.reply
}

func (d *Delivery) warn(code, format string, args ...any) {
	warning := &tidewayv1.PublishWarning{Code: code, Message: fmt.Sprintf(format, args...)}
	d.reply.Warnings = append(d.reply.Warnings, warning)
}
