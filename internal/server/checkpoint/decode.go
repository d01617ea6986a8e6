package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// burstBytes is how much of a checkpoint goes to the sink in one call.
const burstBytes = 4 << 20

var errCutShort = errors.New("it ends too soon")

// Restore passes the traffic to sink as far as g has roads for it, and counts the
// segments of reports, closures and profiles, and the turns, that it has none
// for. The error wraps [ErrDamaged].
func (c *Checkpoint) Restore(g *graph.Graph, sink func(...timedep.Batch)) (unmatched int, err error) {
	d := decoder{rest: c.batches, graph: g, profiles: []timedep.Profile{{}}}
	var applying sync.WaitGroup // one burst, while the next is decoded
	defer applying.Wait()
	for len(d.rest) > 0 {
		var burst []timedep.Batch
		for until := max(0, len(d.rest)-burstBytes); len(d.rest) > until; {
			burst = append(burst, d.batch())
		}
		if d.err != nil {
			return d.unmatched, fmt.Errorf("%w: %w", ErrDamaged, d.err)
		}
		applying.Wait()
		applying.Go(func() { sink(burst...) })
	}
	return d.unmatched, nil
}

// decoder mirrors encoder. After its first failure it has no input left, and
// gives zeros.
type decoder struct {
	rest []byte
	err  error

	graph     *graph.Graph
	profiles  []timedep.Profile
	observed  int64
	from      int64
	parallel  []graph.Segment
	unmatched int
}

func (d *decoder) check(err error) {
	if err != nil && d.err == nil {
		d.err, d.rest = err, nil
	}
}

func (d *decoder) bytes(n int) (b []byte) {
	if n > len(d.rest) {
		d.check(errCutShort)
		return make([]byte, n)
	}
	b, d.rest = d.rest[:n], d.rest[n:]
	return b
}

// below reads a number that must be less than limit.
func (d *decoder) below(limit int) int {
	n, size := binary.Uvarint(d.rest)
	switch {
	case size <= 0:
		d.check(errCutShort)
	case n >= uint64(limit):
		d.check(fmt.Errorf("it has the number %d where one under %d belongs", n, limit))
	default:
		d.rest = d.rest[size:]
		return int(n)
	}
	return 0
}

// count reads the length of a list, whose elements take a byte or more each.
func (d *decoder) count() int { return d.below(len(d.rest)) }

func (d *decoder) signed() int64 {
	n, size := binary.Varint(d.rest)
	if size <= 0 {
		d.check(errCutShort)
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

func (d *decoder) time() time.Time { return time.UnixMilli(d.observed/1e6 + d.signed()) }

func (d *decoder) batch() timedep.Batch {
	d.observed += d.signed()
	b := timedep.Batch{Observed: time.Unix(0, d.observed)}
	for range d.count() {
		b.Reports = d.report(b.Reports)
	}
	for range d.count() {
		if c := d.closure(); c.Lifted || len(c.Segments) > 0 {
			b.Closures = append(b.Closures, c)
		}
	}
	for range d.count() {
		profile := d.profile()
		b.Predictions = append(b.Predictions, timedep.Prediction{Profile: profile, Segments: d.segments()})
	}
	for range d.count() {
		b.Turns = d.turn(b.Turns)
	}
	return b
}

// segment returns the roads between two nodes, in a slice that it uses again.
func (d *decoder) segment() []graph.Segment {
	d.from += d.signed()
	d.parallel, _ = d.graph.Segments(d.parallel[:0], d.from, d.from+d.signed()) // none, on an error
	return d.parallel
}

func (d *decoder) segments() (all []graph.Segment) {
	for range d.count() {
		roads := d.segment()
		all = append(all, roads...)
		if len(roads) == 0 {
			d.unmatched++
		}
	}
	return all
}

func (d *decoder) report(dst []timedep.Report) []timedep.Report {
	roads, kind := d.segment(), d.below(kindKMH+1)
	r := timedep.Report{Clear: kind == kindClear}
	if !r.Clear {
		speed := timedep.Factor
		if kind == kindKMH {
			speed = timedep.KMH
		}
		var err error
		r.Speed, err = speed(float64(math.Float32frombits(binary.LittleEndian.Uint32(d.bytes(4)))))
		d.check(err)
		r.Until = d.time()
		if len(roads) == 0 {
			d.unmatched++
		}
	}
	for _, r.Segment = range roads {
		dst = append(dst, r)
	}
	return dst
}

func (d *decoder) closure() timedep.Closure {
	c := timedep.Closure{ID: string(d.bytes(d.count()))}
	kind := d.below(kindEnding + 1)
	c.Lifted = kind == kindLift
	if c.Lifted {
		return c
	}
	c.Start = d.time()
	if kind == kindEnding {
		c.End = d.time()
	}
	c.Segments = d.segments()
	d.terms(&c)
	return c
}

func (d *decoder) terms(c *timedep.Closure) {
	for range d.count() {
		class, err := timedep.ParseClass(string(d.bytes(d.count())))
		d.check(err)
		c.Vehicles = append(c.Vehicles, class)
	}
	spans := make([]timedep.Span, d.count())
	for i := range spans {
		spans[i] = timedep.Span{
			From: time.Duration(d.signed()) * time.Millisecond, To: time.Duration(d.signed()) * time.Millisecond,
		}
	}
	var err error
	c.Schedule, err = timedep.NewSchedule(spans...)
	d.check(err)
}

func (d *decoder) turn(dst []timedep.Turn) []timedep.Turn {
	d.from += d.signed()
	via, to := d.from+d.signed(), d.from+d.signed()
	code := d.below(2 + int(timedep.MaxTurnTime.Milliseconds()))
	err := roadkey.Turns(d.graph, d.from, via, to, func(from, into graph.Arc) {
		dst = append(dst, timedep.Turn{
			From: from, Into: into, Time: time.Duration(code-1) * time.Millisecond, Clear: code == 0,
		})
	})
	if err != nil && code > 0 {
		d.unmatched++
	}
	return dst
}

func (d *decoder) profile() timedep.Profile {
	if number := d.below(len(d.profiles) + 1); number < len(d.profiles) {
		return d.profiles[number]
	}
	var p timedep.Profile
	d.check(p.UnmarshalBinary(d.bytes(d.count())))
	d.profiles = append(d.profiles, p)
	return p
}
