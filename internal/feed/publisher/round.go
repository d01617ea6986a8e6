package publisher

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/entrykey"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

// The reasons for leaving something out that only a publisher knows.
const (
	// Stale is a speed that was measured so long ago that it has expired.
	Stale event.Reason = "stale"
	// OffMap is an event of which the router finds no road.
	OffMap event.Reason = "off_map"
)

const (
	// The traffic model's limits on a report's validity, and on how far ahead an observation may be.
	maxValidity = 24 * time.Hour
	maxAhead    = 5 * time.Minute
	// maxOffset is how much later than it reads a time in [wire.Floating] may be.
	maxOffset = 12 * time.Hour
	// maxOrdered bounds the keys that are kept to tell whether a message must follow another.
	maxOrdered = 1 << 16
)

// Round is one publication of a whole file, as one feed and at one time T.
//
// A replace at T takes back all that is older, so no entry may keep an older time of its own. Each is
// observed a few nanoseconds after T instead: first those with a time, in the order of their times, and then
// the others in the order of their rows. What an entry's own time implied is written into it, which is when a speed
// expires and when a closure starts. Events have no order, and are all observed at T.
type Round struct {
	// Skipped counts the events that gave no entry, and the stale speeds of messages and rows.
	Skipped map[event.Reason]int
	// Faults has what could not be sent. Add to it what the router did not take.
	Faults Faults

	file     *File
	splitter Splitter
	ledger   *Ledger
	hold     time.Duration

	untimed     time.Time    // the stamp of messages without a time
	ordered     entrykey.Set // what has that stamp so far
	orderedKeys int
	present     map[EntryID]bool
	retractions []Message // the file's own
}

// SplitRound sends the entries of a file to the feed of s.Label, and no retraction. The ledger is that feed's.
// A speed with a time of its own holds for hold after that, or if hold is 0, for [timedep.DefaultHold].
func (s Splitter) SplitRound(ctx context.Context, f *File, ledger *Ledger, hold time.Duration) (*Round, error) {
	r := &Round{
		Skipped: map[event.Reason]int{}, file: f, splitter: s, ledger: ledger, hold: cmp.Or(hold, timedep.DefaultHold),
		untimed: f.options.Now.Add(time.Duration(len(f.times))), present: map[EntryID]bool{},
	}
	_, err := f.read(ctx, s.noting(r.record))
	ledger.last = r.untimed
	return r, err
}

func (r *Round) at() time.Time { return r.file.options.Now }

func (r *Round) record(record trafficfile.Record) error {
	traffic, err := r.splitter.decode(record)
	if err != nil {
		r.Faults.add(eventID(record.Event))
		return r.splitter.Reject(err)
	}
	measured := traffic.ObservedAt
	if e := record.Event; e != nil {
		if traffic.Entries() == 0 {
			r.Skipped[cmp.Or(e.Skipped, event.NoEffect)]++
			return nil
		}
		if e.Measured.Location() == wire.Floating || e.Measured.Before(r.at()) {
			measured = e.Measured
		}
	}
	r.splitter.apply(traffic)
	entries := traffic.Entries()
	if err := r.splitter.pass(record, nil, r.dropFaults(traffic)); err != nil {
		return err
	}
	stale := r.expire(traffic, measured)
	switch {
	case stale > 0 && record.Event == nil:
		r.Skipped[Stale] += stale
	case stale > 0 && traffic.Entries() == 0:
		r.Skipped[Stale]++
	}
	r.start(traffic)
	r.observe(traffic, record)
	if traffic.Entries() == 0 {
		return nil
	}
	messages, faults := cut(record, traffic, wire.EncodeTraffic(traffic), func(m *Message, part *wire.Traffic) {
		m.Event = record.Event
		m.Converted = m.Converted || traffic.Entries() < entries // the indexes have changed
		m.follow(part)
	})
	for range faults {
		r.Faults.add(eventID(record.Event))
	}
	return r.splitter.pass(record, messages, faults)
}

func eventID(e *event.Event) string {
	if e == nil {
		return ""
	}
	return e.ID
}

