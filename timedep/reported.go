package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// reportedArc times an arc whose segments all have reports, none of a standstill, and no closures or limits.
// A feed's arcs are mostly such. A search then reads this one entry in place of several for each
// segment. It is zero for any other arc.
type reportedArc struct {
	lastEntry uint32 // in seconds since the epoch: up to then, each segment is entered while its report holds
	travel    uint32 // the ms that the arc then takes

	// after is the profile that all the segments share, if their reports have
	// faded by fadeAllowance after the last entry. Otherwise it is mixed.
	after Profile
}

const (
	fadeAllowance = 5 * 60_000
	// A larger graph does without these entries, which would take hundreds of megabytes.
	mostReportedArcs = 1 << 24
)

func (r *reportedArc) isZero() bool { return r.lastEntry == 0 }

func (r *reportedArc) heldUntil() Time { return Time(r.lastEntry) * 1000 }

// reportedArcOf works out an arc's entry from the reports, profiles and closures of its segments.
func (s *Snapshot) reportedArcOf(a graph.Arc) reportedArc {
	if s.graph.NumArcs() > mostReportedArcs {
		return reportedArc{}
	}
	first, end := s.graph.Run(a)
	after, sum, lastEntry, faded := s.predictions.at(uint32(first)).profile, Time(0), Never, -Never
	for segment := first; segment < end; segment++ {
		i := uint32(segment)
		r := (*liveTime)(s.reports.at(i))
		if !r.moves() || s.isRestricted(i) {
			return reportedArc{}
		}
		if s.predictions.at(i).profile != after {
			after = mixed
		}
		slowest := s.slowestPrediction(segment)
		faded = max(faded, r.fadedBy(slowest))
		if s.reports.lower.used {
			faded = max(faded, s.stack(segment).fadedBy(slowest))
		}
		lastEntry, sum = min(lastEntry, r.until-sum), sum+r.millis()
	}
	if faded == Never || sum > math.MaxUint32 || lastEntry < 1000 || lastEntry/1000 > math.MaxUint32 {
		return reportedArc{}
	}
	entry := reportedArc{uint32(lastEntry / 1000), uint32(sum), after}
	if faded > entry.heldUntil()+fadeAllowance {
		entry.after = mixed
	}
	return entry
}

// fadedBy is a time after which a report changes no prediction that is at most so slow.
// A fade moves by a second per second: down to no less than 0, or up to no more than that.
func (r *liveTime) fadedBy(slowest Time) Time { return r.until + max(r.millis(), slowest-r.millis()) }

// fadedBy is the same for all of a stack's reports, or [Never] if one of them is of a standstill.
func (k stack) fadedBy(slowest Time) Time {
	faded := -Never
	for ; k.top.active(); k = k.next() {
		if k.top.stands() {
			return Never
		}
		faded = max(faded, k.top.fadedBy(slowest))
	}
	return faded
}

// slowestPrediction is the most milliseconds that a segment is predicted to take.
func (s *Snapshot) slowestPrediction(segment graph.Segment) Time {
	p := s.predictions.at(uint32(segment)).profile
	if p.IsZero() {
		return Time(s.graph.FreeFlow(segment))
	}
	c := p.handle.Value()
	return Time(travel(c.effort(s.graph, segment), c.form.codes.slowest))
}
