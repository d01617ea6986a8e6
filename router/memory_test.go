package router

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

func TestASearchAllocatesOnlyItsResult(t *testing.T) {
	for seed := range uint64(2) {
		g := testnet.Map(t, seed, 20)
		for _, name := range methods.Names() {
			r, random := newRouter(t, g, name), testnet.Random(seed)
			r.Advance(morning)
			r.Apply(testnet.Predictions(random, g, morning), testnet.Events(random, g, morning))
			if err := r.Tighten(t.Context()); err != nil {
				t.Fatal(err)
			}
			r.Close() // background work would be counted too

			var requests []Request
			var lengths []int
			for range 60 {
				request := randomRequest(random, g, morning)
				request.Via, request.AvoidAreas = nil, nil
				if route, err := r.Route(t.Context(), request); err == nil &&
					len(route.Waits)+len(route.Warnings) == 0 && len(route.Nodes) > 0 {
					requests, lengths = append(requests, request), append(lengths, len(route.Nodes))
				}
			}
			if len(requests) < 10 || slices.Max(lengths) < 4*slices.Min(lengths) {
				t.Fatalf("seed %d: trips of %v nodes are too few or too much alike", seed, lengths)
			}
			for i, request := range requests {
				request.Nodes, request.Geometry = false, false
				ask := func() {
					if _, err := r.Route(t.Context(), request); err != nil {
						t.Fatal(err)
					}
				}
				ask()          // its target becomes a popular one
				const want = 3 // the route, its legs and its waypoints
				got := testing.AllocsPerRun(3, ask)
				if got > want { // the count is of the whole process, in which another goroutine may have run
					got = testing.AllocsPerRun(3, ask)
				}
				if got != want {
					t.Errorf("seed %d, %s: a trip of %d nodes allocates %v times, want %d", seed,
						name, lengths[i], got, want)
				}
			}
		}
	}
}

// The bytes that an update allocates stand for its work, since they do not depend on the machine.
func TestAnUpdateCostsTheSameOnALargeMap(t *testing.T) {
	cost := func(side int) uint64 {
		g := testnet.Map(t, 1, side)
		r, random := newRouter(t, g, ""), testnet.Random(1)
		r.Close() // background work would be counted too
		const updates = 200
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for i := range updates {
			report := timedep.Report{
				Segment: graph.Segment(random.IntN(g.NumSegments())), Speed: testnet.Must(timedep.Factor(0.5)),
				Until: morning.Add(time.Hour),
			}
			r.Apply(timedep.Batch{Observed: morning.Add(time.Duration(i)), Reports: []timedep.Report{report}})
		}
		runtime.ReadMemStats(&after)
		return (after.TotalAlloc - before.TotalAlloc) / updates
	}
	if small, large := cost(6), cost(60); large > 2*small {
		t.Errorf("one report allocates %d bytes on a small map, and %d on one 100 times as large", small, large)
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestUpdatesUnderLoadLeaveTheHeapFlat(t *testing.T) {
	g := testnet.Map(t, 1, 6)
	for _, name := range methods.Names() {
		r, random, now := newRouter(t, g, name), testnet.Random(1), morning
		r.Apply(testnet.Predictions(random, g, now))
		stream := func(updates int) int64 {
			asks := make(chan Request)
			var reader sync.WaitGroup
			reader.Go(func() {
				for request := range asks {
					if _, err := r.Route(t.Context(), request); err != nil && !errors.Is(err, ErrNoRoute) {
						t.Error(err)
					}
				}
			})
			node := func() Place { return Node(g.ID(testnet.Position(random, g).To)) }
			for i := range updates {
				now = now.Add(time.Second)
				batch := testnet.Events(random, g, now)
				batch.Reports = batch.Reports[:1]
				if r.Apply(batch); i%10 == 0 {
					r.Advance(now)
					asks <- Request{From: node(), To: node(), DepartAt: now, Traffic: timedep.Mode(i % 3)}
				}
			}
			close(asks)
			reader.Wait()
			if err := r.Tighten(t.Context()); err != nil {
				t.Fatal(err)
			}
			return liveHeap()
		}
		// One snapshot kept for each update would come to over 50 MB.
		if before, after := stream(1000), stream(10_000); after-before > 1<<20 {
			t.Errorf("%s: the heap grew from %d to %d bytes", name, before, after)
		}
		r.Close()
	}
}
