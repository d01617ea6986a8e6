package router_test

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

func TestAForkEqualsDijkstraOnItsOwnTraffic(t *testing.T) {
	bounds := map[string]int{}
	for seed, name := range []string{potentials.Auto, potentials.Auto, potentials.Auto, potentials.CCH, potentials.ALTLazy} {
		random, g := testnet.Random(uint64(seed)), testnet.Map(t, uint64(seed), 7)
		now, pauses := testnet.Now(random), 0
		live := testnet.Must(router.New(g, router.Options{Potential: name}))
		defer live.Close()
		live.Apply(testnet.Events(random, g, now))
		traffic := timedep.Empty(g).Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now))
		plain := testnet.Must(router.New(g, router.Options{Potential: potentials.None}))
		defer plain.Close()
		for b := range traffic.Batches() {
			plain.Apply(b)
		}
		fork := testnet.Must(live.Fork(t.Context(), traffic, now, 1<<30, func() { pauses++ }))
		defer fork.Close()
		for trip := range 80 {
			if trip == 30 {
				testnet.Must(0, fork.Tighten(t.Context()))
			}
			request := router.Request{
				From: router.Node(g.ID(testnet.Position(random, g).From)), To: router.Node(g.ID(testnet.Position(random, g).To)),
				DepartAt: now.Add(time.Duration(trip%2) * time.Hour),
			}
			request.Traffic = []timedep.Mode{timedep.Live, timedep.Predicted}[trip%5/4]
			if trip%7 == 0 {
				request.DepartAt = testnet.Departure(random, now)
			}
			got, err := fork.Route(t.Context(), request)
			want, wantErr := plain.Route(t.Context(), request)
			if (err == nil) != (wantErr == nil) || err == nil && !got.ArriveAt.Equal(want.ArriveAt) {
				t.Fatalf("seed %d, trip %d: got %v, %v; want %v, %v", seed, trip, got, err, want, wantErr)
			}
			if err == nil {
				bounds[got.Bounds]++
			}
		}
		if pauses == 0 || live.Snapshot().Counts().Profiles > 0 {
			t.Errorf("seed %d: %d pauses, and the live router has %+v", seed, pauses, live.Snapshot().Counts())
		}
	}
	if bounds["near_timetable"] == 0 || bounds["day_timetable"] == 0 || bounds["window"] == 0 || bounds["none"] > 0 {
		t.Errorf("got the bounds %v", bounds)
	}
}
