package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
)

// mostFerryArcs keeps the work on ferries small beside a search. With more, bounds are not stretched.
const mostFerryArcs = 256

// slowedBounds stretches a potential for a vehicle with a speed factor f.
//
// Bounds that add up constant times of roads and turns may be divided by f, since the vehicle needs at least 1/f times
// each. Timetables may not: the slower vehicle meets other traffic. They hold as they are.
//
// Ferries are not slowed, so a trip that takes one may beat a divided bound. Two other bounds hold for such a trip: the
// divided one less what all ferries together can save, and the least divided one at a ferry's landing.
type slowedBounds struct {
	potentials.Potential
	search *Search
	hinter bound.Hinter // may be nil

	stretch     uint64 // 1/f in 1/unitScale, or 0 while the bounds must stay as they are
	ferrySaving uint64
	fromLanding uint64
}

// Slowed tightens a potential that has just been aimed at the prepared query, if its vehicle has a speed factor.
// The result is valid until the next call.
func (s *Search) Slowed(p potentials.Potential) potentials.Potential {
	if !isSlowed(&s.query.Vehicle) || len(s.ferriesInUse()) > mostFerryArcs {
		return p
	}
	if chooser, ok := p.(bound.Stretcher); ok {
		chooser.Stretch(1 / s.query.Vehicle.SpeedFactor)
	}
	s.slowed = slowedBounds{Potential: p, search: s}
	s.slowed.hinter, _ = p.(bound.Hinter)
	s.slowed.measure()
	return &s.slowed
}

func isSlowed(v *graph.Vehicle) bool { return v.SpeedFactor > 0 && v.SpeedFactor < 1 }

func (s *Search) ferriesInUse() []graph.Arc {
	if s.query.Avoid&graph.Ferry != 0 {
		return nil
	}
	return s.ferries
}

// measure sets the fields that depend on the potential's present source.
func (b *slowedBounds) measure() {
	s := b.search
	b.stretch, b.ferrySaving, b.fromLanding = 0, 0, potentials.Infinity
	switch bound.KindOf(b.Potential, s.query.Mode) {
	case bound.KindFixed, bound.KindWindow, bound.KindFloor:
		b.stretch = uint64(unitScale / s.query.Vehicle.SpeedFactor * (1 - 1e-9))
	default:
		return
	}
	for _, a := range s.ferriesInUse() {
		if s.driver.bars(a) {
			continue
		}
		// A window holds at the departure, so no bound counts more for a segment than it takes then.
		for segment, end := s.graph.Run(a); segment < end; segment++ {
			takes := uint64(s.since(s.driver.costs.Segment(segment, s.query.Depart)))
			b.ferrySaving += b.stretched(takes) - takes + 1
		}
		b.fromLanding = min(b.fromLanding, b.stretched(uint64(b.Potential.Bound(s.graph.Head(a)))))
		if s.endsOn(a) {
			b.fromLanding = 0
		}
	}
}

// endsOn reports whether the destination lies on a.
func (s *Search) endsOn(a graph.Arc) bool {
	for _, end := range s.ends {
		if s.graph.Arc(end.Segment) == a {
			return true
		}
	}
	return false
}

func (b *slowedBounds) stretched(millis uint64) uint64 { return millis * b.stretch / unitScale }

func (b *slowedBounds) Bound(v graph.Vertex) uint32 {
	plain := b.Potential.Bound(v)
	byRoad := b.stretched(uint64(plain))
	byFerry := max(byRoad-min(byRoad, b.ferrySaving), b.fromLanding)
	return max(plain, uint32(min(byRoad, byFerry, potentials.Infinity/2)))
}

func (b *slowedBounds) Widen() {
	b.Potential.Widen()
	b.measure()
}

func (b *slowedBounds) Hint(v graph.Vertex) {
	if b.hinter != nil {
		b.hinter.Hint(v)
	}
}
