package bench

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
)

func TestStaticExperiments(t *testing.T) {
	c := tinyDIMACS(t, "static", "static-metrics", "static-ranks", "highways", "edge-flags")
	c.Static, c.SVG = []string{"cch", "hh-star"}, filepath.Join(t.TempDir(), "ranks.svg")
	r := run(t, c)
	fewer := func(name string, less, more table.Row) {
		t.Helper()
		if a, b := r.figure(t, name, "settled", less), r.figure(t, name, "settled", more); a >= b {
			t.Errorf("%s: %v settles %v, and %v only %v", name, less, a, more, b)
		}
	}
	fewer("static", table.Row{"method": "hh-star"}, table.Row{"method": "Dijkstra"})
	fewer("static-metrics", table.Row{"method": "cch", "metric": "unit"},
		table.Row{"method": "Dijkstra", "metric": "unit"})
	fewer("highways/variants", table.Row{"variant": "both"}, table.Row{"variant": "plain"})
	fewer("highways/epsilon", table.Row{"epsilon": 0.2, "metric": "distance"},
		table.Row{"epsilon": 0.0, "metric": "distance"})
	fewer("highways/alt", table.Row{"strategy": "maxCover"}, table.Row{"strategy": "bidirectional Dijkstra"})
	flags, dijkstra := r.figure(t, "edge-flags", "settled", nil), r.figure(t, "static-metrics", "settled", nil)
	if flags >= dijkstra/2 {
		t.Errorf("edge flags settle %v, against Dijkstra's %v", flags, dijkstra)
	}
	svg, err := os.ReadFile(c.SVG)
	if err != nil || !bytes.Contains(svg, []byte(">hh-star<")) ||
		bytes.Contains(svg, []byte(">alt<")) || r["ranks/ms"] != nil {
		t.Errorf("the plot is not that of the chosen static methods: %v", err)
	}
}
