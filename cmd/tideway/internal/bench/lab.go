package bench

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/plot"
	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// Trips leave at least lead ahead of the clock, spread over one of the two spans.
const (
	lead = 5 * time.Minute
	soon = 5 * time.Minute
	week = 7 * 24 * time.Hour
)

// lab is what the experiments share. It belongs to one goroutine.
type lab struct {
	Command
	progress io.Writer
	began    time.Time

	graph   *graph.Graph
	roads   *synth.Roads
	now     time.Time
	batches []timedep.Batch   // the traffic, for routers
	traffic *timedep.Snapshot // the same, for bare searches
	plain   *astar.Search     // without refinements

	observed   time.Time // of the newest update
	nextDecoy  int
	checked    int
	leavingNow *workload
	rankPlot   plot.Plot
}

// trip is a question that Dijkstra and the method under test both answer.
type trip struct {
	from, to graph.Vertex
	depart   time.Time
	mode     timedep.Mode
	avoid    graph.Kind
	epsilon  float64
}

func (l *lab) sayf(format string, args ...any) {
	fmt.Fprintf(l.progress, "%4.0f s  %s\n", time.Since(l.began).Seconds(), console.Text(fmt.Sprintf(format, args...)))
}

func (l *lab) random(label string) *rand.Rand {
	return rand.New(rand.NewPCG(l.Seed, uint64(crc32.ChecksumIEEE([]byte(label)))))
}

// share is the size of a sample that is a part of --trips.
func (l *lab) share(divisor int) int { return (l.Trips + divisor - 1) / divisor }

// chosenPotentials gives those that the user asked for, or else the defaults.
func (l *lab) chosenPotentials(defaults []string) []string {
	if len(l.Potentials) == 0 {
		return defaults
	}
	return slices.DeleteFunc(methods.Names(), func(name string) bool { return !slices.Contains(l.Potentials, name) })
}

// randomTrip joins two different vertices of the mainland, under live traffic.
func (l *lab) randomTrip(random *rand.Rand, now time.Time, span time.Duration) trip {
	vertices := l.roads.Mainland
	from := random.IntN(len(vertices))
	to := (from + 1 + random.IntN(len(vertices)-1)) % len(vertices)
	depart := now.Add(lead + time.Duration(random.Int64N(int64(span)))).Truncate(time.Millisecond)
	return trip{from: vertices[from], to: vertices[to], depart: depart}
}

func (l *lab) randomTrips(random *rand.Rand, count int, span time.Duration) []trip {
	trips := make([]trip, count)
	for i := range trips {
		trips[i] = l.randomTrip(random, l.now, span)
	}
	return trips
}

// varied copies trips, and changes each copy.
func varied(trips []trip, change func(*trip)) []trip {
	trips = slices.Clone(trips)
	for i := range trips {
		change(&trips[i])
	}
	return trips
}
