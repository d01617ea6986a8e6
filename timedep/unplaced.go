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
// for each kind and place, and forgets it as it would any other.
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
	switch {
	case u.Report != nil:
		a, b := u.Report, o.Report
		return cmp.Or(first, cmp.Compare(b.Speed.value, a.Speed.value), a.Until.Compare(b.Until),
			compareKeys(a.Key, b.Key))
	case u.Turn != nil:
		return cmp.Or(first, cmp.Compare(u.Turn.Time, o.Turn.Time), compareKeys(u.Turn.Key, o.Turn.Key))
	}
	a, b := u.Prediction, o.Prediction
	return cmp.Or(first, a.Profile.compare(b.Profile), compareKeys(a.Key, b.Key))
}

func (u *unplaced) endedBefore(limit time.Time) bool {
	return u.Report != nil && u.observed < stampOf(limit) && (u.Report.Clear || TimeOf(u.Report.Until) < TimeOf(limit))
}

func (e *edit) offerUnplaced(offered Unplaced, o offer) {
	u := &unplaced{observed: o.observed}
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
	if old := e.unplaced.get(u.place); old == nil || o.wins(u.compare(old), old.observed) {
		e.setUnplaced(u.place, u)
	}
}

func (e *edit) setUnplaced(place string, u *unplaced) {
	e.counts.Unplaced += count(u.counts()) - count(e.unplaced.get(place).counts())
	e.unplaced.set(e.base.unplaced, place, u)
	e.changed = true
}

// Unplaced lists what [Counts] counts under that name, an entry to a batch: first the
// closures that lack segments, then the rest. The caller must not change what they point to.
func (s *Snapshot) Unplaced() iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		if s.counts.Unplaced == 0 {
			return
		}
		for c := range s.closures.all() {
			if c.unplaced > 0 && !yield(c.batch(s.graph.Zone())) {
				return
			}
		}
		for u := range s.unplaced.all() {
			if u.counts() && !yield(u.batch()) {
				return
			}
		}
	}
}

func (u *unplaced) batch() Batch {
	return Batch{Observed: u.observed.time(), Unplaced: []Unplaced{u.Unplaced}}
}

func (s *Snapshot) listUnplaced(yield func(Batch) bool) bool {
	for u := range s.unplaced.all() {
		if !yield(u.batch()) {
			return false
		}
	}
	return true
}
