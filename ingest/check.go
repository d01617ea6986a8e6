package ingest

import (
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/timedep"
)

// The limits of the traffic model, and those on size.
const (
	maxValidity = 24 * time.Hour
	maxAhead    = 5 * time.Minute
	maxAge      = 7 * 24 * time.Hour

	maxMessageBytes = 8 << 20
	maxIDBytes      = 256
)

// origin says when and where a message entered its log or file.
type origin struct {
	entered time.Time     // by the router's clock
	place   func() string // for rejections; nil where the caller knows
}

func (o origin) prefix() string {
	if o.place == nil {
		return ""
	}
	return o.place() + ": "
}

// take decodes and checks a message from a bus into b. It counts an unreadable
// message as one rejection, and also returns why.
func (in *Ingester) take(b *burst, contentType string, body []byte, from origin) error {
	t, err := in.decode(contentType, body)
	if err != nil {
		b.result.reject(reasonFor(err), func() string { return from.prefix() + err.Error() })
		return err
	}
	b.add(in.check(t, from, &b.result))
	return nil
}

func (in *Ingester) decode(contentType string, body []byte) (*wire.Traffic, error) {
	if len(body) > maxMessageBytes {
		return nil, oversize(len(body), maxMessageBytes)
	}
	return wire.DecodeTraffic(wire.Detect(contentType, body), body, in.config.Graph.Zone())
}

func oversize(size, limit int) error {
	return &wire.Error{Kind: wire.TooLarge, Cause: fmt.Sprintf("the message has %d bytes, and the limit is %d", size, limit)}
}

// check returns the sound entries of t, and accounts for all in result.
func (in *Ingester) check(t *wire.Traffic, from origin, result *Result) timedep.Batch {
	c := checker{graph: in.config.Graph, hold: in.config.Hold, origin: from, result: result}
	if c.batch.Observed = t.ObservedAt; t.ObservedAt.IsZero() {
		c.batch.Observed = from.entered
	}
	c.age = from.entered.Sub(c.batch.Observed)

	result.ignore(t)
	for _, fault := range t.Faults {
		c.readable(fault)
	}
	c.batch.Reports = make([]timedep.Report, 0, len(t.Speeds))
	checkAll(&c, "speeds", t.Speeds, func(s *wire.Speed) bool {
		if rest := t.Speeds[c.index:]; c.index%warmEvery == 0 && len(rest) >= warmEvery {
			c.warmed += warm(c.graph, (*[warmEvery]wire.Speed)(rest))
		}
		return c.speed(s)
	})
	checkAll(&c, "closures", t.Closures, c.closure)
	checkAll(&c, "profiles", t.Profiles, c.profile)
	return c.batch
}

func checkAll[Entry any](c *checker, list string, entries []Entry, accept func(*Entry) bool) {
	c.list = list
	for c.index = range entries {
		if accept(&entries[c.index]) {
			c.result.Accepted++
		}
	}
}

// checker builds the batch of one message. Its methods that return a bool have
// recorded a rejection when that is false.
type checker struct {
	graph  *graph.Graph
	hold   time.Duration
	origin origin
	result *Result

	batch    timedep.Batch
	age      time.Duration // from observation to entry into the log
	list     string        // with index, the entry being checked
	index    int
	parallel []graph.Segment
	warmed   int64
}

// reject rejects the current entry; field is empty or starts with a dot.
func (c *checker) reject(reason Reason, field, format string, args ...any) bool {
	c.result.reject(reason, func() string {
		return fmt.Sprintf("%s%s[%d]%s: %s", c.origin.prefix(), c.list, c.index, field, fmt.Sprintf(format, args...))
	})
	return false
}

func (c *checker) readable(fault *wire.Error) bool {
	if fault != nil {
		c.result.reject(reasonFor(fault), func() string { return c.origin.prefix() + fault.Error() })
	}
	return fault == nil
}

func (c *checker) format(t time.Time) string {
	return t.In(c.graph.Zone()).Format(time.RFC3339)
}

func (c *checker) notAhead() bool {
	return c.age >= -maxAhead || c.reject(InFuture, "", "observed at %s, more than 5 minutes ahead of its arrival at %s",
		c.format(c.batch.Observed), c.format(c.origin.entered))
}

func (c *checker) recent() bool {
	return c.age <= maxAge || c.reject(TooOld, "", "observed at %s, more than 7 days before its arrival at %s",
		c.format(c.batch.Observed), c.format(c.origin.entered))
}

func (c *checker) hasLengths() bool {
	return c.graph.HasCoordinates() ||
		c.reject(NoLength, ".kmh", "the map has no coordinates, so its roads have no length; give a share of free-flow speed")
}

