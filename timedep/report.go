package timedep

import (
	"cmp"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
)

type report struct {
	observed stamp
	until    Time
	speed    Speed
	travel   uint32 // ms; 0 for no report or a clear, and otherwise 1 more than the time
}

const standstill = math.MaxUint32 // the travel of a report of speed 0

func (r *report) active() bool { return r.travel != 0 }

// until is when a report stops holding.
func (o *offer) until(r *Report) time.Time {
	if r.Until.IsZero() && !r.Clear {
		return o.observed.time().Add(DefaultHold)
	}
	return r.Until
}

func (s *Snapshot) reportOf(offered *Report, o *offer) report {
	r := report{observed: o.kept}
	if !offered.Clear && !o.retracted {
		r.until, r.speed, r.travel = TimeOf(o.until(offered)), offered.Speed, standstill
		if r.speed != (Speed{}) {
			r.travel = uint32(max(whole(r.speed.travel(s.graph, offered.Segment)), s.leastTravel(offered.Segment))) + 1
		}
	}
	return r
}

func (e *edit) offerReport(f *feedEdit, offered *Report, o *offer) {
	if !offered.Clear && offered.Speed.unit() == UnitKMH && !e.graph.HasCoordinates() {
		return
	}
	e.hear(f, o)
	s, r := offered.Segment, e.reportOf(offered, o)
	if held := e.reports.at(uint32(s)); e.reports.isOnly(s, o.origin) && r.observed > held.observed {
		e.renewReport(f, s, held, &r, offered.Key)
		e.won(f, o)
		return
	}
	old := e.reports.of(s, f.name)
	order := e.compareReports(s, &r, &old.value)
	if order == 0 {
		order = o.settle(order, offered.Key, old.origin, old.key)
	}
	if o.wins(order, old.value.observed) {
		e.setReport(f, s, old.value, feedEntry[report]{r, o.origin, offered.Key})
		e.won(f, o)
	}
}

// compareReports orders two reports on a segment: the newer wins, then a report
// beats a clear, then the slower speed wins, then the longer validity.
func (s *Snapshot) compareReports(segment graph.Segment, a, b *report) int {
	if a.observed != b.observed {
		return cmp.Compare(a.observed, b.observed)
	}
	return cmp.Or(
		cmp.Compare(count(a.active()), count(b.active())),
		cmp.Compare(a.speed.travel(s.graph, segment), b.speed.travel(s.graph, segment)),
		cmp.Compare(a.until, b.until),
		cmp.Compare(b.speed.value, a.speed.value))
}

// renewReport is [edit.setReport] for the commonest case, a newer report of a road's only feed, at far less cost.
func (e *edit) renewReport(f *feedEdit, s graph.Segment, old, r *report, key *Key) {
	more := count(r.active()) - count(old.active())
	f.counts.Reports += more
	e.counts.Reports += more
	if old.observed == 0 {
		f.entries++
		f.reports.mark(f.base.reports, uint32(s), true)
	}
	e.reports.set(e.base.reports.table, uint32(s), *r)
	if key != nil || e.reports.keys.used {
		e.reports.keys.set(&e.base.reports.keys, s, key)
	}
	e.touch(s)
}

// setReport puts r in place of old, the feed's report on s.
func (e *edit) setReport(f *feedEdit, s graph.Segment, old report, r feedEntry[report]) {
	f.counts.Reports += count(r.value.active()) - count(old.active())
	f.entries += count(r.value.observed != 0) - count(old.observed != 0)
	if old.observed == 0 {
		f.reports.mark(f.base.reports, uint32(s), true)
	}
	e.counts.Reports -= count(e.reports.at(uint32(s)).active())
	e.reports.put(&e.base.reports, s, f.name, r, func(a, b feedEntry[report]) int {
		return rank(a.origin, b.origin, a.value.active(), b.value.active(), e.compareReports(s, &a.value, &b.value))
	})
	e.counts.Reports += count(e.reports.at(uint32(s)).active())
	e.touch(s)
	e.changed = true
}
