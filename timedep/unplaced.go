package timedep

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
	"time"
)

// Unplaced is an entry from another map, on a segment or turn that this map lacks. It changes
// no travel time and is no part of the digest. A snapshot keeps it for the next map, the newest
// for each feed, kind and place, and forgets it as it would any other.
type Unplaced struct {
	// Nodes has the ids of the segment's two nodes, or of the turn's three.
	Nodes []int64
	// Exactly one of these is set. Its segments or arcs are ignored.
	Report     *Report
	Prediction *Prediction
	Turn       *Turn
}

type unplaced struct {
	Unplaced
	place    string // its kind and nodes
	observed stamp
	origin   *origin
}

func (u *unplaced) name() string { return u.place }

// counts reports whether u is more than a clear. It may be nil.
func (u *unplaced) counts() bool {
	switch {
	case u == nil:
		return false
	case u.Report != nil:
		return !u.Report.Clear
	case u.Turn != nil:
		return !u.Turn.Clear
	}
	return !u.Prediction.Profile.IsZero()
}

// compare orders two entries for one place.
func (u *unplaced) compare(o *unplaced) int {
	first := cmp.Or(cmp.Compare(u.observed, o.observed), count(u.counts())-count(o.counts()))
	priority := cmp.Compare(u.origin.priority, o.origin.priority)
	switch {
	case u.Report != nil:
		a, b := u.Report, o.Report
		return cmp.Or(first, cmp.Compare(b.Speed.value, a.Speed.value), a.Until.Compare(b.Until), priority,
			compareKeys(a.Key, b.Key))
	case u.Turn != nil:
		return cmp.Or(first, cmp.Compare(u.Turn.Time, o.Turn.Time), priority, compareKeys(u.Turn.Key, o.Turn.Key))
	}
	a, b := u.Prediction, o.Prediction
	return cmp.Or(first, a.Profile.compare(b.Profile), priority, compareKeys(a.Key, b.Key))
}

// beats reports whether an offered entry replaces one that is held. As for [offer.settle], a retracted one wins no tie.
func (u *unplaced) beats(held *unplaced, o *offer) bool {
	return u.compare(held) > 0 && (!o.retracted || u.observed > held.observed)
}

func (u *unplaced) endedBefore(limit time.Time) bool {
	return u.Report != nil && u.observed < stampOf(limit) && (u.Report.Clear || TimeOf(u.Report.Until) < TimeOf(limit))
}

// clearedAt is the clear of u with this time, or nil if that is 0.
func (u *unplaced) clearedAt(observed stamp) *unplaced {
	c := &unplaced{Unplaced{Nodes: u.Nodes}, u.place, observed, u.origin}
	switch {
	case observed == 0:
		return nil
	case u.Report != nil:
		c.Report = &Report{Clear: true, Key: u.Report.Key}
	case u.Turn != nil:
		c.Turn = &Turn{Clear: true, Key: u.Turn.Key}
	default:
		c.Prediction = &Prediction{Key: u.Prediction.Key}
	}
	return c
}

func (e *edit) offerUnplaced(f *feedEdit, offered Unplaced, o *offer) {
	u := &unplaced{observed: o.observed, origin: o.origin}
	var place []byte
	switch {
	case offered.Report != nil:
		place, u.Report = append(place, 'r'), new(*offered.Report)
		u.Report.Until = o.until(u.Report)
	case offered.Turn != nil:
		place, u.Turn = append(place, 't'), new(*offered.Turn)
	case offered.Prediction != nil:
		place = append(place, 'p')
		u.Prediction = &Prediction{Profile: offered.Prediction.Profile, Key: offered.Prediction.Key}
	default:
		return
	}
	for _, id := range offered.Nodes {
		place = binary.AppendVarint(place, id)
	}
	u.place, u.Nodes = string(place), slices.Clone(offered.Nodes)
	e.hear(f, o)
	old := f.unplaced.get(u.place)
	if o.retracted {
		u = u.clearedAt(o.kept)
	}
	if old != nil && o.overrules(old.observed) || u != nil && (old == nil || u.beats(old, o)) {
		e.setUnplaced(f, string(place), u)
	}
}

func (e *edit) setUnplaced(f *feedEdit, place string, u *unplaced) {
	old := f.unplaced.get(place)
	more := count(u.counts()) - count(old.counts())
	e.counts.Unplaced += more
	f.counts.Unplaced += more
	f.entries += count(u != nil) - count(old != nil)
	f.unplaced.set(f.base.unplaced, place, u)
	e.changed = true
}

// Unplaced lists what [Counts] counts under that name, an entry to a batch: first the closures
// and limits that lack segments, then the rest. The caller must not change what they point to.
func (s *Snapshot) Unplaced() iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		if s.counts.Unplaced == 0 {
			return
		}
		for _, f := range s.feeds {
			for c := range f.closuresAndLimits() {
				if c.unplaced > 0 && !yield(c.batch(s.graph.Zone())) {
					return
				}
			}
		}
		for _, f := range s.feeds {
			for u := range f.unplaced.all() {
				if u.counts() && !yield(u.batch()) {
					return
				}
			}
		}
	}
}

func (u *unplaced) batch() Batch {
	b := u.origin.batch(u.observed)
	b.Unplaced = []Unplaced{u.Unplaced}
	return b
}

func (f *feed) listUnplaced(yield func(Batch) bool) bool {
	for u := range f.unplaced.all() {
		if !yield(u.batch()) {
			return false
		}
	}
	return true
}
