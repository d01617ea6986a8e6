package space

import (
	"context"
	"errors"
	"math/bits"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// outside counts the pixels of p that q lacks. A nil q has none.
func (p Picture) outside(q Picture) (n int) {
	for i, b := range p {
		if q != nil {
			b &^= q[i]
		}
		n += bits.OnesCount8(b)
	}
	return n
}

func TestEveryPotentialFindsTheBestRoute(t *testing.T) {
	var dijkstra, guided, compared int
	for seed := range uint64(6) {
		g, random := testnet.Map(t, seed, 7), testnet.Random(seed)
		if !g.HasCoordinates() {
			continue
		}
		now := testnet.Now(random)
		traffic := timedep.Empty(g).Apply(testnet.Events(random, g, now))
		from, _ := g.Snap(g.Info().SouthWest, graph.SnapOptions{Leave: true})
		to, _ := g.Snap(g.Info().NorthEast, graph.SnapOptions{Arrive: true})
		best := testnet.Dijkstra{Traffic: traffic}.Earliest(timedep.TimeOf(now), from.Position, to.Position)

		var results []Result
		err := Compare(t.Context(), traffic, Trip{
			g.Info().SouthWest, g.Info().NorthEast, now, now,
		}, func(r Result) error {
			results = append(results, r)
			return nil
		})
		if best >= timedep.Never && errors.Is(err, router.ErrNoRoute) {
			continue
		}
		if err != nil || len(results) != len(methods.Names()) {
			t.Fatalf("seed %d: %d results, and %v", seed, len(results), err)
		}
		for _, r := range results {
			if want := float64(best-timedep.TimeOf(now)) / 1000; r.Duration != want {
				t.Errorf("seed %d, %s: %v s, want %v", seed, r.Potential, r.Duration, want)
			}
			if r.Route.outside(nil) == 0 || r.Searched.outside(results[0].Roads) > 0 {
				t.Errorf("seed %d, %s: the route is missing, or the search left the roads", seed, r.Potential)
			}
		}
		// Only the route's last arc need not have been reached.
		if first := results[0]; first.Route.outside(first.Searched) > first.Route.outside(nil)/2 {
			t.Errorf("seed %d: the route lies outside the search space", seed)
		}
		dijkstra, guided, compared = dijkstra+results[0].Searched.outside(nil), guided+
			results[len(results)-1].Searched.outside(nil), compared+1
	}
	if compared < 3 || guided >= dijkstra {
		t.Errorf("on %d maps, the best potential covers %d pixels and Dijkstra %d", compared, guided, dijkstra)
	}
}

func TestStopsWithItsCaller(t *testing.T) {
	g, now := testnet.Map(t, 0, 5), testnet.Now(testnet.Random(0))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	results := 0
	err := Compare(ctx, timedep.Empty(g), Trip{g.Info().SouthWest, g.Info().NorthEast, now, now}, func(Result) error {
		results++
		stop()
		return nil
	})
	if !errors.Is(err, context.Canceled) || results != 1 {
		t.Errorf("got %v after %d results", err, results)
	}
}
