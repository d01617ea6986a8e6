package astar_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// withoutTurns gives a car's arcs as a DIMACS graph, in which the vertex v has the id v + 1.
func withoutTurns(b *testing.B, g *graph.Graph) *graph.Graph {
	var arcs, points strings.Builder
	count := 0
	for a := range graph.Arc(g.NumArcs()) {
		if g.Original(a) == a && !g.Rules(graph.Vehicle{}).RoadBan(a).Always() {
			var millis uint32
			for s, end := g.Run(a); s < end; s++ {
				millis += g.FreeFlow(s)
			}
			fmt.Fprintf(&arcs, "a %d %d %d\n", g.Tail(a)+1, g.Head(a)+1, millis)
			count++
		}
	}
	for v := range graph.Node(g.NumVertices()) {
		fmt.Fprintf(&points, "v %d %.0f %.0f\n", v+1, g.Point(v).Lon*1e6, g.Point(v).Lat*1e6)
	}
	return testnet.Import(b, "", fmt.Sprintf("p sp %d %d\n%s", g.NumVertices(), count, &arcs),
		fmt.Sprintf("p aux sp co %d\n%s", g.NumVertices(), &points))
}

// searchOnly hides a potential's guide, so that the A* has to find the route.
type searchOnly struct{ potentials.Potential }

// contender is a search with the default potential, and the work that it has done.
type contender struct {
	search    *astar.Search
	view      *upkeep.View
	potential potentials.Potential
	steps     []astar.Step
	took      time.Duration
	settled   int
}

func newContender(b *testing.B, g *graph.Graph) *contender {
	bounds := testnet.Must(upkeep.New(timedep.Empty(g), upkeep.Options{}))
	b.Cleanup(bounds.Close)
	return &contender{search: astar.NewNetwork(g, astar.All|astar.LateForks).NewSearch(), view: bounds.View()}
}

func (c *contender) route(b *testing.B, from, to graph.Node) error {
	start := time.Now()
	trip := testnet.Must(c.search.Prepare(astar.Query{
		From: graph.Position{From: from, To: from}, To: graph.Position{From: to, To: to},
		Traffic: c.view.Traffic(), Mode: timedep.None,
	}))
	c.potential = c.view.Aim(c.potential, trip)
	_, err := c.search.Run(b.Context(), searchOnly{c.potential})
	if err == nil {
		c.steps = c.search.AppendPath(c.steps[:0])
	}
	c.took, c.settled = c.took+time.Since(start), c.settled+c.search.Statistics.Settled
	return err
}

// BenchmarkTurns runs the same free-flow trips on Milan with all turn rules and
// costs, and on the same roads with none. The target for the ratio is at most 2.4.
func BenchmarkTurns(b *testing.B) {
	g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))
	plain := withoutTurns(b, g)
	aware, free, random := newContender(b, g), newContender(b, plain), testnet.Random(1)
	var trips [][2]graph.Node
	for len(trips) < 1000 {
		from, to := graph.Node(random.IntN(g.NumVertices())), graph.Node(random.IntN(g.NumVertices()))
		if aware.route(b, from, to) == nil {
			trips = append(trips, [2]graph.Node{from, to})
		}
	}
	aware.took, aware.settled = 0, 0
	same := func(v graph.Node) graph.Node { return testnet.Must(plain.Node(int64(v) + 1)) }
	for i := 0; b.Loop(); i++ {
		trip := trips[i%len(trips)]
		if aware.route(b, trip[0], trip[1]) != nil || free.route(b, same(trip[0]), same(trip[1])) != nil {
			b.Fatalf("no route for %v", trip)
		}
	}
	b.ReportMetric(float64(aware.took)/float64(free.took), "ratio")
	for name, c := range map[string]*contender{"aware": aware, "free": free} {
		b.ReportMetric(c.took.Seconds()*1e6/float64(b.N), name+"-µs")
		b.ReportMetric(float64(c.settled)/float64(b.N), name+"-settled")
	}
}
