package command

import (
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/graph"
)

// describeGraph lists what the graph from or in the file at path holds.
func describeGraph(t table, path string, g *graph.Graph) {
	info := g.Info()
	t.row("Graph", "%s", withSize(path))
	t.row("Map", "%s (%s)", strings.Join(info.Sources, ", "), strings.ToUpper(info.Format))
	t.row("Roads", "%s, %s", count(info.Nodes, "node"), count(info.Segments, "segment"))
	t.row("Search graph", "%s, %s, %s", count(info.Vertices, "junction"), count(info.Arcs, "arc"), count(info.Restrictions, "turn restriction"))
	if g.HasCoordinates() {
		t.row("Area", "%.5f,%.5f to %.5f,%.5f", info.SouthWest.Lat, info.SouthWest.Lon, info.NorthEast.Lat, info.NorthEast.Lon)
	} else {
		t.row("Area", "no coordinates, so places must be given as node:ID")
	}
	t.row("Time zone", "%s", info.TimeZone)
	label := "Left out"
	for _, reason := range slices.Sorted(maps.Keys(info.Skipped)) {
		t.row(label, "%s: %s", reason, humanize.Comma(int64(info.Skipped[reason])))
		label = ""
	}
}
