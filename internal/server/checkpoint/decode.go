package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/timedep"
)

// burstBytes is how much of a checkpoint goes to the sink in one call.
const burstBytes = 4 << 20

var errCutShort = errors.New("it ends too soon")

// Restore passes the traffic to sink. On another map it finds the roads anew, as package placement
// describes. What g has no road for is passed as unplaced, and its segments and turns are
// counted. The error wraps [ErrDamaged].
func (c *Checkpoint) Restore(g *graph.Graph, sink func(...timedep.Batch)) (unplaced int, err error) {
	d := c.decoder(g)
	var applying sync.WaitGroup // one burst, while the next is decoded
	defer applying.Wait()
	for len(d.rest) > 0 {
		burst := d.burst(burstBytes)
		if d.err != nil {
			return d.onto.unplaced, fmt.Errorf("%w: %w", ErrDamaged, d.err)
		}
		applying.Wait()
		applying.Go(func() { sink(burst...) })
	}
	return d.onto.unplaced, nil
}

// decoder mirrors encoder. After its first failure it has no input left, and
// gives zeros.
type decoder struct {
	rest []byte
	err  error

	version  uint32
	onto     target
	visit    func(placement.Pair) // hears of each segment; may be nil
	profiles []timedep.Profile
	keys     []*timedep.Key
	feeds    []string
	feed     string
	priority int32
	observed int64
	from     int64
	pairs    []placement.Pair
}

func (c *Checkpoint) decoder(g *graph.Graph) *decoder {
	return &decoder{
		rest: c.batches, version: c.version, profiles: []timedep.Profile{{}}, keys: []*timedep.Key{nil},
		feeds: []string{""},
		onto: target{
			placer:  placement.Placer{Graph: g, Earlier: c.origin.IDs},
			sameMap: sync.OnceValue(func() bool { return c.Map == Fingerprint(g) }),
		},
	}
}

func (d *decoder) burst(bytes int) (batches []timedep.Batch) {
	for until := max(0, len(d.rest)-bytes); len(d.rest) > until; {
		batches = append(batches, d.batch())
	}
	return batches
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

func (d *decoder) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(d.bytes(8)))
}

func (d *decoder) time() time.Time { return time.UnixMilli(d.observed/1e6 + d.signed()) }

func (d *decoder) batch() timedep.Batch {
	d.observed += d.signed()
	flags := d.top()
	for _, entry := range []func(){d.report, d.closure, d.prediction, d.turn} {
		for range d.count() {
			entry()
		}
	}
	if flags&hasLimits != 0 {
		for range d.count() {
			d.limit()
		}
	}
	if flags&hasETAErrors != 0 {
		for range d.count() {
			d.etaErrors()
		}
	}
	d.check(d.onto.err)
	return d.onto.batch
}

// top starts a batch.
func (d *decoder) top() (flags int) {
	if d.version > 1 {
		flags = d.below(allFlags + 1)
	}
	if flags&newFeed != 0 {
		d.feed = d.feedName()
		d.priority = int32(d.signed())
	}
	d.onto.batch = timedep.Batch{
		Observed: time.Unix(0, d.observed), Feed: d.feed, Priority: d.priority, Replace: flags&replaces != 0,
	}
	if flags&retractsSince != 0 {
		d.onto.batch.RetractSince = time.Unix(0, d.observed-d.signed())
	}
	if flags&overrules != 0 {
		d.onto.batch.Overrules.First = time.Unix(0, d.observed+d.signed())
		d.onto.batch.Overrules.Last = time.Unix(0, d.observed+d.signed())
	}
	return flags
}

func (d *decoder) feedName() string {
	if number := d.below(len(d.feeds) + 1); number < len(d.feeds) {
		return d.feeds[number]
	}
	name := string(d.bytes(d.count()))
	d.feeds = append(d.feeds, name)
	return name
}

func (d *decoder) segment() placement.Pair {
	d.from += d.signed()
	pair := placement.Pair{From: d.from, To: d.from + d.signed()}
	if d.visit != nil {
		d.visit(pair)
	}
	return pair
}

// segments uses its slice again.
func (d *decoder) segments() []placement.Pair {
	d.pairs = d.pairs[:0]
	for range d.count() {
		d.pairs = append(d.pairs, d.segment())
	}
	return d.pairs
}

func (d *decoder) key() *timedep.Key {
	if d.version == 1 {
		return nil
	}
	if number := d.below(len(d.keys) + 1); number < len(d.keys) {
		return d.keys[number]
	}
	key := new(timedep.Key(d.bytes(d.count())))
	d.keys = append(d.keys, key)
	return key
}

func (d *decoder) report() {
	pair, kind := d.segment(), d.below(hasKey+kindKMH+1)
	r := timedep.Report{Clear: kind%hasKey == kindClear}
	if kind >= hasKey {
		r.Key = d.key()
	}
	if !r.Clear {
		speed := timedep.Factor
		if kind%hasKey == kindKMH {
			speed = timedep.KMH
		}
		var err error
		r.Speed, err = speed(float64(math.Float32frombits(binary.LittleEndian.Uint32(d.bytes(4)))))
		d.check(err)
		r.Until = d.time()
	}
	d.onto.report(pair, r)
}

func (d *decoder) closure() { d.onto.closure(d.closureOrLimit()) }

func (d *decoder) limit() {
	pairs, c := d.closureOrLimit()
	l := timedep.Limit{Closure: c}
	if !l.Lifted {
		l.KMH = d.float()
		_, err := timedep.KMH(l.KMH)
		d.check(err)
	}
	d.onto.limit(pairs, l)
}

// closureOrLimit reads what the two have in common.
func (d *decoder) closureOrLimit() ([]placement.Pair, timedep.Closure) {
	c := timedep.Closure{ID: string(d.bytes(d.count()))}
	kind := d.below(kindEnding + 1)
	if kind == kindLift {
		c.Lifted = true
		return nil, c
	}
	c.Start = d.time()
	if kind == kindEnding {
		c.End = d.time()
	}
	pairs := d.segments()
	d.terms(&c)
	c.Key = d.key()
	if d.version > 1 {
		c.Unplaced = d.below(math.MaxInt32)
		c.Description = string(d.bytes(d.count()))
	}
	return pairs, c
}

func (d *decoder) prediction() {
	p := timedep.Prediction{Profile: d.profile()}
	pairs := d.segments()
	p.Key = d.key()
	d.onto.prediction(pairs, p)
}

func (d *decoder) etaErrors() {
	var table timedep.ETAErrors
	for rows := d.count(); rows > 0 && d.err == nil; rows-- {
		table = append(table, timedep.ETAError{Predicted: time.Duration(d.signed()), Low: d.float(), High: d.float()})
	}
	d.check(table.Check())
	d.onto.batch.ETAErrors = append(d.onto.batch.ETAErrors, table)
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

func (d *decoder) turn() {
	before := d.segment()
	after := d.from + d.signed()
	code := d.below(2 + int(timedep.MaxTurnTime.Milliseconds()))
	turn := timedep.Turn{Time: time.Duration(max(code-1, 0)) * time.Millisecond, Clear: code == 0, Key: d.key()}
	d.onto.turn([3]int64{before.From, before.To, after}, turn)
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