// dropFaults removes the entries that cannot be written again, and returns why.
func (r *Round) dropFaults(t *wire.Traffic) (faults []error) {
	drop := func(fault *wire.Error, numbers ...float64) bool {
		if fault == nil && slices.ContainsFunc(numbers, func(n float64) bool { return math.IsInf(n, 0) }) {
			fault = &wire.Error{Cause: "an entry has an infinite number"}
		}
		if fault != nil {
			faults = append(faults, fault)
		}
		return fault != nil
	}
	dropClosure := func(c wire.Closure, numbers ...float64) bool {
		dropped := drop(c.Fault, numbers...)
		if dropped {
			r.Faults.add(c.ID)
		}
		return dropped
	}
	for _, fault := range t.Faults {
		faults = append(faults, fault)
		r.Faults.add("")
	}
	t.Faults = nil
	t.Speeds = without(t.Speeds, func(s wire.Speed) bool { return drop(s.Fault, s.KMH, s.Factor) })
	t.Closures = without(t.Closures, func(c wire.Closure) bool { return dropClosure(c) })
	t.Limits = without(t.Limits, func(l wire.Limit) bool { return dropClosure(l.Closure, l.KMH) })
	t.Turns = without(t.Turns, func(e wire.Turn) bool { return drop(e.Fault, e.Seconds) })
	t.Profiles = without(t.Profiles, func(p wire.Profile) bool {
		return drop(p.Fault, p.Factors...) || drop(nil, p.KMH...)
	})
	t.ETAErrors = without(t.ETAErrors, func(e wire.ETAErrors) bool {
		return drop(e.Fault, slices.Concat(e.Predicted, e.Low, e.High)...)
	})
	return faults
}

// without returns a copy, since a reader may own the list.
func without[E any](list []E, drop func(E) bool) []E {
	return slices.DeleteFunc(slices.Clone(list), drop)
}

// expire makes speeds end when they would have if observed as they were measured, which may be unknown.
// It removes those that have ended, and returns their number.
func (r *Round) expire(t *wire.Traffic, measured time.Time) (stale int) {
	fresh := t.Speeds[:0]
	for _, s := range t.Speeds {
		if !measured.IsZero() && !s.Clear {
			s.ValidUntil = cmp.Or(s.ValidUntil, measured.Add(r.hold))
			if end := measured.Add(maxValidity); latest(end).Before(s.ValidUntil) {
				s.ValidUntil = end
			}
		}
		if s.Clear || s.ValidUntil.IsZero() || latest(s.ValidUntil).After(r.untimed) {
			fresh = append(fresh, s)
		}
	}
	stale = len(t.Speeds) - len(fresh)
	t.Speeds = fresh
	return stale
}

// latest is the latest instant that a time can mean.
func latest(t time.Time) time.Time {
	if t.Location() == wire.Floating {
		return t.Add(maxOffset)
	}
	return t
}

// start records closures and limits, and gives a start to those that have none. It is the same in each
// round, so that a router whose clock is behind T does not open the road until it has caught up.
func (r *Round) start(t *wire.Traffic) {
	set := func(c *wire.Closure, id EntryID) {
		if c.Lifted {
			return
		}
		r.present[id] = true
		first := r.ledger.note(id, r.at())
		if c.Start.IsZero() {
			c.Start = cmp.Or(t.ObservedAt, first)
			if !c.End.IsZero() && latest(c.End).Before(c.Start) {
				c.Start = c.End // it is over, which is no fault
			}
		}
	}
	for i := range t.Closures {
		set(&t.Closures[i], EntryID{ID: t.Closures[i].ID})
	}
	for i := range t.Limits {
		set(&t.Limits[i].Closure, EntryID{ID: t.Limits[i].ID, Limit: true})
	}
}

// observe gives a message its time in the round. It holds back a retraction, of which only the part
// that reaches other rows of the file is needed.
func (r *Round) observe(t *wire.Traffic, record trafficfile.Record) {
	switch own := t.ObservedAt; {
	case record.Event != nil:
		t.ObservedAt = r.at()
	case own.IsZero():
		t.ObservedAt = r.follow(t)
	case own.Location() != wire.Floating && own.Sub(r.at()) > maxAhead:
		t.Replace, t.RetractSince = false, time.Time{} // and the router rejects the entries
	default:
		t.ObservedAt = r.file.stamp(own)
	}
	if !retracts(t) {
		return
	}
	since := r.at()
	if !t.Replace {
		since = r.file.stamp(t.RetractSince)
	}
	if since.Before(t.ObservedAt) {
		retraction := Retraction(t.Feed, t.ObservedAt, since)
		retraction.Line = record.Line
		r.retractions = append(r.retractions, retraction)
	}
	t.Replace, t.RetractSince = false, time.Time{}
}

// follow returns the stamp of a message without a time. It rises only where the message must win over an
// earlier one, since messages with equal stamps can be joined.
func (r *Round) follow(t *wire.Traffic) time.Time {
	keys := entrykey.OfMessage(t)
	if r.orderedKeys > maxOrdered || retracts(t) || r.ordered.MayOverlap(keys) {
		r.untimed = r.untimed.Add(1)
		r.ordered, r.orderedKeys = entrykey.Set{}, 0
	}
	r.ordered.Add(keys)
	r.orderedKeys += t.Entries()
	return r.untimed
}
