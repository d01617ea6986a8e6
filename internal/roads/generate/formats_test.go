package generate

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
)

func imported(t *testing.T, files map[string]func(io.Writer) error) *graph.Graph {
	t.Helper()
	var paths []string
	for name, write := range files {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, written(t, write), 0o600); err != nil {
			t.Fatal(err)
		}
		paths = append(paths, path)
	}
	g, err := graph.Import(t.Context(), paths, graph.ImportOptions{TimeZone: "UTC"})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestBothFormatsImportAsTheSameRoads(t *testing.T) {
	n := mustNew(t, 10_000, 1)
	for format, files := range map[string]map[string]func(io.Writer) error{
		"DIMACS": {"map.gr": n.WriteArcs, "map.co": n.WriteCoordinates},
		"OSM":    {"map.osm": n.WriteOSM},
	} {
		t.Run(format, func(t *testing.T) {
			g := imported(t, files)
			if g.NumSegments() != n.countArcs() {
				t.Errorf("got %d segments, want %d", g.NumSegments(), n.countArcs())
			}
			for a := range n.arcs {
				from, to := n.ends(a)
				segments, err := g.Segments(nil, id(from), id(to))
				if err != nil {
					t.Fatal(err)
				}
				r := n.roads[a.road()]
				if format == "DIMACS" && int64(g.FreeFlow(segments[0])) != n.millis(r) {
					t.Fatalf("%+v takes %d ms, want %d", r, g.FreeFlow(segments[0]), n.millis(r))
				}
				got, want := g.Length(segments[0]), n.points[from].groundDistance(n.points[to])
				if math.Abs(got-want) > 0.3+want/100 {
					t.Fatalf("%+v is %.1f m long, want %.1f", r, got, want)
				}
				kind := g.Kind(g.Arc(segments[0]))
				if format == "OSM" && (kind&graph.Toll != 0) != (r.features&toll != 0) {
					t.Fatalf("%+v has kind %v", r, kind)
				}
			}

			trip := n.SampleTrip()
			node, err := g.Node(trip.From)
			if err != nil {
				t.Fatal(err)
			}
			if p := g.Point(node); math.Abs(p.Lat-trip.FromLat)+math.Abs(p.Lon-trip.FromLon) > 1e-6 {
				t.Errorf("%+v starts at %v in the file", trip, p)
			}
		})
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	n := mustNew(t, 100, 1)
	_, closed := io.Pipe()
	closed.Close()
	incidents := func(w io.Writer) error { return n.WriteIncidents(w, time.Time{}) }
	for i, write := range []func(io.Writer) error{n.WriteArcs, n.WriteCoordinates, n.WriteOSM, n.WriteProfiles, incidents} {
		if err := write(closed); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writer %d gave %v, want the pipe's error", i, err)
		}
	}
}
