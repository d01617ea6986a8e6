//go:build unix

package router_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// matrixCase is a shape of matrix. Its places lie within so long a drive of a random junction, or anywhere.
type matrixCase struct {
	name             string
	sources, targets int
	within           time.Duration
	epsilon          float64
	best             int
}

// BenchmarkMatrix reports the processor time of matrices at rush hour, in ms and in D: the mean time of a plain
// Dijkstra search for a random trip. On two idle cores a matrix takes half of that by the clock.
func BenchmarkMatrix(b *testing.B) {
	b.Run("ny", func(b *testing.B) {
		m := newMatrixBench(b, realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz"))
		in := testnet.Must(ingest.New(ingest.Config{
			Graph: m.graph, Sink: func(batches ...timedep.Batch) { m.router.Apply(batches...) }, Shift: time.Until(m.now),
		}))
		testnet.Must(in.LoadFiles(b.Context(), nil, realdata.Path(b, "traffic", "ny.jsonl.gz")))
		m.run(b, []matrixCase{
			{name: "100x100", sources: 100, targets: 100},
			{name: "100x100 within 2%", sources: 100, targets: 100, epsilon: 0.02},
			{name: "500x1 local", sources: 500, targets: 1, within: 15 * time.Minute},
			{name: "200x200 local", sources: 200, targets: 200, within: 20 * time.Minute},
			{name: "200x200 local within 2%", sources: 200, targets: 200, within: 20 * time.Minute, epsilon: 0.02},
			{name: "100x1", sources: 100, targets: 1},
			{name: "20x20", sources: 20, targets: 20},
			{name: "2000x1 best 3", sources: 2000, targets: 1, best: 3},
			{name: "2000x10 best 3", sources: 2000, targets: 10, best: 3},
		})
	})
	for _, city := range []string{"milan", "porto"} {
		b.Run(city, func(b *testing.B) {
			m, random := newMatrixBench(b, realdata.Path(b, "osm", city+".osm.pbf")), testnet.Random(1)
			m.router.Apply(synth.Survey(m.graph, random).Scenario(random, testnet.Must(synth.Curves()), m.now))
			m.run(b, []matrixCase{
				{name: "50x50", sources: 50, targets: 50},
				{name: "50x50 within 5%", sources: 50, targets: 50, epsilon: 0.05},
				{name: "500x1 local", sources: 500, targets: 1, within: 15 * time.Minute},
				{name: "1000x1000 within 5%", sources: 1000, targets: 1000, epsilon: 0.05},
			})
		})
	}
}

type matrixBench struct {
	graph  *graph.Graph
	router *router.Router
	now    time.Time

	d        time.Duration
	arrivals []uint32 // by vertex, of the last Dijkstra search
}

func newMatrixBench(b *testing.B, files ...string) *matrixBench {
	g := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{}))
	r := testnet.Must(router.New(g, router.Options{}))
	b.Cleanup(r.Close)
	return &matrixBench{graph: g, router: r, now: time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)}
}

// run times the cases in still traffic, and again after 15 s of a rolling feed, when its bounds are at their most worn.
func (m *matrixBench) run(b *testing.B, cases []matrixCase) {
	m.router.Advance(m.now)
	testnet.Must(0, m.router.Tighten(b.Context()))
	const trips = 30
	random, began := testnet.Random(1), processorTime()
	for range trips {
		m.dijkstra(m.vertex(random), m.vertex(random), timedep.Impassable)
	}
	m.d = (processorTime() - began) / trips
	b.Logf("%d junctions, %d arcs, D = %v", m.graph.NumVertices(), m.graph.NumArcs(), m.d)
	each := func(b *testing.B) {
		for _, c := range cases {
			b.Run(c.name, func(b *testing.B) { m.measure(b, c) })
		}
	}
	b.Run("still", each)
	b.Run("rolling", func(b *testing.B) {
		feed := synth.Survey(m.graph, random).Feed(synth.Rolling, random, m.router.Snapshot())
		m.router.Apply(feed.Next(m.now))
		testnet.Must(0, m.router.Tighten(b.Context()))
		for end := m.now.Add(15 * time.Second); m.now.Before(end); {
			m.now = m.now.Add(synth.Tick)
			m.router.Apply(feed.Next(m.now))
		}
		each(b)
	})
}

func (m *matrixBench) measure(b *testing.B, c matrixCase) {
	random, took, settled := testnet.Random(2), time.Duration(0), 0
	for b.Loop() {
		places := m.places(random, c.sources+c.targets, c.within)
		began := processorTime()
		matrix := testnet.Must(m.router.Matrix(b.Context(), router.MatrixRequest{
			Sources: places[:c.sources], Targets: places[c.sources:], Best: c.best,
			Trip: router.Request{DepartAt: m.now, Epsilon: c.epsilon},
		}))
		took, settled = took+processorTime()-began, settled+matrix.Settled
	}
	mean := float64(took) / float64(b.N)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(mean/1e6, "cpu-ms")
	b.ReportMetric(mean/float64(m.d), "D")
	b.ReportMetric(float64(settled)/float64(b.N*c.sources), "settled/row")
}

func (m *matrixBench) vertex(random *rand.Rand) graph.Vertex {
	return graph.Vertex(random.IntN(m.graph.NumVertices()))
}

// places are junctions or, on a map with turns, coordinates beside them.
func (m *matrixBench) places(random *rand.Rand, count int, within time.Duration) (places []router.Place) {
	pick := func() graph.Vertex { return m.vertex(random) }
	if within > 0 {
		pool := m.dijkstra(pick(), graph.Vertex(m.graph.NumVertices()), uint32(within.Milliseconds()))
		pick = func() graph.Vertex { return pool[random.IntN(len(pool))] }
	}
	for range count {
		n := graph.Node(pick())
		place := router.Node(m.graph.ID(n))
		if at := m.graph.Point(n); m.graph.HasTurns() {
			place = router.Point(at.Lat+2e-4, at.Lon+2e-4)
		}
		places = append(places, place)
	}
	return places
}

// dijkstra searches up to a vertex or a duration, without turns, and lists what it has settled.
func (m *matrixBench) dijkstra(from, to graph.Vertex, limit uint32) (settled []graph.Vertex) {
	g, costs, depart := m.graph, m.router.Snapshot().Costs(timedep.Live), timedep.TimeOf(m.now)
	m.arrivals = slices.Grow(m.arrivals[:0], g.NumVertices())[:g.NumVertices()]
	for v := range m.arrivals {
		m.arrivals[v] = limit
	}
	m.arrivals[from] = 0
	for queue := (heap.Heap{heap.NewEntry(0, uint32(from))}); len(queue) > 0 && graph.Vertex(queue[0].State()) != to; {
		v, at := graph.Vertex(queue[0].State()), queue[0].Key()
		if queue.Pop(); at > m.arrivals[v] {
			continue
		}
		settled = append(settled, v)
		for a, end := g.Out(v); a < end; a++ {
			if head := g.Head(a); m.arrivals[head] > at {
				if arrival := costs.Arc(a, depart+timedep.Time(at)) - depart; arrival < timedep.Time(m.arrivals[head]) {
					m.arrivals[head] = uint32(arrival)
					queue.Push(heap.NewEntry(uint32(arrival), uint32(head)))
				}
			}
		}
	}
	return settled
}
