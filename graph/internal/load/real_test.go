package load

import (
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
	"github.com/tideway-router/tideway/internal/testing/realdata"
)

// The bounds come from counts made with other tools: the ways with a drivable
// highway class, and all restriction relations.
func TestRealOSM(t *testing.T) {
	for _, c := range []struct {
		file               string
		ways, restrictions int
	}{
		{"china-anhui.osm.pbf", 26099, 31},
		{"heidelberg.osm.pbf", 11028, 476},
		{"liechtenstein.osm.pbf", 3712, 85},
		{"malta.osm.pbf", 18860, 239},
		{"manhattan-midtown.osm.pbf", 2183, 246},
		{"milan.osm.pbf", 44729, 1329},
		{"monaco.osm.pbf", 1764, 27},
		{"north-bayreuth.osm.gz", 883, 40},
		{"porto.osm.pbf", 43363, 357},
	} {
		t.Run(c.file, func(t *testing.T) {
			m, err := Read(t.Context(), []string{realdata.Path(t, "osm", c.file)}, 0, settings.Default(), nil)
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("%d nodes, %d ways, %d restrictions, %d controls; skipped %v", len(m.IDs), len(m.Ways), m.Relations,
				len(m.Controls), m.Skipped)
			if n := len(m.Ways); n < c.ways*7/10 || n > c.ways*11/10 {
				t.Errorf("%d ways, want about %d", n, c.ways)
			}
			if n := m.Relations; n < c.restrictions/2 || n > c.restrictions {
				t.Errorf("%d restrictions, want most of %d", n, c.restrictions)
			}
			checkRoads(t, m)
		})
	}
}

// checkRoads holds an OSM map to what package raw promises.
func checkRoads(t *testing.T, m *raw.Map) {
	t.Helper()
	used := make([]bool, len(m.IDs))
	drivable := map[[2]uint32]bool{}
	for _, w := range m.Ways {
		if len(w.Nodes) < 2 || max(w.Forward, w.Backward) <= 0 || max(w.Forward, w.Backward) > 200 {
			t.Fatalf("bad way %+v", w)
		}
		for i, b := range w.Nodes[1:] {
			a := w.Nodes[i]
			if a == b {
				t.Fatalf("node %d twice in a row", m.IDs[a])
			}
			used[a], used[b] = true, true
			drivable[[2]uint32{a, b}] = drivable[[2]uint32{a, b}] || w.Forward > 0
			drivable[[2]uint32{b, a}] = drivable[[2]uint32{b, a}] || w.Backward > 0
		}
	}
	if i := slices.Index(used, false); i >= 0 {
		t.Errorf("no way uses node %d", m.IDs[i])
	}
	for _, r := range slices.Concat(m.Restrictions[:]...) {
		for _, to := range r.To {
			for i, path := 1, append(slices.Clone(r.Path), to); i < len(path); i++ {
				if !drivable[[2]uint32{path[i-1], path[i]}] {
					t.Errorf("a restriction leads from %d to %d, and no road does", m.IDs[path[i-1]], m.IDs[path[i]])
				}
			}
		}
	}
}

func TestRealDIMACS(t *testing.T) {
	m, err := Read(t.Context(),
		[]string{
			realdata.Path(t, "dimacs", "ny.co.gz"), realdata.Path(t, "dimacs", "ny-time.gr.gz"),
		}, 0, settings.Default(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(m.IDs) != 264346 || len(m.Arcs) != 730100 || m.Points[0] != (raw.Point{Lat: 410853960, Lon: -735307670}) {
		t.Errorf("%d nodes, %d arcs, the first at %v", len(m.IDs), len(m.Arcs), m.Points[0])
	}
}

func BenchmarkRead(b *testing.B) {
	for _, file := range [][]string{{"dimacs", "ny-time.gr.gz"}, {"osm", "milan.osm.pbf"}, {"osm", "north-bayreuth.osm.gz"}} {
		b.Run(file[1], func(b *testing.B) {
			files := []string{realdata.Path(b, file...)}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), files, 0, settings.Default(), nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
