//go:build unix

package service

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// processorSeconds is the time that the whole process spends during work.
func processorSeconds(work func()) float64 {
	var before, after syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &before))
	work()
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano()).Seconds()
}

func randomSpeeds(random *rand.Rand, g *graph.Graph, from []graph.Segment, count int) *tidewayv1.Traffic {
	m, first := new(tidewayv1.Traffic), random.IntN(len(from))
	for i := range count {
		tail, head := g.Ends(from[(first+i)%len(from)])
		m.Speeds = append(m.Speeds, &tidewayv1.Speed{
			From: new(g.ID(tail)), To: new(g.ID(head)), Factor: new(0.3 + 0.7*random.Float64()),
		})
	}
	return m
}

// BenchmarkArchive is in processor time, on Milan with profiles, and with reports on its busiest fifth.
func BenchmarkArchive(b *testing.B) {
	now, random := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC), testnet.Random(1)
	g := must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))(b)
	roads := synth.Survey(g, random)
	var profiles strings.Builder
	for _, p := range roads.Scenario(random, must(synth.Curves())(b), now).Predictions {
		var segments []string
		for _, s := range p.Segments {
			from, to := g.Ends(s)
			segments = append(segments, fmt.Sprintf(`{"from":%d,"to":%d}`, g.ID(from), g.ID(to)))
		}
		fmt.Fprintf(&profiles, `{"profiles":[{"segments":[%s],"factors":%s}]}`+"\n",
			strings.Join(segments, ","), strings.ReplaceAll(fmt.Sprint(p.Profile.Values()), " ", ","))
	}
	var busy []graph.Segment
	for _, r := range roads.Feed(synth.Burst, random, timedep.Empty(g)).Next(now).Reports {
		busy = append(busy, r.Segment)
	}
	file := writeFile(b, "profiles.jsonl", profiles.String())
	serve := func(b *testing.B, size int64, potential string) *rig {
		config := testConfig(b)
		config.Now, config.ArchiveSize, config.Router.Potential = now.Format(time.RFC3339), size, potential
		return listen(b, config).load(g, file)
	}

	// Without bounds to keep up and a log to flush, a publish is at its cheapest, and the archive's share at its largest.
	for _, speeds := range []int{1, 100, 5000} {
		b.Run(fmt.Sprint("publish/", speeds), func(b *testing.B) {
			routers, took := [2]*rig{serve(b, 0, "none"), serve(b, 2e9, "none")}, [2]float64{}
			routers[1].awaitArchive()
			messages := max(4, 20_000/(speeds+100))
			for round := 0; b.Loop(); round++ {
				var all []*tidewayv1.Traffic
				for range messages {
					all = append(all, randomSpeeds(random, g, busy, speeds))
				}
				for _, i := range []int{round % 2, 1 - round%2} {
					runtime.GC()
					took[i] += processorSeconds(func() {
						for _, m := range all {
							routers[i].ask(routers[i].nats, api.Publish, m, new(tidewayv1.PublishReply))
						}
						routers[i].awaitArchive()
					})
				}
			}
			b.ReportMetric(1e6*took[0]/float64(messages*b.N), "µs/publish-without")
			b.ReportMetric(100*(took[1]/took[0]-1), "%-more-with")
		})
	}

	// The time that it asks for is at the end of a volume, which is the most work.
	b.Run("as_of", func(b *testing.B) {
		r := serve(b, 2e9, "none")
		status := func() *tidewayv1.StatusReply { return r.engines.Status(new(tidewayv1.BoundsStatus), false) }
		r.awaitArchive()
		for full := status().Archive.Bytes + 15<<20; status().Archive.Bytes < full; r.awaitArchive() {
			r.ask(r.nats, api.Publish, randomSpeeds(random, g, busy, 1000), new(tidewayv1.PublishReply))
		}
		r.engines.Checkpoint(b.Context(), 0)
		at, config := r.engines.Now(), r.config
		r.stop()
		config.Router.Potential, config.Now = "auto", at.Add(time.Second).Format(time.RFC3339Nano)
		r = listen(b, config).load(g, file)
		for !status().Warm {
			time.Sleep(100 * time.Millisecond)
		}
		// routes gives the mean time and settled states of the same trips.
		routes := func(asOf string, seed uint64, trips int) (seconds, settled float64, bounds string) {
			random := testnet.Random(seed)
			place := func() *tidewayv1.Place {
				p := g.Point(graph.Node(random.IntN(g.NumVertices())))
				return &tidewayv1.Place{Lat: &p.Lat, Lon: &p.Lon}
			}
			seconds = processorSeconds(func() {
				for range trips {
					reply := new(tidewayv1.RouteReply)
					_ = ask(r.nats, api.Route, &tidewayv1.RouteRequest{From: place(), To: place(), AsOf: asOf}, reply)
					settled, bounds = settled+float64(reply.GetSearch().GetSettled()), reply.GetSearch().GetBounds()
				}
			})
			return seconds / float64(trips), settled / float64(trips), bounds
		}
		var first, tight, past, live, pastSettled, liveSettled float64
		for round := uint64(0); b.Loop(); round++ {
			// A later time than the last would be less work.
			asOf := at.Add(-time.Duration(round) * time.Millisecond).Format(time.RFC3339Nano)
			seconds, settled, _ := routes(asOf, 0, 1)
			if first += seconds; settled == 0 {
				b.Fatal("there is no answer")
			}
			tight += processorSeconds(func() {
				for seed, bounds := uint64(1000), ""; bounds != "near_timetable"; seed++ {
					time.Sleep(200 * time.Millisecond)
					_, _, bounds = routes(asOf, seed, 1)
				}
			})
			seconds, settled, _ = routes(asOf, 1+round, 200)
			past, pastSettled = past+seconds, pastSettled+settled
			seconds, settled, _ = routes("", 1+round, 200)
			live, liveSettled = live+seconds, liveSettled+settled
		}
		b.ReportMetric(first/float64(b.N), "s/first")
		b.ReportMetric(tight/float64(b.N), "s/timetables")
		b.ReportMetric(1e3*past/float64(b.N), "ms/next")
		b.ReportMetric(1e3*live/float64(b.N), "ms/live")
		b.ReportMetric(pastSettled/liveSettled, "settled-ratio")
	})
}
