package timedep

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// closure is a [Closure] or a [Limit] as a snapshot holds it. It never changes.
type closure struct {
	start, end  Time
	id          string
	origin      *origin
	hash        uint64 // of the id and the feed
	observed    stamp
	lifted      bool
	isLimit     bool
	classes     classes
	kmh         float64 // of a limit
	schedule    Schedule
	segments    []graph.Segment // sorted, each once
	key         *Key
	unplaced    int
	description string
}

func (c *closure) name() string { return c.id }

// compareNames orders by id, and then by feed.
func (c *closure) compareNames(o *closure) int {
	if c.id != o.id {
		return strings.Compare(c.id, o.id)
	}
	return strings.Compare(c.origin.feed, o.origin.feed)
}

// offMap reports whether none of the closure's segments is on this map.
func (c *closure) offMap() bool { return c.unplaced > 0 && len(c.segments) == 0 }

// liftedAt is the lift of c with this time, or nil if that is 0.
func (c *closure) liftedAt(observed stamp) *closure {
	if observed == 0 {
		return nil
	}
	return &closure{id: c.id, origin: c.origin, observed: observed, lifted: true, isLimit: c.isLimit}
}

func (o *offer) closure(offered Closure) *closure {
	c := &closure{id: offered.ID, origin: o.origin, observed: o.kept, lifted: offered.Lifted || o.retracted}
	if c.lifted {
		return c
	}
	c.hash = mix(hashName(c.id), hashName(o.origin.feed))
	c.start, c.end = TimeOf(o.observed.time()), Never
	if !offered.Start.IsZero() {
		c.start = TimeOf(offered.Start)
	}
	if !offered.End.IsZero() {
		c.end = TimeOf(offered.End)
	}
	c.classes, c.schedule = classesOf(offered.Vehicles), offered.Schedule
	c.segments = slices.Compact(slices.Sorted(slices.Values(offered.Segments)))
	c.key, c.unplaced, c.description = offered.Key, max(offered.Unplaced, 0), offered.Description
	return c
}

func (e *edit) offerClosure(f *feedEdit, c *closure, o *offer) {
	e.hear(f, o)
	old := f.ids(c.isLimit).get(c.id)
	switch {
	case old == nil && o.kept == 0:
		return
	case old != nil && !o.wins(o.settle(c.compare(old), c.key, old.origin, old.key), old.observed):
		return
	case o.kept == 0:
		c = nil
	}
	e.setClosure(f, old, c)
	e.won(f, o)
}

// compare orders two versions of a closure: the newer wins, then a closure beats a lift, then the lower limit
// wins, then the longer one, then that with more segments. On a new map one closure may come both from a
// checkpoint and from its message, and the copy that found more of its road must win.
func (c *closure) compare(o *closure) int {
	return cmp.Or(
		cmp.Compare(c.observed, o.observed),
		cmp.Compare(count(o.lifted), count(c.lifted)),
		cmp.Compare(o.kmh, c.kmh),
		cmp.Compare(c.end, o.end),
		cmp.Compare(o.start, c.start),
		cmp.Compare(c.classes, o.classes),
		slices.Compare(o.schedule.edges(), c.schedule.edges()),
		cmp.Compare(len(c.segments), len(o.segments)),
		slices.Compare(c.segments, o.segments),
		cmp.Compare(c.unplaced, o.unplaced),
		strings.Compare(c.description, o.description))
}

// setClosure puts c in place of old, the feed's closure or limit of that id. One of them may be nil.
func (e *edit) setClosure(f *feedEdit, old, c *closure) {
	if old != nil {
		e.changeSets(old, (*closures).without)
		e.countClosure(f, old, -1)
	}
	if c != nil {
		e.changeSets(c, (*closures).with)
		e.countClosure(f, c, +1)
	}
	either := cmp.Or(old, c)
	f.ids(either.isLimit).set(*f.base.ids(either.isLimit), either.id, c)
	e.changed = true
}

func (e *edit) countClosure(f *feedEdit, c *closure, sign int) {
	f.entries += sign
	for _, n := range [...]*Counts{&e.counts, &f.counts} {
		n.Unplaced += sign * c.unplaced
		switch {
		case c.lifted || c.offMap():
		case c.isLimit:
			n.Limits += sign
		default:
			n.Closures += sign
		}
	}
}

// changeSets changes the set on each of a closure's segments. Neighbours that shared a set still do.
func (e *edit) changeSets(c *closure, change func(*closures, *closure) *closures) {
	sets, base := &e.barriers, e.base.barriers
	if c.isLimit {
		sets, base = &e.limits, e.base.limits
	} else if c.isBan() {
		sets, base = &e.bans, e.base.bans
	}
	var before, after *closures
	for i, s := range c.segments {
		if set := *sets.at(uint32(s)); i == 0 || set != before {
			before, after = set, change(set, c)
		}
		sets.set(base, uint32(s), after)
		e.touch(s)
	}
}

// closuresAndLimits visits lifts too, in an order that differs between processes.
func (f *feed) closuresAndLimits() iter.Seq[*closure] {
	return func(yield func(*closure) bool) {
		for _, ids := range [...]index[*closure]{f.closures, f.limits} {
			for c := range ids.all() {
				if !yield(c) {
					return
				}
			}
		}
	}
}

func (c *closure) batch(zone *time.Location) Batch {
	b := c.origin.batch(c.observed)
	if c.isLimit {
		b.Limits = []Limit{{c.listed(zone), c.kmh}}
	} else {
		b.Closures = []Closure{c.listed(zone)}
	}
	return b
}

func (c *closure) listed(zone *time.Location) Closure {
	if c.lifted {
		return Closure{ID: c.id, Lifted: true}
	}
	listed := Closure{
		ID: c.id, Segments: slices.Clone(c.segments), Start: c.start.In(zone), Vehicles: c.classes.list(),
		Schedule: c.schedule, Key: c.key, Unplaced: c.unplaced, Description: c.description,
	}
	if c.end != Never {
		listed.End = c.end.In(zone)
	}
	return listed
}
