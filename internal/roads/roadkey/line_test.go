package roadkey

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

var uncached *Cache

// wander drives at random for about so many metres, and passes no node twice.
// The line has each node, moved by up to noise metres both east and north.
func wander(random *rand.Rand, g *graph.Graph, metres, noise float64) (driven []graph.Segment, coordinates []float64) {
	var passed []graph.Node
	pass := func(n graph.Node) {
		p, jolt := g.Point(n), func() float64 { return (2*random.Float64() - 1) * noise / metresPerDegree }
		passed, coordinates = append(passed, n), append(coordinates, p.Lon+jolt()/math.Cos(p.Lat*math.Pi/180), p.Lat+jolt())
	}
	a := graph.Arc(random.IntN(g.NumArcs()))
	pass(graph.Node(g.Tail(a)))
	for tries := 0; metres > 0 && tries < 8; tries++ {
		if !slices.Contains(passed, graph.Node(g.Head(a))) {
			for s, end := g.Run(a); s < end; s++ {
				pass(g.End(s))
				driven, metres, tries = append(driven, s), metres-g.Length(s), 0
			}
		}
		first, end := g.Out(graph.Vertex(passed[len(passed)-1]))
		if first == end {
			break
		}
		a = first + graph.Arc(random.IntN(int(end-first)))
	}
	return driven, coordinates
}

// score is how much of some drives was found, and how much else, by length.
type score struct{ driven, found, wrong, lines, unmatched float64 }

func (s *score) add(g *graph.Graph, driven []graph.Segment, coordinates []float64) {
	line, err := NewLine(coordinates)
	if err != nil {
		return // the drive went nowhere
	}
	s.count(g, driven, uncached.Line(g, line, false))
}

func (s *score) count(g *graph.Graph, driven []graph.Segment, m Match) {
	got := m.Segments
	if s.lines++; len(got) == 0 {
		s.unmatched++
	}
	driven = withParallels(nil, g, driven)
	for _, segment := range driven {
		s.driven += g.Length(segment)
	}
	for _, segment := range got {
		if slices.Contains(driven, segment) {
			s.found += g.Length(segment)
		} else {
			s.wrong += g.Length(segment)
		}
	}
}

func (s *score) report(b *testing.B) {
	b.ReportMetric(100*s.found/s.driven, "%found")
	b.ReportMetric(100*s.wrong/s.driven, "%wrong")
	b.ReportMetric(100*s.unmatched/s.lines, "%unmatched")
}

func TestMatchFindsTheDrive(t *testing.T) {
	var s score
	for seed := range uint64(5) {
		g, random := testnet.Map(t, 2*seed, 5), testnet.Random(seed)
		for range 10 {
			driven, coordinates := wander(random, g, 4000, 5)
			s.add(g, driven, coordinates)
		}
	}
	if s.lines < 40 || s.found < 0.99*s.driven || s.wrong > 0.01*s.driven {
		t.Errorf("got %+v", s)
	}
}

func FuzzMatch(f *testing.F) {
	g := testnet.Map(f, 0, 3)
	f.Add(uint64(1), 20.0)
	f.Add(uint64(2), 1e9)
	f.Fuzz(func(t *testing.T, seed uint64, noise float64) {
		_, coordinates := wander(testnet.Random(seed), g, 3000, noise)
		if line, err := NewLine(coordinates); err == nil {
			if m := uncached.Line(g, line, seed%2 == 0); m.Err == nil && len(m.Segments) == 0 {
				t.Errorf("got %+v", m)
			}
		}
	})
}

// BenchmarkMatch matches random drives of about 1 km on real maps.
func BenchmarkMatch(b *testing.B) {
	for _, name := range []string{"monaco", "milan"} {
		g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", name+".osm.pbf")}, graph.ImportOptions{}))
		for _, noise := range []float64{0, 5, 10} {
			b.Run(fmt.Sprint(name, "/noise ", noise, " m"), func(b *testing.B) {
				var s score
				for random := testnet.Random(1); b.Loop(); {
					driven, coordinates := wander(random, g, 1000, noise)
					s.add(g, driven, coordinates)
				}
				s.report(b)
			})
		}
	}
}
