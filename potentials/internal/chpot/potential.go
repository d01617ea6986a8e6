package chpot

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// source says what a potential's distances are measured on.
type source uint8

const (
	noSource      source = iota // it has never been aimed
	oneMetric                   // a window, the floor or free flow
	theTimetables               // read for a window of arrivals
)

// potential is the CH-Potential of one trip. It reads one source at a time, and two functions change that:
// [potential.useMetric] and [potential.useTimetables]. Both set the horizon and the weakness.
//
// A trip starts on the tightest source that holds for it. Whenever the search shows that the trip outlasts the
// horizon, the potential moves to the tighter of two: the next metric with a later horizon, or the timetables with a
// later and wider window of arrivals. The floor has no horizon, so this ends.
type potential struct {
	set  *set
	trip potentials.Trip

	source   source
	lazy     *cch.Lazy // the distances
	weakness uint32    // ms that are taken off each distance, for roads that have become quicker
	horizon  uint32
	stretch  float64 // see [potential.Stretch]; 0 for most trips

	measured measurement // for the source oneMetric

	// For the source theTimetables.
	schedule *timetable.Schedule
	held     *timetable.Table // the near timetable, if it has acquired that
	lead     uint32           // a result of [potential.headStart]
	width    uint32           // of the window of arrivals, in ms
	widened  bool             // since it was aimed
}

// measurement says on what and to where distances were found. They can be kept for a trip with an equal one.
type measurement struct {
	edition uint64
	goals   [2]potentials.Goal
}

// useTightest chooses the first source for the trip.
func (p *potential) useTightest() {
	if p.trip.Mode == timedep.None {
		p.useMetric(p.set.free, potentials.Infinity)
		return
	}
	earliest, covered := p.earliest()
	if !covered {
		p.useMetricBeyond(0)
		return
	}
	// The day timetables know no jams, so a window may be the tighter.
	if p.stretch > 0 || !p.startsNear() && p.set.hasWindowFor(p.trip) {
		p.useMetricBeyond(0)
		if p.atSource() >= earliest {
			return
		}
	}
	p.width = p.firstWidth(earliest)
	if !p.useTimetables(earliest) {
		p.useMetricBeyond(0)
	}
}

// Stretch implements [bound.Stretcher].
func (p *potential) Stretch(times float64) {
	p.stretch = times
	p.useTightest()
}

// atSource is the bound on the whole trip, as the search will count it.
func (p *potential) atSource() uint32 {
	least := p.Bound(p.trip.Source)
	if p.stretch == 0 || p.source != oneMetric {
		return least
	}
	return uint32(min(float64(least)*p.stretch, potentials.Infinity))
}

// Widen implements [potentials.Potential].
func (p *potential) Widen() {
	const growth = 3
	p.width, p.widened = min(growth*p.width, uint32(day)), true
	outlasted, oldSource, oldBound := p.horizon, p.source, p.atSource()
	p.useMetricBeyond(outlasted)
	// Where many roads change abruptly, a timetable can be the looser.
	if oldSource == theTimetables && p.atSource() <= oldBound {
		p.useTimetables(outlasted)
	}
}

// useMetricBeyond turns to the first metric that may hold for a trip that takes more than so many ms.
func (p *potential) useMetricBeyond(millis uint32) {
	metrics := p.set.metrics
	windows, floor := metrics[:len(metrics)-1], metrics[len(metrics)-1]
	for _, m := range windows {
		horizon := m.window.To - p.trip.Depart
		if !m.covers(p.trip) || horizon <= timedep.Time(millis) {
			continue
		}
		if m.weakness > floor.weakness+uint32(horizon/32) {
			continue // it has lost more than it can have over the floor
		}
		p.useMetric(m, uint32(horizon))
		// A trip that ends just inside the window is likely to end outside it, and would be searched twice.
		if p.atSource() < p.horizon-p.horizon/16 {
			return
		}
	}
	p.useMetric(floor, potentials.Infinity)
}

// useMetric turns to a metric, and keeps the distances that it has found on it before.
func (p *potential) useMetric(m metricBounds, horizon uint32) {
	wanted := measurement{m.edition, p.trip.Goals}
	if p.source == oneMetric && p.measured == wanted {
		p.lazy.Resume(m.weights)
	} else {
		p.lazy.Aim(m.weights, p.trip.Goals)
	}
	p.source, p.measured = oneMetric, wanted
	p.weakness, p.horizon = m.weakness, horizon
}

// Bound implements [potentials.Potential].
func (p *potential) Bound(v graph.Vertex) uint32 {
	distance := p.lazy.Bound(v)
	return distance - min(distance, p.weakness)
}

// Horizon implements [potentials.Potential].
func (p *potential) Horizon() uint32 { return p.horizon }

// Kind implements [bound.Classifier].
func (p *potential) Kind() bound.Kind {
	switch {
	case p.source == theTimetables && p.startsNear():
		return bound.KindNear
	case p.source == theTimetables:
		return bound.KindDay
	case p.horizon < potentials.Infinity:
		return bound.KindWindow
	}
	return bound.KindFloor
}

// Hint implements [bound.Hinter].
func (p *potential) Hint(v graph.Vertex) { p.lazy.Hint(v) }

// Release implements [bound.Releaser].
func (p *potential) Release() {
	p.set = nil
	p.lazy.Resume(nil)
	p.schedule.Release()
	p.releaseNear()
}
