package dissect_test

import (
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/graph/internal/dissect"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/testing/realdata"
)

func BenchmarkOrder(b *testing.B) {
	for _, c := range []struct {
		name, folder string
		files        []string
	}{
		{"ny", "dimacs", []string{"ny-time.gr.gz", "ny.co.gz"}},
		{"ny-no-coordinates", "dimacs", []string{"ny-time.gr.gz"}},
		{"bremen", "dimacs", []string{"bremen-time.gr.gz"}},
		{"milan", "osm", []string{"milan.osm.pbf"}},
		{"porto", "osm", []string{"porto.osm.pbf"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var paths []string
			for _, file := range c.files {
				paths = append(paths, realdata.Path(b, c.folder, file))
			}
			benchmarkOrder(b, paths...)
		})
	}
	// At the size of ny, this shows how well the generator imitates real roads.
	b.Run("generated", func(b *testing.B) {
		network, err := generate.New(264_000, 1)
		if err != nil {
			b.Fatal(err)
		}
		benchmarkOrder(b, writeFile(b, "map.gr", network.WriteArcs), writeFile(b, "map.co", network.WriteCoordinates))
	})
}

func benchmarkOrder(b *testing.B, files ...string) {
	g := importGraph(b, files)
	var order []uint32
	for b.Loop() {
		order = mustOrder(b, g)
	}
	h := contract(b, g, order)
	b.ReportMetric(float64(h.arcs), "arcs")
	b.ReportMetric(float64(h.triangles), "triangles")
	b.ReportMetric(h.depth, "depth")
	b.ReportMetric(h.searchArcs, "search-arcs")
	b.ReportMetric(float64(h.top), "top-vertices")
}

// importGraph numbers the vertices by id, to hide the order that the import found.
func importGraph(b *testing.B, files []string) dissect.Graph {
	roads, err := graph.Import(b.Context(), files, graph.ImportOptions{TimeZone: "UTC"})
	if err != nil {
		b.Fatal(err)
	}
	byID := span(0, roads.NumVertices())
	slices.SortFunc(byID, func(v, w int) int { return cmp.Compare(roads.ID(graph.Node(v)), roads.ID(graph.Node(w))) })
	number := make([]int, len(byID))
	for i, v := range byID {
		number[v] = i
	}
	s := make(sketch, len(byID))
	for a := range graph.Arc(roads.NumArcs()) {
		s.join(number[roads.Tail(a)], number[roads.Head(a)])
	}
	g := s.graph()
	if roads.HasCoordinates() {
		squeeze := math.Cos(roads.Point(0).Lat * math.Pi / 180)
		for _, v := range byID {
			p := roads.Point(graph.Node(v))
			g.X, g.Y = append(g.X, float32(p.Lon*squeeze)), append(g.Y, float32(p.Lat))
		}
	}
	return g
}

func writeFile(b *testing.B, name string, write func(io.Writer) error) string {
	file, err := os.Create(filepath.Join(b.TempDir(), name))
	if err != nil {
		b.Fatal(err)
	}
	if err := errors.Join(write(file), file.Close()); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}
