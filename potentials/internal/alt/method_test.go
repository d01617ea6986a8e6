package alt

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

var variants = map[string]func(*timedep.Snapshot) *Method{"lazy": NewLazy, "eager": NewEager}

// The method is the host of its own jobs.
func (m *Method) Latest() *timedep.Snapshot { return m.traffic }
func (m *Method) Yield()                    {}

func tighten(t *testing.T, m *Method, now time.Time) (jobs int) {
	for job := m.Plan(timedep.TimeOf(now)); job != nil; job = m.Plan(timedep.TimeOf(now)) {
		job(t.Context(), m)()
		jobs++
	}
	return jobs
}

// wantLow holds a potential, at each of its horizons, against the least times up to that horizon.
func wantLow(t *testing.T, m *Method, traffic *timedep.Snapshot, p potentials.Potential, trip potentials.Trip) {
	t.Helper()
	for ; ; p.Widen() {
		var window bound.Window
		if p.Horizon() != potentials.Infinity {
			window = bound.Window{From: trip.Depart, To: trip.Depart + timedep.Time(p.Horizon())}
		}
		for v, most := range digraphtest.Remaining(m.graph, m.graph.Weigh(window.Weigher(traffic)), trip.Goals) {
			if got := p.Bound(graph.Vertex(v)); got > most {
				t.Fatalf("version %d, horizon %d: bound %d at vertex %d is above the distance %d", traffic.Version(),
					p.Horizon(), got, v, most)
			}
		}
		if p.Horizon() == potentials.Infinity {
			return
		}
	}
}

func TestBoundsHoldWhileTrafficChanges(t *testing.T) {
	for name, variant := range variants {
		for _, seed := range testnet.Seeds(8, 2) {
			t.Run(name, func(t *testing.T) {
				random, roads := testnet.Random(seed), testnet.Map(t, seed, 7)
				m, now := variant(timedep.Empty(roads)), testnet.NowOn(random, roads)
				var p potentials.Potential
				var checks []func()
				keep := func() {
					set, traffic := m.Set(), m.traffic
					trip := potentials.Trip{
						Goals: digraphtest.Goals(random, m.graph), Depart: timedep.TimeOf(testnet.Departure(random, now)),
					}
					checks = append(checks, func() {
						p = set.Aim(p, trip)
						wantLow(t, m, traffic, p, trip)
					})
				}
				change := func() {
					now = now.Add(10 * time.Second)
					if random.IntN(8) == 0 {
						m.Follow(m.traffic.Apply(testnet.Predictions(random, roads, now)))
					} else {
						m.Follow(m.traffic.Apply(testnet.Events(random, roads, now)))
					}
					keep()
				}
				for step := range 40 {
					change()
					if job := m.Plan(timedep.TimeOf(now)); job != nil {
						install := job(t.Context(), m)
						change()
						install()
						keep()
					}
					if step%4 == 3 {
						tighten(t, m, now)
						keep()
					}
				}
				for _, check := range checks {
					check()
				}
			})
		}
	}
}

func TestVariantsUnderAJamAndADrop(t *testing.T) {
	roads := testnet.Import(t, "UTC", "p sp 3 4\na 1 2 60000\na 2 1 60000\na 2 3 60000\na 3 2 60000\n")
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	source, goal := graph.Vertex(testnet.Must(roads.Node(1))),
		potentials.Goal{Vertex: graph.Vertex(testnet.Must(roads.Node(3)))}
	segments := testnet.Must(roads.Segments(nil, 1, 2))
	for name, variant := range variants {
		m, observed := variant(timedep.Empty(roads)), now
		apply := func(b timedep.Batch) {
			observed = observed.Add(time.Second)
			b.Observed = observed
			m.Follow(m.traffic.Apply(b))
		}
		report := func(factor float64) {
			apply(timedep.Batch{
				Reports: []timedep.Report{
					{Segment: segments[0], Speed: testnet.Must(timedep.Factor(factor)), Until: now.Add(time.Hour)},
				},
			})
		}
		want := func(when string, mode timedep.Mode, lazy, eager uint32) {
			t.Helper()
			trip := potentials.Trip{
				Goals: [2]potentials.Goal{goal, goal}, Source: source, Depart: timedep.TimeOf(now), Mode: mode,
			}
			if got, want := m.Set().Aim(nil, trip).Bound(source), map[bool]uint32{false: lazy, true: eager}[m.eager]; got != want {
				t.Errorf("%s, %s: bound %d, want %d", name, when, got, want)
			}
		}
		want("cold", timedep.Live, 0, 0)
		if cold := !m.Warm(); tighten(t, m, now) == 0 || !cold || !m.Warm() {
			t.Errorf("%s does not warm up in its jobs", name)
		}
		report(0.25)
		if jobs := tighten(t, m, now); (jobs > 0) != m.eager {
			t.Errorf("%s ran %d jobs for a jam", name, jobs)
		}
		want("in a jam", timedep.Live, 120_000, 300_000)
		want("in a jam", timedep.Predicted, 120_000, 120_000)
		report(2)
		want("just after a drop", timedep.Live, 90_000, 90_000)
		if tighten(t, m, now) == 0 {
			t.Errorf("%s did not repair a drop", name)
		}
		want("after the repair", timedep.Live, 90_000, 90_000)
		report(1)
		tighten(t, m, now)
		want("back at free flow", timedep.Predicted, 90_000, 120_000)
	}
}

func TestWindowsRollWithTheClock(t *testing.T) {
	m, now := NewEager(timedep.Empty(testnet.Map(t, 1, 4))), time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	tighten(t, m, now)
	if jobs := tighten(t, m, now.Add(9*time.Minute)); jobs != 0 {
		t.Errorf("%d jobs within one step", jobs)
	}
	now = now.Add(5 * time.Hour)
	tighten(t, m, now)
	set, trip := m.Set(), potentials.Trip{Depart: timedep.TimeOf(now)}
	p := set.Aim(nil, trip)
	for _, span := range append(windowSpans[:len(windowSpans):len(windowSpans)], potentials.Infinity) {
		if p.Horizon() != uint32(span) {
			t.Errorf("horizon %d, want %d", p.Horizon(), span)
		}
		p.Widen()
	}
	if n := testing.AllocsPerRun(20, func() { set.Aim(p, trip).Widen() }); n > 0 {
		t.Errorf("%v allocations with a spare", n)
	}
}

func TestGraphOfOneVertex(t *testing.T) {
	roads, random := testnet.Import(t, "UTC", "p sp 1 1\na 1 1 5\n"), testnet.Random(1)
	for name, variant := range variants {
		m, now := variant(timedep.Empty(roads)), testnet.Now(random)
		tighten(t, m, now)
		trip := potentials.Trip{Depart: timedep.TimeOf(now)}
		if got := m.Set().Aim(nil, trip).Bound(0); got != 0 || !m.Warm() {
			t.Errorf("%s: bound %d, warm %v", name, got, m.Warm())
		}
	}
}
