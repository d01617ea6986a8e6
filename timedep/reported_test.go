package timedep_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestAnArcWithReportsThroughoutTakesAsLongAsItsSegments(t *testing.T) {
	withoutWait := 0
	eachWorld(t, func(t *testing.T, w world) {
		g, feed := w.Graph(), timedep.Batch{Observed: w.AsOf().Add(time.Second)}
		for s := range graph.Segment(g.NumSegments()) {
			until := w.now.Add(time.Hour + time.Duration(w.random.IntN(3)*w.random.IntN(100_000))*time.Millisecond)
			feed.Reports = append(feed.Reports, timedep.Report{
				Segment: s, Speed: testnet.Must(timedep.Factor(0.2 + 1.5*w.random.Float64())), Until: until,
			})
		}
		// Later events must take arcs off the short way again.
		for _, traffic := range []*timedep.Snapshot{
			w.Apply(feed), w.Apply(feed).Apply(testnet.Events(w.random, g, feed.Observed.Add(time.Second))),
			timedep.Empty(g).Apply(w.batches[0], feed).Apply(testnet.Stacked(w.random, g, w.now.Add(40*time.Minute))...),
		} {
			for _, costs := range []timedep.Costs{
				traffic.Costs(timedep.Live), traffic.Costs(timedep.Predicted),
				traffic.CostsFor(timedep.Live, timedep.Vehicle{TopSpeed: 30}),
			} {
				for a := range graph.Arc(g.NumArcs()) {
					if !costs.MayWait(a) {
						withoutWait++
					}
					for range 30 {
						at := timedep.TimeOf(w.now) + 45*minute + timedep.Time(w.random.Int64N(int64(30*minute)))
						first, end := g.Run(a)
						want, waits := at, false
						for s := first; s < end; s++ {
							waits, want = waits || costs.Pass(s, want, 0, 1).Enter > want, costs.Segment(s, want)
						}
						if got := costs.Arc(a, at); got != want || waits && !costs.MayWait(a) {
							t.Fatalf("arc %d at %d is left at %d, and its segments at %d; waits: %v", a, at, got, want,
								waits)
						}
						if got := costs.ShortArc(a, g.FreeFlow(first), at); end == first+1 && got != want {
							t.Fatalf("the short arc %d at %d is left at %d, and its segment at %d", a, at, got, want)
						}
					}
				}
			}
		}
	})
	if withoutWait < 1000 {
		t.Errorf("only %d arcs were known to have no wait", withoutWait)
	}
}

func TestATurnTimeChangesOnlyItsOwnArcAndJunction(t *testing.T) {
	g := testnet.Map(t, 0, 8)
	var from, into graph.Arc
	for a := range graph.Arc(g.NumArcs()) {
		if first, end := g.Out(g.Head(a)); first < end && g.LeastTurn(first) > 100 {
			from, into = a, first
		}
	}
	empty := timedep.Empty(g)
	set := empty.Apply(timedep.Batch{
		Observed: morning, Turns: []timedep.Turn{{From: from, Into: into, Time: 100 * time.Millisecond}},
	})
	cleared := set.Apply(timedep.Batch{
		Observed: morning.Add(time.Second), Turns: []timedep.Turn{{From: from, Into: into, Clear: true}},
	})
	for a := range graph.Arc(g.NumArcs()) {
		mapped, want := g.LeastTurn(a), g.LeastTurn(a)
		if a == into {
			want = 100
		}
		if set.LeastTurn(a) != want || cleared.LeastTurn(a) != mapped {
			t.Errorf("the least turn into %d is %d, and %d once cleared; want %d and %d", a, set.LeastTurn(a),
				cleared.LeastTurn(a), want, mapped)
		}
	}
	if changes := set.ChangesSince(empty); !slices.Equal(changes.Turns, []graph.Arc{into}) || len(changes.All()) > 0 {
		t.Errorf("the changes are %+v", changes)
	}

	other := (from + 7) % graph.Arc(g.NumArcs())
	next, _ := g.Out(g.Head(other))
	fork := empty.Apply(timedep.Batch{
		Observed: morning, Turns: []timedep.Turn{{From: other, Into: next, Time: time.Minute}},
	})
	visits := map[graph.Vertex]int{}
	watch := timedep.NewTurnWatcher(func(v graph.Vertex) { visits[v]++ })
	for _, s := range []*timedep.Snapshot{empty, set, set, cleared, fork} {
		watch(s)
	}
	if want := map[graph.Vertex]int{g.Head(from): 1, g.Head(other): 1}; !maps.Equal(visits, want) {
		t.Errorf("the watcher visited %v, want %v", visits, want)
	}
}
