package astar

import (
	"errors"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestADestinationIsEnclosedOnlyIfNoRouteLeadsThere(t *testing.T) {
	var enclosed, found int
	for seed := range uint64(6) {
		g, random := testnet.Map(t, seed, 6), testnet.Random(seed)
		now := testnet.Now(random)
		closure := timedep.Closure{ID: "many", Start: now.Add(-time.Hour)}
		for range g.NumSegments() / 8 {
			closure.Segments = append(closure.Segments, graph.Segment(random.IntN(g.NumSegments())))
		}
		traffic := timedep.Empty(g).Apply(timedep.Batch{Observed: now, Closures: []timedep.Closure{closure}})
		s := NewNetwork(g, 0).NewSearch()
		for range 300 {
			q := Query{
				From: testnet.Position(random, g), To: testnet.Position(random, g), Depart: timedep.TimeOf(now),
				Traffic: traffic, Vehicle: testnet.Vehicle(random, g),
			}
			if _, err := s.Prepare(q); err != nil {
				continue
			}
			_, err := s.Run(t.Context(), unguided{})
			if err == nil && s.best.state < fromStart { // so that the walk alone must find the way
				s.best.arrival = ^uint32(0)
				found++
			}
			if s.enclosed() {
				enclosed++
				if !errors.Is(err, ErrNoRoute) {
					t.Fatalf("seed %d: %+v has a route", seed, q)
				}
			}
		}
	}
	if enclosed < 100 || found < 100 {
		t.Errorf("only %d were enclosed, and %d had routes", enclosed, found)
	}
}
