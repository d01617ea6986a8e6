package testnet

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// feeds has the default feed first.
var feeds = [...]string{"", "city", "vendor"}

// toAnyFeed gives a batch a feed and a priority, which often ties and varies within a feed. It draws them from
// a source that the batch's segments seed, and gives that. So a test's seed yields the same roads and speeds
// with feeds as without.
func toAnyFeed(b *timedep.Batch) *rand.Rand {
	var seed uint64
	for _, r := range b.Reports {
		seed = 31*seed + uint64(r.Segment)
	}
	for _, p := range b.Predictions {
		seed = 31*seed + uint64(p.Segments[0])
	}
	random := rand.New(rand.NewPCG(seed, uint64(b.Observed.UnixNano())))
	b.Feed, b.Priority = feeds[random.IntN(len(feeds))], []int32{0, 0, 5, -1}[random.IntN(4)]
	return random
}

// Predictions is [PlainPredictions] in any feed.
func Predictions(random *rand.Rand, g *graph.Graph, observed time.Time) timedep.Batch {
	b := PlainPredictions(random, g, observed)
	toAnyFeed(&b)
	return b
}

// Events is [PlainEvents] in any feed, with limits and descriptions. A named feed sometimes retracts too.
func Events(random *rand.Rand, g *graph.Graph, observed time.Time) timedep.Batch {
	b := PlainEvents(random, g, observed)
	random = toAnyFeed(&b)
	switch kind := random.IntN(12); {
	case b.Feed == "":
	case kind == 0:
		b.Replace = true
	case kind < 3:
		b.RetractSince = observed.Add(-time.Duration(1+random.IntN(5)) * time.Minute)
	}
	for i := range b.Closures {
		b.Closures[i].Description = []string{"", "Roadworks"}[random.IntN(2)]
	}
	for range random.IntN(4) {
		c := closure(random, g, observed, min(g.NumSegments()/4+1, 60))
		c.Vehicles, c.Description = nil, fmt.Sprint("Zone ", random.IntN(2))
		b.Limits = append(b.Limits, timedep.Limit{Closure: c, KMH: []float64{2, 10, 30, 80}[random.IntN(4)]})
	}
	return b
}

// Stacked has all feeds report on most roads. The higher ones tend to end sooner, so that the others show then.
func Stacked(random *rand.Rand, g *graph.Graph, observed time.Time) (batches []timedep.Batch) {
	for i, feed := range feeds {
		b := timedep.Batch{Observed: observed, Feed: feed, Priority: int32(len(feeds) - i)}
		for s := range graph.Segment(g.NumSegments()) {
			if random.IntN(4) > 0 {
				until := observed.Add(time.Duration(i)*4*time.Minute + upTo(random, time.Duration(1+i*i)*6*time.Minute))
				b.Reports = append(b.Reports, timedep.Report{Segment: s, Speed: speed(random), Until: until})
			}
		}
		batches = append(batches, b)
	}
	return batches
}