func (c *checker) speed(s *wire.Speed) bool {
	if !c.readable(s.Fault) || !c.notAhead() || !c.recent() {
		return false
	}
	report := timedep.Report{Clear: s.Clear}
	var err error
	switch {
	case s.HasKMH && !s.HasFactor && !s.Clear:
		if report.Speed, err = timedep.KMH(s.KMH); err != nil {
			return c.reject(BadSpeed, ".kmh", "%v", err)
		}
		if s.KMH != 0 && !c.hasLengths() {
			return false
		}
	case s.HasFactor && !s.HasKMH && !s.Clear:
		if report.Speed, err = timedep.Factor(s.Factor); err != nil {
			return c.reject(BadSpeed, ".factor", "%v", err)
		}
	case s.HasKMH || s.HasFactor || !s.Clear:
		return c.reject(BadSpeed, "", "give exactly one of kmh, factor and clear")
	}

	switch observed := c.batch.Observed; {
	case s.Clear:
	case s.ValidUntil.IsZero():
		report.Until = observed.Add(c.hold)
	case s.ValidUntil.Before(observed):
		return c.reject(BadTime, ".valid_until", "%s is before the observation at %s", c.format(s.ValidUntil), c.format(observed))
	default:
		report.Until = observed.Add(min(s.ValidUntil.Sub(observed), maxValidity))
	}

	parallel, err := c.graph.Segments(c.parallel[:0], s.From, s.To)
	if err != nil {
		return c.reject(unmatched(err), "", "%v", err)
	}
	c.parallel = parallel
	for _, report.Segment = range parallel {
		c.batch.Reports = append(c.batch.Reports, report)
	}
	return true
}

func (c *checker) closure(entry *wire.Closure) bool {
	if !c.readable(entry.Fault) || !c.notAhead() || !c.recent() {
		return false
	}
	closure := timedep.Closure{ID: entry.ID, Lifted: entry.Lifted}
	switch {
	case entry.ID == "":
		return c.reject(Malformed, ".id", "missing or empty")
	case len(entry.ID) > maxIDBytes:
		return c.reject(TooLarge, ".id", "it has %d bytes, and the limit is %d", len(entry.ID), maxIDBytes)
	case entry.Lifted:
		c.batch.Closures = append(c.batch.Closures, closure)
		return true
	}
	if closure.Start, closure.End = entry.Start, entry.End; entry.Start.IsZero() {
		closure.Start = c.batch.Observed
	}
	if !closure.End.IsZero() && closure.End.Before(closure.Start) {
		return c.reject(BadTime, ".end", "%s is before the start at %s", c.format(closure.End), c.format(closure.Start))
	}
	if closure.Segments = c.segments(entry.Segments); closure.Segments == nil {
		return false
	}
	c.batch.Closures = append(c.batch.Closures, closure)
	return true
}

func (c *checker) profile(entry *wire.Profile) bool {
	if !c.readable(entry.Fault) || !c.notAhead() {
		return false
	}
	period := timedep.Week
	switch entry.Period {
	case "", "week":
	case "day":
		period = timedep.Day
	default:
		return c.reject(BadProfile, ".period", `%s is neither "week" nor "day"`, wire.Quote(entry.Period))
	}
	unit, field, values := timedep.UnitFactor, ".factors", entry.Factors
	if (len(entry.Factors) == 0) == (len(entry.KMH) == 0) {
		return c.reject(BadProfile, "", "give values in exactly one of factors and kmh")
	}
	if len(entry.KMH) > 0 {
		if unit, field, values = timedep.UnitKMH, ".kmh", entry.KMH; !c.hasLengths() {
			return false
		}
	}
	if len(values) > timedep.MaxProfilePoints {
		return c.reject(TooLarge, field, "it has %d values, and the limit is %d", len(values), timedep.MaxProfilePoints)
	}
	profile, err := timedep.NewProfile(unit, period, values)
	if err != nil {
		return c.reject(BadProfile, field, "%v", err)
	}
	segments := c.segments(entry.Segments)
	if segments == nil {
		return false
	}
	c.batch.Predictions = append(c.batch.Predictions, timedep.Prediction{Segments: segments, Profile: profile})
	return true
}

// segments returns those of the pairs that are on the map, with a rejection for
// each of the others. If there is none, it returns nil after one rejection.
func (c *checker) segments(pairs []wire.Segment) []graph.Segment {
	if len(pairs) == 0 {
		c.reject(Malformed, ".segments", "missing or empty")
		return nil
	}
	known := make([]graph.Segment, 0, len(pairs))
	var missed []int
	for i, pair := range pairs {
		if more, err := c.graph.Segments(known, pair.From, pair.To); err == nil {
			known = more
		} else {
			missed = append(missed, i)
		}
	}
	outcome := "the entry holds for its other segments"
	if len(known) == 0 {
		known, missed, outcome = nil, missed[:1], "none of the entry's segments is on the map"
	}
	for _, i := range missed {
		_, err := c.graph.Segments(nil, pairs[i].From, pairs[i].To)
		c.reject(unmatched(err), fmt.Sprintf(".segments[%d]", i), "%v; %s", err, outcome)
	}
	return known
}

func unmatched(err error) Reason {
	if errors.Is(err, graph.ErrUnknownNode) {
		return UnknownNode
	}
	return NotAdjacent
}
