package ingest

import (
	"cmp"
	"fmt"
	"math"
	"runtime/debug"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// The limits of the traffic model, and those on size.
const (
	maxValidity = 24 * time.Hour
	maxAhead    = 5 * time.Minute
	maxAge      = 7 * 24 * time.Hour

	maxMessageBytes = 8 << 20
	longRoad        = 8192 // segments; few ways or lines have more
)

// origin says when and where a message entered its log or file.
type origin struct {
	entered   time.Time     // by the router's clock
	claimed   time.Time     // if set, a message without observed_at has this time, and not entered
	place     func() string // for rejections; nil where the caller knows
	converted bool          // from another format, such as a row of a table, whose author saw no field names
	findings  findings      // of the router that put it in the log, if one did
	// held is the traffic that a publisher's message meets. It is nil for other messages.
	held *timedep.Snapshot
	// previewer is set for a message that is not to be applied.
	previewer *previewer
	// abandoned may be nil. Once it gives an error, no more keys are matched, and the batch must be thrown away.
	abandoned func() error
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
	t, err := in.decodeInTurn(b, contentType, body)
	if err != nil {
		b.result.reject(reasonFor(err), func() string { return from.prefix() + err.Error() })
		return err
	}
	batch := in.check(t, from, &b.result)
	if from.held == nil {
		batch.Overrules = in.overrules(from, batch.Observed)
	}
	b.add(batch)
	if len(b.entered) < len(b.batches) {
		b.entered = append(b.entered, from.entered)
	}
	return nil
}

// contain runs the reading of one message from a log. A panic in it costs that message alone: it
// would otherwise end every router that reads the log, at each start.
func (in *Ingester) contain(b *burst, from origin, read func()) {
	accepted := b.result.Accepted
	defer func() {
		if cause := recover(); cause != nil {
			b.result.Accepted = accepted
			b.result.reject(Internal, func() string { return from.prefix() + "a bug in Tideway kept it from being read" })
			in.sampled.Error().Str("place", from.place()).Str("panic", fmt.Sprint(cause)).Bytes("stack", debug.Stack()).
				Msg("a traffic message caused a panic, and is left out")
		}
	}()
	read()
}

func (in *Ingester) decode(contentType string, body []byte) (*wire.Traffic, error) {
	if len(body) > maxMessageBytes {
		return nil, oversize(len(body), maxMessageBytes)
	}
	return wire.DecodeTraffic(wire.Detect(contentType, body), body, in.config.Graph.Zone())
}

func oversize(size, limit int) error {
	return &wire.Error{
		Kind: wire.TooLarge, Cause: fmt.Sprintf("the message has %d bytes, and the limit is %d", size, limit),
	}
}

// check returns the sound entries of t, and accounts for all in result.
func (in *Ingester) check(t *wire.Traffic, from origin, result *Result) timedep.Batch {
	c := checker{
		graph: in.config.Graph, hold: in.config.Hold, tolerance: in.config.ProfileTolerance,
		origin: from, result: result,
		placer: placement.Placer{Graph: in.config.Graph, Earlier: from.findings.ids, Cache: &in.matches},
	}
	if from.held != nil {
		c.heldAsOf = from.held.AsOf()
	}
	c.batch.Observed = t.ObservedAt
	if t.ObservedAt.IsZero() {
		c.batch.Observed = cmp.Or(from.claimed, from.entered)
	}
	c.age = from.entered.Sub(c.batch.Observed)

	result.ignore(t)
	rejected := result.Rejected
	c.top(t)
	c.batch.Reports = make([]timedep.Report, 0, len(t.Speeds))
	checkAll(&c, speedList, t.Speeds, func(s *wire.Speed) bool {
		if rest := t.Speeds[c.index:]; c.index%prefetchGroup == 0 && len(rest) >= prefetchGroup {
			c.prefetched += prefetch(c.graph, (*[prefetchGroup]wire.Speed)(rest))
		}
		if s.Road != nil { // which may name any number of segments
			c.reserveReports(len(t.Speeds) - c.index)
		}
		return c.speed(s)
	})
	checkAll(&c, closureList, t.Closures, c.closure)
	checkAll(&c, profileList, t.Profiles, c.profile)
	checkAll(&c, turnList, t.Turns, c.turn)
	checkAll(&c, limitList, t.Limits, c.limit)
	checkAll(&c, etaErrorsList, t.ETAErrors, c.etaErrors)
	result.addRejectedOf(cmp.Or(c.batch.Feed, timedep.DefaultFeed), result.Rejected-rejected)
	if from.held != nil && retracts(&c.batch) {
		c.judgeRetraction()
	}
	return c.batch
}

func checkAll[Entry any](c *checker, list lists, entries []Entry, accept func(*Entry) bool) {
	c.list = list
	if c.origin.previewer != nil {
		previewAll(c, entries, accept)
		return
	}
	for c.index = range entries {
		before := lengthsOf(&c.batch)
		if !accept(&entries[c.index]) {
			continue
		}
		c.result.Accepted++
		if c.origin.held != nil {
			c.judge(before.after(&c.batch))
		}
	}
}

// checker builds the batch of one message. Its methods that return a bool have
// recorded a rejection when that is false.
type checker struct {
	graph     *graph.Graph
	hold      time.Duration
	tolerance float64
	origin    origin
	result    *Result
	placer    placement.Placer
	heldAsOf  time.Time // the newest observation in origin.held

	batch      timedep.Batch
	age        time.Duration // from observation to entry into the log
	list       lists         // with index, the entry being checked
	index      int
	parallel   []graph.Segment
	keyed      []keyedRun           // of the entry being checked, unless it has an id
	closureKey placement.ClosureKey // and if it has
	changed    bool                 // that closure has a key that only an earlier map had
	misses     []miss               // of the entry being checked
	moreMisses Counts
	prefetched int64

	roadSegments, lineSamples, steps int // so far
}

// reject rejects the current entry; field is empty or starts with a dot.
func (c *checker) reject(reason Reason, field, format string, args ...any) bool {
	if !c.result.countRejection(reason) {
		return false
	}
	cause := fmt.Sprintf(format, args...)
	rejection := Rejection{Reason: reason, Message: c.origin.prefix() + cause}
	if !c.origin.converted {
		rejection.Message = fmt.Sprintf("%s%s[%d]%s: %s", c.origin.prefix(), c.list, c.index, field, cause)
		rejection.Entry = &tidewayv1.RejectedEntry{
			List: c.list.String(), Index: uint32(c.index), Field: strings.TrimPrefix(field, "."),
			Cause: strings.ToValidUTF8(cause, "\uFFFD"), // it may quote a user, and protobuf takes only UTF-8
		}
	}
	c.result.Rejections = append(c.result.Rejections, rejection)
	return false
}

// readable rejects the current entry if decoding it gave a fault.
func (c *checker) readable(fault *wire.Error) bool {
	if fault == nil {
		return true
	}
	_, field, _ := strings.Cut(fault.Place, "]") // the place starts with the entry's, such as speeds[3]
	return c.reject(reasonFor(fault), field, "%s", fault.Cause)
}

func (c *checker) format(t time.Time) string {
	return t.In(c.graph.Zone()).Format(time.RFC3339)
}

func (c *checker) notAhead() bool {
	return c.age >= -maxAhead ||
		c.reject(InFuture, "", "observed at %s, more than 5 minutes ahead of its arrival at %s",
			c.format(c.batch.Observed), c.format(c.origin.entered))
}

func (c *checker) recent() bool {
	return c.age <= maxAge || c.reject(TooOld, "", "observed at %s, more than 7 days before its arrival at %s",
		c.format(c.batch.Observed), c.format(c.origin.entered))
}

func (c *checker) hasLengths(field string) bool {
	return c.graph.HasCoordinates() ||
		c.reject(NoLength, field,
			"the map has no coordinates, so its roads have no length; give a share of free-flow speed")
}

func (c *checker) speed(s *wire.Speed) bool {
	if !c.readable(s.Fault) || !c.notAhead() || !c.recent() {
		return false
	}
	report := timedep.Report{Clear: s.Clear}
	var err error
	switch {
	case s.HasKMH && !s.HasFactor && !s.Clear:
		report.Speed, err = timedep.KMH(s.KMH)
		if err != nil {
			return c.reject(BadSpeed, ".kmh", "%v", err)
		}
		if s.KMH != 0 && !c.hasLengths(".kmh") {
			return false
		}
	case s.HasFactor && !s.HasKMH && !s.Clear:
		report.Speed, err = timedep.Factor(s.Factor)
		if err != nil {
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
		return c.reject(BadTime, ".valid_until", "%s is before the observation at %s", c.format(s.ValidUntil),
			c.format(observed))
	default:
		report.Until = observed.Add(min(s.ValidUntil.Sub(observed), maxValidity))
	}

	c.keyed = c.keyed[:0]
	c.parallel = c.resolve(c.parallel[:0], s.Segment)
	if !c.rejectMisses(len(c.parallel) > 0, len(c.misses) > 1) {
		return false
	}
	c.eachRun(c.parallel, func(run []graph.Segment, key *timedep.Key) {
		report.Key = key
		for _, report.Segment = range run {
			c.batch.Reports = append(c.batch.Reports, report)
		}
	})
	return true
}

func (c *checker) profile(entry *wire.Profile) bool {
	if !c.readable(entry.Fault) || !c.notAhead() {
		return false
	}
	profile, ok := c.profileOf(entry)
	if !ok {
		return false
	}
	segments := c.segments(entry.Segments)
	if segments == nil {
		return false
	}
	if !entry.Clear {
		profile = profile.Simplify(c.tolerance)
	}
	c.eachRun(segments, func(run []graph.Segment, key *timedep.Key) {
		c.batch.Predictions = append(c.batch.Predictions, timedep.Prediction{Segments: run, Profile: profile, Key: key})
	})
	return true
}

// profileOf gives the zero Profile for a clear.
func (c *checker) profileOf(entry *wire.Profile) (none timedep.Profile, ok bool) {
	period := timedep.Week
	switch entry.Period {
	case "", "week":
	case "day":
		period = timedep.Day
	default:
		return none, c.reject(BadProfile, ".period", `%s is neither "week" nor "day"`, wire.Quote(entry.Period))
	}
	unit, field, values := timedep.UnitFactor, ".factors", entry.Factors
	switch forms := min(len(entry.Factors), 1) + min(len(entry.KMH), 1) + min(len(entry.Valhalla), 1); {
	case entry.Clear && forms == 0:
		return none, true
	case entry.Clear || forms != 1:
		return none, c.reject(BadProfile, "", "give exactly one of factors, kmh, valhalla and clear")
	case len(entry.KMH) > 0:
		unit, field, values = timedep.UnitKMH, ".kmh", entry.KMH
	case entry.Valhalla != "" && period != timedep.Week:
		return none, c.reject(BadProfile, ".period", "Valhalla's encoding holds a week")
	case entry.Valhalla != "":
		var err error
		unit, field = timedep.UnitKMH, ".valhalla"
		values, err = decodeValhalla(entry.Valhalla)
		if err != nil {
			return none, c.reject(BadProfile, field, "bad Valhalla profile: %v", err)
		}
	}
	if unit == timedep.UnitKMH && !c.hasLengths(field) {
		return none, false
	}
	if len(values) > timedep.MaxProfilePoints {
		return none, c.reject(TooLarge, field, "it has %d values, and the limit is %d",
			len(values), timedep.MaxProfilePoints)
	}
	profile, err := newProfile(unit, period, values)
	return profile, err == nil || c.reject(BadProfile, field, "%v", err)
}

func (c *checker) turn(entry *wire.Turn) bool {
	if !c.readable(entry.Fault) || !c.notAhead() {
		return false
	}
	switch limit := timedep.MaxTurnTime.Seconds(); {
	case entry.HasSeconds == entry.Clear:
		return c.reject(BadTurn, "", "give exactly one of seconds and clear")
	case !(math.Abs(entry.Seconds) <= limit):
		return c.reject(BadTurn, ".seconds", "%v seconds are not between -%v and %[2]v", entry.Seconds, limit)
	}
	turn := timedep.Turn{Time: time.Duration(math.Round(entry.Seconds*1000)) * time.Millisecond, Clear: entry.Clear}
	err := roadkey.Turns(c.graph, entry.From, entry.Via, entry.To, func(from, into graph.Arc) {
		turn.From, turn.Into = from, into
		c.batch.Turns = append(c.batch.Turns, turn)
	})
	if err == nil {
		return true
	}
	if had := len(c.batch.Turns); c.matchedBefore() {
		c.batch.Turns, _ = c.placer.Turn(c.batch.Turns, [3]int64{entry.From, entry.Via, entry.To}, turn) // it has no key
		if len(c.batch.Turns) > had {
			return true
		}
	}
	c.result.unmatched |= c.list
	return c.reject(missed("", err).reason, "", "%v", err)
}
