package timedep

import (
	"iter"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Description is all that a snapshot holds about one segment. Its times are in the segment's zone.
// Of several feeds' profiles, reports and turn times, it has those that rank highest.
type Description struct {
	Profile         Profile // zero if there is none
	ProfileObserved time.Time
	ProfileFeed     string  // empty if there is none
	Report          *Report // nil if there is none; a clear has Clear set
	ReportObserved  time.Time
	ReportFeed      string
	ReportPriority  int32
	Hidden          []ObservedReport  // the other feeds' reports, from the highest down
	Closures        []ObservedClosure // sorted by id, and then by feed
	Limits          []ObservedLimit   // likewise
	Turns           []ObservedTurn    // at its end
}

// ObservedReport is a report with the time of its observation and its feed.
type ObservedReport struct {
	Report
	Observed time.Time
	Feed     string
	Priority int32
}

// ObservedTurn is a turn with the time of its observation and its feed.
type ObservedTurn struct {
	Turn
	Observed time.Time
	Feed     string
}

// ObservedClosure is a closure with the time of its observation and its feed.
type ObservedClosure struct {
	Closure
	Observed time.Time
	Feed     string
}

// ObservedLimit is a limit with the time of its observation and its feed.
type ObservedLimit struct {
	ObservedClosure
	KMH float64
}

// Describe lists what the travel-time function of a segment is made of.
func (s *Snapshot) Describe(segment graph.Segment) Description {
	zone, i := s.zoneOf(segment), uint32(segment)
	p, r := s.predictions.top(segment), s.reports.top(segment)
	d := Description{
		Profile: p.value.profile, ProfileObserved: p.value.observed.time().In(zone),
		ReportObserved: r.value.observed.time().In(zone),
	}
	if !d.Profile.IsZero() {
		d.ProfileFeed = p.origin.feed
	}
	if !r.isZero() {
		d.Report, d.ReportFeed = new(s.listedReport(segment, &r.value, nil)), r.origin.feed
	}
	if r.value.active() {
		d.ReportPriority = r.origin.priority
	}
	for _, hidden := range s.reports.under(segment) {
		if hidden.value.active() {
			d.Hidden = append(d.Hidden, s.observedReport(segment, hidden))
		}
	}
	for _, c := range byName(*s.barriers.at(i), *s.bans.at(i)) {
		d.Closures = append(d.Closures, c.observedIn(zone))
	}
	for _, c := range byName(*s.limits.at(i)) {
		d.Limits = append(d.Limits, ObservedLimit{c.observedIn(zone), c.kmh})
	}
	from := s.graph.Arc(segment)
	if _, end := s.graph.Run(from); segment+1 == end {
		for _, t := range (*s.turns.at(uint32(from))).highest() {
			d.Turns = append(d.Turns, ObservedTurn{t.listed(from), t.observed.time().In(zone), t.origin.feed})
		}
	}
	return d
}

func byName(sets ...*closures) (all []*closure) {
	for _, set := range sets {
		set.each(-Never, Never, func(c *closure) bool {
			all = append(all, c)
			return true
		})
	}
	slices.SortFunc(all, (*closure).compareNames)
	return all
}

func (s *Snapshot) observedReport(segment graph.Segment, r feedEntry[report]) ObservedReport {
	return ObservedReport{
		s.listedReport(segment, &r.value, nil), r.value.observed.time().In(s.zoneOf(segment)), r.origin.feed,
		r.origin.priority,
	}
}

func (s *Snapshot) zoneOf(segment graph.Segment) *time.Location {
	return s.graph.ZoneOf(s.graph.Arc(segment))
}

func (c *closure) observedIn(zone *time.Location) ObservedClosure {
	return ObservedClosure{c.listed(zone), c.observed.time().In(zone), c.origin.feed}
}

// Reports lists the reports that still hold at an instant, from a segment on: by segment, and then from the highest
// down. With each it tells whether it is on top then, and so sets the speed once any higher one has faded.
func (s *Snapshot) Reports(from graph.Segment, at time.Time) iter.Seq2[ObservedReport, bool] {
	return func(yield func(ObservedReport, bool) bool) {
		last, now := -1, TimeOf(at)
		for segment, r := range s.reports.from(from) {
			if !r.value.active() || r.value.until < now {
				continue
			}
			if !yield(s.observedReport(segment, r), int(segment) != last) {
				return
			}
			last = int(segment)
		}
	}
}

// Closures lists those that are not lifted and not wholly off the map, by feed and then by id. They may have ended.
func (s *Snapshot) Closures() iter.Seq[ObservedClosure] {
	return func(yield func(ObservedClosure) bool) {
		s.eachByFeed(false, func(c *closure) bool { return yield(c.observedIn(s.graph.Zone())) })
	}
}

// Limits is [Snapshot.Closures] for the limits.
func (s *Snapshot) Limits() iter.Seq[ObservedLimit] {
	return func(yield func(ObservedLimit) bool) {
		s.eachByFeed(true, func(c *closure) bool { return yield(ObservedLimit{c.observedIn(s.graph.Zone()), c.kmh}) })
	}
}

func (s *Snapshot) eachByFeed(limits bool, yield func(*closure) bool) {
	for _, f := range s.feeds {
		for _, c := range slices.SortedFunc(f.ids(limits).all(), (*closure).compareNames) {
			if !c.lifted && !c.offMap() && !yield(c) {
				return
			}
		}
	}
}

// Explain times one whole segment for a vehicle that reaches it at the given moment.
func (s *Snapshot) Explain(segment graph.Segment, at time.Time, mode Mode) Passage {
	costs := s.Costs(mode)
	return costs.Pass(segment, TimeOf(at), 0, 1)
}
