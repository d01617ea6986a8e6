// Package chfloor is the method "ch": the CH-Potentials of Strasser and Zeitz, "A Fast and Tight Heuristic for A* in
// Road Networks" (2021), on a classic contraction hierarchy of each arc's least time.
package chfloor

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Method is the [potentials.Method] "ch": a hierarchy on each arc's least time in any
// mode and at any moment. When those times move it is rebuilt in the background,
// and until then its distances are discounted by what has dropped.
type Method struct {
	graph     *digraph.Graph
	traffic   *timedep.Snapshot
	hierarchy *ch.Hierarchy // nil at first, as is drift
	drift     *drift
}

// New returns at once. All bounds are 0 until the first job has run.
func New(traffic *timedep.Snapshot) *Method {
	return &Method{graph: digraph.FromRoads(traffic.Graph()), traffic: traffic}
}

// Follow implements [potentials.Method].
func (m *Method) Follow(next *timedep.Snapshot) {
	old := m.traffic
	m.traffic = next
	if m.hierarchy != nil {
		m.catchUp(old)
	}
}

func (m *Method) catchUp(since *timedep.Snapshot) {
	changes := m.traffic.ChangesSince(since)
	for _, arcs := range [][]graph.Arc{changes.Profiles, changes.Reports} { // closures move no floor
		for _, a := range arcs {
			m.drift.set(a, m.traffic.Floor(a))
		}
	}
}

// Plan implements [potentials.Method].
func (m *Method) Plan(timedep.Time) potentials.Job {
	old := m.hierarchy
	if old != nil && m.drift.moved == 0 {
		return nil
	}
	return func(ctx context.Context, host potentials.Host) func() {
		traffic := host.Latest()
		drift := newDrift(m.graph.Weigh(traffic.Floor))
		h, err := m.contract(ctx, old, drift.built)
		if err != nil {
			return nil
		}
		return func() {
			m.hierarchy, m.drift = h, drift
			m.catchUp(traffic)
		}
	}
}

func (m *Method) contract(ctx context.Context, old *ch.Hierarchy, weights []uint32) (*ch.Hierarchy, error) {
	if old == nil {
		return ch.Build(ctx, m.graph, weights)
	}
	return old.Rebuild(ctx, weights)
}

// Warm implements [potentials.Method].
func (m *Method) Warm() bool { return m.hierarchy != nil }

// Bytes implements [potentials.Method].
func (m *Method) Bytes() int64 {
	if m.hierarchy == nil {
		return m.graph.Bytes()
	}
	return m.graph.Bytes() + m.hierarchy.Bytes() + 8*int64(m.graph.NumArcs())
}

// Set implements [potentials.Method].
func (m *Method) Set() potentials.Set {
	s := &set{hierarchy: m.hierarchy}
	if m.hierarchy != nil {
		s.discount = m.drift.discount()
	}
	return s
}

type set struct {
	hierarchy *ch.Hierarchy
	discount  discount
}

// Aim implements [potentials.Set].
func (s *set) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	p, _ := spare.(*potential)
	if p == nil {
		p = new(potential)
	}
	p.discount = s.discount
	if trip.Mode == timedep.None {
		p.discount = discount{} // no floor was ever above the free-flow time
	}
	p.known = s.hierarchy != nil
	if p.known {
		p.distances = s.hierarchy.Aim(p.distances, trip)
	}
	return p
}

// potential is the hierarchy's distances to the destination, less the discount.
type potential struct {
	potentials.Timeless
	distances potentials.Potential
	known     bool // there is a hierarchy
	discount  discount
}

// Bound implements [potentials.Potential].
func (p *potential) Bound(v graph.Vertex) uint32 {
	if !p.known {
		return 0
	}
	return p.discount.apply(p.distances.Bound(v))
}
