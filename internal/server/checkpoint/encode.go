package checkpoint

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/timedep"
)

// Numbers are varints unless a size is given, and a list follows its length.
//
//	batch       observation in ns after the batch before; top*; reports; closures; predictions; turns;
//	            limits* and ETA errors*, each if the top says so
//	top         a sum of flags; with newFeed the feed, like a profile with 0 for "default", and the priority,
//	            which otherwise are those of the batch before; with retractsSince that time, in ns before
//	            the observation; with overrules that interval's two ends, in ns after the observation
//	report      segment; kind, plus 4 if a key* follows; unless it is a clear: speed as float32,
//	            end in ms after the observation
//	closure     id; kind; unless it is a lift: start, and end if the kind has one, like a report's; segments;
//	            terms; key*; the count of its unplaced segments*; description*
//	limit       as a closure; unless it is a lift: km/h as float64
//	ETA errors  a list of rows: the predicted duration in ns; low and high as float64
//	terms       the names of its vehicles; its spans of the week, each from and to in ms
//	turn        the segment before it; the id of the node after it less the segment's first;
//	            0 for a clear, or 1 + ms; key*
//	prediction  profile; segments; key*
//	key         like a profile; package placement has its form
//	profile     its number, counted as they appear, with 0 for none; when it first
//	            appears also its binary form, after its length
//	segment     the first node's id less that of the segment before; the second's less the first's
//
// Format 1 lacks what has a star, so all its traffic is of the feed "default".
// An entry that the writer's map had no road for looks like any other.
const (
	kindClear = iota
	kindFactor
	kindKMH

	hasKey = 4
)

const (
	kindLift = iota
	kindOpenEnded
	kindEnding
)

// The flags at the top of a batch.
const (
	newFeed = 1 << iota
	replaces
	retractsSince
	hasLimits
	hasETAErrors
	overrules // only in changes, since a snapshot lists no such batch

	allFlags = newFeed | replaces | retractsSince | hasLimits | hasETAErrors | overrules
)

const (
	pieceBytes  = 16 << 10
	lookupGroup = 64 // reports
)

// Encode returns a checkpoint of the traffic.
func Encode(header Header, traffic *timedep.Snapshot) ([]byte, error) {
	g := traffic.Graph()
	text, err := json.Marshal(preamble{header, origin{mapsample.Of(g), placement.IDsOf(g)}})
	if err != nil {
		return nil, err
	}
	e := newEncoder(g, binary.LittleEndian.AppendUint32([]byte(magic), formatVersion))
	e.text(string(text))
	var pieces [][]byte // one slice that grows would leave four times its size in garbage
	for batch := range traffic.Batches() {
		e.batch(batch)
		if len(e.out) >= pieceBytes {
			pieces, e.out = append(pieces, slices.Clone(e.out)), e.out[:0]
		}
	}
	const sumBytes = 4
	all := slices.Concat(append(pieces, e.out, make([]byte, sumBytes))...)
	all = all[:len(all)-sumBytes]
	return binary.LittleEndian.AppendUint32(all, crc32.Checksum(all, castagnoli)), nil
}

type encoder struct {
	out      []byte
	scratch  []byte
	graph    *graph.Graph
	profiles map[timedep.Profile]int
	keys     map[*timedep.Key]int
	feeds    map[string]int
	feed     string
	priority int32
	observed int64
	from     int64
}

func newEncoder(g *graph.Graph, out []byte) *encoder {
	return &encoder{
		out: out, graph: g, profiles: map[timedep.Profile]int{{}: 0}, keys: map[*timedep.Key]int{nil: 0},
		feeds: map[string]int{timedep.DefaultFeed: 0}, feed: timedep.DefaultFeed,
	}
}

func (e *encoder) count(n int)    { e.out = binary.AppendUvarint(e.out, uint64(n)) }
func (e *encoder) signed(n int64) { e.out = binary.AppendVarint(e.out, n) }

func (e *encoder) float(f float64) {
	e.out = binary.LittleEndian.AppendUint64(e.out, math.Float64bits(f))
}

func (e *encoder) time(t time.Time) { e.signed(t.UnixMilli() - e.observed/1e6) }

func (e *encoder) text(s string) {
	e.count(len(s))
	e.out = append(e.out, s...)
}

func (e *encoder) batch(b timedep.Batch) {
	e.begin(b)
	e.count(len(b.Reports))
	for reports := range slices.Chunk(b.Reports, lookupGroup) {
		var pairs [lookupGroup]placement.Pair
		for i := range reports { // in a loop of their own, so that their cache misses overlap
			pairs[i] = placement.PairOf(e.graph, reports[i].Segment)
		}
		for i := range reports {
			e.report(pairs[i], &reports[i])
		}
	}
	e.count(len(b.Closures))
	for _, c := range b.Closures {
		e.closure(c)
	}
	e.count(len(b.Predictions))
	for _, p := range b.Predictions {
		e.profile(p.Profile)
		e.segments(p.Segments)
		e.key(p.Key)
	}
	e.count(len(b.Turns))
	for _, t := range b.Turns {
		_, end := e.graph.Run(t.From)
		next, _ := e.graph.Run(t.Into)
		e.turn(placement.PairOf(e.graph, end-1), e.graph.ID(e.graph.End(next)), t)
	}
	if len(b.Limits) > 0 {
		e.count(len(b.Limits))
	}
	for _, l := range b.Limits {
		e.closure(l.Closure)
		if !l.Lifted {
			e.float(l.KMH)
		}
	}
	if len(b.ETAErrors) > 0 {
		e.count(len(b.ETAErrors))
	}
	for _, table := range b.ETAErrors {
		e.etaErrors(table)
	}
	for _, u := range b.Unplaced {
		e.begin(timedep.Batch{Observed: b.Observed, Feed: b.Feed, Priority: b.Priority, Overrules: b.Overrules})
		e.unplaced(u)
	}
}

