package checkpoint

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Numbers are varints unless a size is given, and a list follows its length.
//
//	batch       observation in ns after the batch before; reports; closures; predictions; turns
//	report      segment; kind; unless it is a clear: speed as float32, end in ms after the observation
//	closure     id; kind; unless it is a lift: start, and end if the kind has one, like a report's; segments; terms
//	terms       the names of its vehicles; its spans of the week, each from and to in ms
//	turn        the segment before it; the id of the node after it less the segment's first; 0 for a clear, or 1 + ms
//	prediction  profile; segments
//	profile     its number, counted as they appear, with 0 for none; when it first
//	            appears also its binary form, after its length
//	segment     the first node's id less that of the segment before; the second's less the first's
const (
	kindClear = iota
	kindFactor
	kindKMH
)

const (
	kindLift = iota
	kindOpenEnded
	kindEnding
)

const pieceBytes = 16 << 10

// Encode returns a checkpoint of the traffic.
func Encode(header Header, traffic *timedep.Snapshot) ([]byte, error) {
	text, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	e := encoder{graph: traffic.Graph(), profiles: map[timedep.Profile]int{{}: 0}}
	e.out = binary.LittleEndian.AppendUint32([]byte(magic), formatVersion)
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
	observed int64
	from     int64
}

func (e *encoder) count(n int)    { e.out = binary.AppendUvarint(e.out, uint64(n)) }
func (e *encoder) signed(n int64) { e.out = binary.AppendVarint(e.out, n) }

func (e *encoder) time(t time.Time) { e.signed(t.UnixMilli() - e.observed/1e6) }

func (e *encoder) text(s string) {
	e.count(len(s))
	e.out = append(e.out, s...)
}

func (e *encoder) batch(b timedep.Batch) {
	e.signed(b.Observed.UnixNano() - e.observed)
	e.observed = b.Observed.UnixNano()
	e.count(len(b.Reports))
	for _, r := range b.Reports {
		e.report(r)
	}
	e.count(len(b.Closures))
	for _, c := range b.Closures {
		e.closure(c)
	}
	e.count(len(b.Predictions))
	for _, p := range b.Predictions {
		e.profile(p.Profile)
		e.segments(p.Segments)
	}
	e.count(len(b.Turns))
	for _, t := range b.Turns {
		e.turn(t)
	}
}

func (e *encoder) segment(s graph.Segment) {
	start, end := e.graph.Ends(s)
	from, to := e.graph.ID(start), e.graph.ID(end)
	e.signed(from - e.from)
	e.signed(to - from)
	e.from = from
}

func (e *encoder) segments(all []graph.Segment) {
	e.count(len(all))
	for _, s := range all {
		e.segment(s)
	}
}

func (e *encoder) report(r timedep.Report) {
	e.segment(r.Segment)
	value, unit := r.Speed.Value()
	switch {
	case r.Clear:
		e.count(kindClear)
		return
	case unit == timedep.UnitKMH:
		e.count(kindKMH)
	default:
		e.count(kindFactor)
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

func (e *encoder) turn(t timedep.Turn) {
	_, end := e.graph.Run(t.From)
	next, _ := e.graph.Run(t.Into)
	e.segment(end - 1)
	e.signed(e.graph.ID(e.graph.End(next)) - e.from)
	if t.Clear {
		e.count(0)
	} else {
		e.count(1 + int(t.Time.Milliseconds()))
	}
}
