//go:build unix

package router_test

import (
	"fmt"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

func processorTime() time.Duration {
	var usage syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkThreeFeeds asks for the same trips under one feed, and with two more hidden under it on the same
// roads. It takes the two routers in turn, and gives the ratios of their processor times and settled states.
func BenchmarkThreeFeeds(b *testing.B) {
	b.Run("milan", func(b *testing.B) { threeFeeds(b, realdata.Path(b, "osm", "milan.osm.pbf")) })
	b.Run("ny", func(b *testing.B) {
		threeFeeds(b, realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz"))
	})
}

func threeFeeds(b *testing.B, files ...string) {
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	g, random := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{})), testnet.Random(1)
	roads := synth.Survey(g, random)
	profiles := roads.Scenario(random, testnet.Must(synth.Curves()), now)
	profiles.Reports, profiles.Closures = nil, nil
	feed := roads.Feed(synth.Burst, random, timedep.Empty(g).Apply(profiles))
	var rounds [3]timedep.Batch // from the highest feed down
	for i := range rounds {
		rounds[i] = feed.Next(now.Add(time.Duration(i) * 30 * time.Second))
	}
	// publish has each feed replace its reports by some that end so many seconds from now.
	observed := now.Add(-time.Minute)
	publish := func(r *router.Router, seconds ...time.Duration) {
		observed = observed.Add(time.Second)
		r.Apply(profiles)
		for i, holds := range seconds {
			round := rounds[i]
			round.Observed, round.Feed, round.Priority, round.Replace = observed, fmt.Sprint(i), int32(-i), true
			for k := range round.Reports {
				round.Reports[k].Until = now.Add(holds * time.Second)
			}
			r.Apply(round)
		}
		r.Advance(now)
		testnet.Must(0, r.Tighten(b.Context()))
	}
	var routers [2]*router.Router
	for i := range routers {
		routers[i] = testnet.Must(router.New(g, router.Options{}))
		b.Cleanup(routers[i].Close)
	}
	for _, c := range []struct {
		name    string
		seconds []time.Duration
	}{
		{"the highest is the newest", []time.Duration{3540, 3520, 3500}},
		{"the lowest is the newest", []time.Duration{3540, 3560, 3580}},
		{"they hold for 10, 30 and 60 minutes", []time.Duration{600, 1800, 3540}},
	} {
		b.Run(c.name, func(b *testing.B) {
			const trips = 50
			publish(routers[0], c.seconds[0])
			publish(routers[1], c.seconds...)
			var took, settled [2]float64
			for seed := uint64(0); b.Loop(); seed++ {
				for _, i := range []uint64{seed % 2, 1 - seed%2} {
					random, began := rand.New(rand.NewPCG(seed, 1)), processorTime()
					for range trips {
						settled[i] += float64(route(b, g, routers[i], random, timedep.Live, now))
					}
					took[i] += float64(processorTime() - began)
				}
			}
			b.ReportMetric(took[0]/float64(trips*b.N), "ns/route")
			b.ReportMetric(took[1]/took[0], "time-ratio")
			b.ReportMetric(settled[1]/settled[0], "settled-ratio")
		})
	}
}