// begin writes a batch's observation and its top.
func (e *encoder) begin(b timedep.Batch) {
	e.signed(b.Observed.UnixNano() - e.observed)
	e.observed = b.Observed.UnixNano()
	feed, flags := cmp.Or(b.Feed, timedep.DefaultFeed), 0
	if feed != e.feed || b.Priority != e.priority {
		flags |= newFeed
	}
	if b.Replace {
		flags |= replaces
	}
	if !b.RetractSince.IsZero() {
		flags |= retractsSince
	}
	if len(b.Limits) > 0 {
		flags |= hasLimits
	}
	if len(b.ETAErrors) > 0 {
		flags |= hasETAErrors
	}
	if !b.Overrules.Last.IsZero() {
		flags |= overrules
	}
	e.count(flags)
	if flags&newFeed != 0 {
		e.feed, e.priority = feed, b.Priority
		e.feedName(feed)
		e.signed(int64(b.Priority))
	}
	if flags&retractsSince != 0 {
		e.signed(e.observed - b.RetractSince.UnixNano())
	}
	if flags&overrules != 0 {
		e.signed(b.Overrules.First.UnixNano() - e.observed)
		e.signed(b.Overrules.Last.UnixNano() - e.observed)
	}
}

func (e *encoder) feedName(name string) {
	if number, known := e.feeds[name]; known {
		e.count(number)
		return
	}
	e.count(len(e.feeds))
	e.feeds[name] = len(e.feeds)
	e.text(name)
}

// unplaced writes the lists of a batch of one entry.
func (e *encoder) unplaced(u timedep.Unplaced) {
	has := func(entry bool) bool {
		if entry {
			e.count(1)
		} else {
			e.count(0)
		}
		return entry
	}
	pair := placement.Pair{From: u.Nodes[0], To: u.Nodes[1]}
	if has(u.Report != nil) {
		e.report(pair, u.Report)
	}
	e.count(0) // closures
	if has(u.Prediction != nil) {
		e.profile(u.Prediction.Profile)
		e.count(1)
		e.segment(pair)
		e.key(u.Prediction.Key)
	}
	if has(u.Turn != nil) {
		e.turn(pair, u.Nodes[2], *u.Turn)
	}
}

func (e *encoder) segment(p placement.Pair) {
	e.signed(p.From - e.from)
	e.signed(p.To - p.From)
	e.from = p.From
}

func (e *encoder) key(key *timedep.Key) {
	if number, known := e.keys[key]; known {
		e.count(number)
		return
	}
	e.count(len(e.keys))
	e.keys[key] = len(e.keys)
	e.text(string(*key))
}

func (e *encoder) segments(all []graph.Segment) {
	e.count(len(all))
	for _, s := range all {
		e.segment(placement.PairOf(e.graph, s))
	}
}

func (e *encoder) report(pair placement.Pair, r *timedep.Report) {
	e.segment(pair)
	value, unit := r.Speed.Value()
	kind := kindFactor
	switch {
	case r.Clear:
		kind = kindClear
	case unit == timedep.UnitKMH:
		kind = kindKMH
	}
	if r.Key == nil {
		e.count(kind)
	} else {
		e.count(kind + hasKey)
		e.key(r.Key)
	}
	if r.Clear {
		return
	}
	e.out = binary.LittleEndian.AppendUint32(e.out, math.Float32bits(float32(value)))
	e.time(r.Until)
}

func (e *encoder) closure(c timedep.Closure) {
	e.text(c.ID)
	switch {
	case c.Lifted:
		e.count(kindLift)
		return
	case c.End.IsZero():
		e.count(kindOpenEnded)
		e.time(c.Start)
	default:
		e.count(kindEnding)
		e.time(c.Start)
		e.time(c.End)
	}
	e.segments(c.Segments)
	e.terms(c)
	e.key(c.Key)
	e.count(c.Unplaced)
	e.text(c.Description)
}

func (e *encoder) profile(p timedep.Profile) {
	if number, known := e.profiles[p]; known {
		e.count(number)
		return
	}
	e.count(len(e.profiles))
	e.profiles[p] = len(e.profiles)
	e.scratch, _ = p.AppendBinary(e.scratch[:0]) // it does not fail
	e.count(len(e.scratch))
	e.out = append(e.out, e.scratch...)
}

func (e *encoder) etaErrors(table timedep.ETAErrors) {
	e.count(len(table))
	for _, row := range table {
		e.signed(int64(row.Predicted))
		e.float(row.Low)
		e.float(row.High)
	}
}

func (e *encoder) terms(c timedep.Closure) {
	e.count(len(c.Vehicles))
	for _, class := range c.Vehicles {
		e.text(class.String())
	}
	spans := c.Schedule.Spans()
	e.count(len(spans))
	for _, span := range spans {
		e.signed(span.From.Milliseconds())
		e.signed(span.To.Milliseconds())
	}
}

func (e *encoder) turn(before placement.Pair, after int64, t timedep.Turn) {
	e.segment(before)
	e.signed(after - e.from)
	if t.Clear {
		e.count(0)
	} else {
		e.count(1 + int(max(t.Time.Milliseconds(), 0)))
	}
	e.key(t.Key)
}
