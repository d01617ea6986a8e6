package chfloor

import (
	"context"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// The method is the host of its own jobs.
func (m *Method) Latest() *timedep.Snapshot { return m.traffic }
func (m *Method) Yield()                    {}

func TestBoundsHoldWhileTrafficChanges(t *testing.T) {
	for seed := range uint64(12) {
		random, roads := testnet.Random(seed), testnet.Map(t, seed, 7)
		m, now := New(timedep.Empty(roads)), testnet.Now(random)
		var p potentials.Potential
		var checks []func()
		keep := func() {
			set, floors := m.Set(), m.graph.Weigh(m.traffic.Floor)
			checks = append(checks, func() {
				trip := potentials.Trip{Goals: digraphtest.Goals(random, m.graph)}
				p = set.Aim(p, trip)
				for v, most := range digraphtest.Remaining(m.graph, floors, trip.Goals) {
					if got := p.Bound(graph.Vertex(v)); got > most {
						t.Fatalf("seed %d: bound %d at vertex %d is above the distance %d", seed, got, v, most)
					}
				}
			})
		}
		change := func() {
			now = now.Add(time.Minute)
			if random.IntN(5) == 0 {
				m.Follow(m.traffic.Apply(testnet.Predictions(random, roads, now)))
			} else {
				m.Follow(m.traffic.Apply(testnet.Events(random, roads, now)))
			}
			keep()
		}
		for range 10 {
			change()
			if job := m.Plan(0); job != nil {
				install := job(t.Context(), m)
				change()
				install()
				keep()
			}
		}
		if job := m.Plan(0); job != nil {
			job(t.Context(), m)()
		}
		for _, check := range checks {
			check()
		}
		goals := digraphtest.Goals(random, m.graph)
		p = m.Set().Aim(p, potentials.Trip{Goals: goals})
		for v, want := range digraphtest.Remaining(m.graph, m.graph.Weigh(m.traffic.Floor), goals) {
			if got := p.Bound(graph.Vertex(v)); got != want {
				t.Fatalf("at rest, vertex %d has %d, want %d", v, got, want)
			}
		}
		if m.Plan(0) != nil {
			t.Fatalf("seed %d: work is left after a rebuild", seed)
		}
	}
}

func TestDiscountFollowsTheDrops(t *testing.T) {
	d := newDrift([]uint32{100, 100, 0})
	for _, step := range []struct {
		arc                 graph.Arc
		weight, short, long uint32 // what is left of 40 and of 1000
		moved               int
	}{
		{2, 50, 40, 1000, 1},
		{0, 75, 30, 975, 2},
		{1, 50, 20, 925, 3},
		{1, 100, 20, 975, 2},
		{0, 100, 40, 1000, 1},
	} {
		d.set(step.arc, step.weight)
		if short, long := d.discount().apply(40), d.discount().apply(1000); short != step.short ||
			long != step.long || d.moved != step.moved {
			t.Errorf("after %+v: %d and %d, with %d moved", step, short, long, d.moved)
		}
	}
}

func TestWarmsUpInAJob(t *testing.T) {
	m := New(timedep.Empty(testnet.Map(t, 1, 6)))
	p := m.Set().Aim(nil, potentials.Trip{})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if m.Plan(0)(ctx, m) != nil || m.Warm() || p.Bound(1) != 0 {
		t.Fatal("a method whose only job was cancelled has bounds")
	}
	if m.Plan(0)(t.Context(), m)(); !m.Warm() {
		t.Fatal("not warm after its job")
	}
	set, random := m.Set(), testnet.Random(1)
	n := testing.AllocsPerRun(20, func() {
		set.Aim(p, potentials.Trip{Goals: digraphtest.Goals(random, m.graph)}).Bound(1)
	})
	if n > 0 {
		t.Errorf("%v allocations with a spare", n)
	}
}
