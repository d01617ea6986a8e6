package timedep

import (
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Description is all that a snapshot holds about one segment. Its times are in the graph's zone.
type Description struct {
	Profile         Profile // zero if there is none
	ProfileObserved time.Time
	Report          *Report // nil if there is none; a clear has Clear set
	ReportObserved  time.Time
	Closures        []ObservedClosure // sorted by id
	Turns           []ObservedTurn    // at its end
}

// ObservedTurn is a turn with the time of its observation.
type ObservedTurn struct {
	Turn
	Observed time.Time
}

// ObservedClosure is a closure with the time of its observation.
type ObservedClosure struct {
	Closure
	Observed time.Time
}

// Describe lists what the travel-time function of a segment is made of.
func (s *Snapshot) Describe(segment graph.Segment) Description {
	zone := s.graph.Zone()
	p, r := s.predictions.at(uint32(segment)), s.reports.at(uint32(segment))
	d := Description{
		Profile: p.profile, ProfileObserved: p.observed.time().In(zone), ReportObserved: r.observed.time().In(zone),
	}
	switch {
	case r.active():
		d.Report = &Report{Segment: segment, Speed: r.speed, Until: r.until.In(zone)}
	case r.observed != 0:
		d.Report = &Report{Segment: segment, Clear: true}
	}
	for _, set := range []*closures{*s.barriers.at(uint32(segment)), *s.bans.at(uint32(segment))} {
		set.each(-Never, Never, func(c *closure) bool {
			d.Closures = append(d.Closures, ObservedClosure{c.listed(zone), c.observed.time().In(zone)})
			return true
		})
	}
	slices.SortFunc(d.Closures, func(a, b ObservedClosure) int { return strings.Compare(a.ID, b.ID) })
	from := s.graph.Arc(segment)
	if _, end := s.graph.Run(from); segment+1 == end {
		for _, t := range (*s.turns.at(uint32(from))).list() {
			d.Turns = append(d.Turns, ObservedTurn{t.listed(from), t.observed.time().In(zone)})
		}
	}
	return d
}

// Explain times one whole segment for a vehicle that reaches it at the given moment.
func (s *Snapshot) Explain(segment graph.Segment, at time.Time, mode Mode) Passage {
	costs := s.Costs(mode)
	return costs.Pass(segment, TimeOf(at), 0, 1)
}
