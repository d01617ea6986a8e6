package upkeep_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

func newManager(t *testing.T, traffic *timedep.Snapshot, name string) *upkeep.Manager {
	t.Helper()
	k, err := upkeep.New(traffic, upkeep.Options{Name: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(k.Close)
	return k
}

// arrivals gives the earliest arrival at each vertex, with the least turn costs, by
// relaxing all arcs until nothing changes.
func arrivals(
	traffic *timedep.Snapshot, trip potentials.Trip, from graph.Vertex,
) (at []timedep.Time, previous []graph.Vertex) {
	g, costs := traffic.Graph(), traffic.Costs(trip.Mode)
	at, previous = make([]timedep.Time, g.NumVertices()), make([]graph.Vertex, g.NumVertices())
	for v := range at {
		at[v] = timedep.Never
	}
	at[from] = trip.Depart
	for queue := []graph.Vertex{from}; len(queue) > 0; queue = queue[1:] {
		for a, end := g.Out(queue[0]); a < end; a++ {
			if g.TaxisOnly(a) && !trip.TaxiRoads {
				continue
			}
			enter := at[queue[0]] + timedep.Time(traffic.LeastTurn(a))
			if !costs.SetsTurns() {
				enter = at[queue[0]] + timedep.Time(g.LeastTurn(a))
			}
			if leave, head := costs.Arc(a, enter), g.Head(a); leave < at[head] {
				at[head], previous[head], queue = leave, queue[0], append(queue, head)
			}
		}
	}
	return at, previous
}

// checker holds potentials to their contract. It reuses one, as a search does.
type checker struct {
	*testing.T
	random  *rand.Rand
	spare   potentials.Potential
	goals   [2]potentials.Goal
	checked int
	shares  float64 // the sum of each bound over the time that remained
}

func (c *checker) check(view *upkeep.View, now time.Time) {
	c.Helper()
	g := view.Traffic().Graph()
	vertex := func() graph.Vertex { return graph.Vertex(c.random.IntN(g.NumVertices())) }
	switch c.random.IntN(3) { // or else the goals stay, and the potential may keep its work
	case 0:
		c.goals[0] = potentials.Goal{Vertex: vertex()}
		c.goals[1] = c.goals[0]
	case 1:
		a := graph.Arc(c.random.IntN(g.NumArcs()))
		c.goals = [2]potentials.Goal{
			{Vertex: g.Tail(a), Rest: c.random.Uint32N(60_000)}, {Vertex: g.Head(a), Rest: c.random.Uint32N(60_000)},
		}
	}
	trip := potentials.Trip{Goals: c.goals, Source: vertex(), Depart: timedep.TimeOf(testnet.Departure(c.random, now))}
	start := trip.Source
	if c.random.IntN(2) == 0 {
		trip.Mode = timedep.Mode(c.random.IntN(3))
	}
	if c.random.IntN(4) == 0 {
		start = vertex()
	}
	trip.Other, trip.TaxiRoads = start, start%4 == 0
	at, previous := arrivals(view.Traffic(), trip, start)
	arrival := func(goal potentials.Goal) timedep.Time { return at[goal.Vertex] + timedep.Time(goal.Rest) }
	goal := c.goals[0]
	if arrival(c.goals[1]) < arrival(goal) {
		goal = c.goals[1]
	}

	c.spare = view.Aim(c.spare, trip)
	for p := c.spare; ; {
		horizon := p.Horizon()
		for range 5 {
			if v := vertex(); p.Bound(v) > potentials.Infinity {
				c.Fatalf("%+v: the bound at %d is %d, over Infinity", trip, v, p.Bound(v))
			}
		}
		if arrival(goal)-trip.Depart <= timedep.Time(horizon) {
			for v, done := goal.Vertex, false; !done; v, done = previous[v], v == start {
				bound, remains := timedep.Time(p.Bound(v)), arrival(goal)-at[v]
				if bound > remains {
					c.Fatalf("%+v from %d, traffic version %d: the bound at %d is %d, but %d ms remain", trip, start,
						view.Traffic().Version(), v, bound, remains)
				}
				c.shares, c.checked = c.shares+float64(bound)/float64(remains+1), c.checked+1
			}
			return
		}
		if horizon == potentials.Infinity {
			return
		}
		if p.Widen(); p.Horizon() <= horizon {
			c.Fatalf("%+v: Widen took the horizon from %d to %d", trip, horizon, p.Horizon())
		}
	}
}

// fastest makes every segment as quick as a report can, which undercuts any bound built before.
func fastest(g *graph.Graph, now time.Time) timedep.Batch {
	speed := testnet.Must(timedep.Factor(2))
	b := timedep.Batch{Observed: now}
	for s := range graph.Segment(g.NumSegments()) {
		b.Reports = append(b.Reports, timedep.Report{Segment: s, Speed: speed, Until: now.Add(time.Hour)})
	}
	return b
}

func TestEveryBoundIsALowerBound(t *testing.T) {
	for _, seed := range testnet.Seeds(8, 2) {
		g := testnet.Map(t, seed, 5+int(seed%testnet.FirstZoned))
		for _, name := range methods.Names() {
			t.Run(fmt.Sprintf("seed %d/%s", seed, name), func(t *testing.T) {
				t.Parallel()
				random := testnet.Random(seed)
				now, first := testnet.NowOn(random, g), timedep.Empty(g)
				if seed%4 >= 2 {
					first = first.Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now))
				}
				k, c := newManager(t, first, name), &checker{T: t, random: random}
				views := []*upkeep.View{k.View()}
				for round := range 10 {
					now = now.Add(time.Duration(1+random.IntN(15)) * time.Minute)
					k.Advance(now)
					batch := testnet.Events(random, g, now)
					switch round {
					case 1, 5:
						batch = testnet.Predictions(random, g, now)
					case 7:
						batch = fastest(g, now)
					}
					next := k.Update(func(s *timedep.Snapshot) *timedep.Snapshot { return s.Apply(batch) })
					views = append(views, k.View())
					if k.View().Traffic() != next {
						t.Fatal("the update is not in the newest view")
					}
					if round%3 == 0 {
						if err := k.Tighten(t.Context()); err != nil || !k.View().Warm() {
							t.Fatalf("after Tighten: %v, warm %v", err, k.View().Warm())
						}
					}
					for range 15 {
						c.check(k.View(), now)
						c.check(views[random.IntN(len(views))], now)
					}
				}
				// A method that is not released yet may be as loose as it likes.
				mustBeTight := name != potentials.None && slices.Contains(potentials.Names(), name)
				if mean := c.shares / float64(c.checked); c.checked < 300 || mustBeTight && mean < 0.1 {
					t.Errorf("%v bounds were checked, and came to %.2f of the time that remained", c.checked, mean)
				}
			})
		}
	}
}

func TestOptions(t *testing.T) {
	empty := timedep.Empty(testnet.Map(t, 1, 3))
	if got := newManager(t, empty, "").Name(); got != "auto" {
		t.Errorf("the default is %q", got)
	}
	for want, options := range map[string]upkeep.Options{
		`"fast": use one of auto, cch`: {Name: "fast"},
		"must not be negative":         {Memory: -1},
	} {
		if _, err := upkeep.New(empty, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func TestBoundsStayValidWithoutBackgroundWork(t *testing.T) {
	g, random := testnet.Map(t, 3, 8), testnet.Random(3)
	now := testnet.Now(random)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range methods.Names() {
		t.Run(name, func(t *testing.T) {
			k, c := newManager(t, timedep.Empty(g), name), &checker{T: t, random: random}
			k.Advance(now)
			k.Close()
			k.Update(func(s *timedep.Snapshot) *timedep.Snapshot { return s.Apply(fastest(g, now)) })
			if err := k.Tighten(cancelled); !errors.Is(err, context.Canceled) {
				t.Errorf("a cancelled Tighten gave %v", err)
			}
			for range 30 {
				c.check(k.View(), now)
			}
		})
	}
}
