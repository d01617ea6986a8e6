package page

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/wording"
	"github.com/tideway-router/tideway/internal/server/page/tile"
	"github.com/tideway-router/tideway/potentials/methods"
)

// Map is what the page must know before it can draw.
type Map struct {
	Sources  []string `json:"sources"`
	OSM      bool     `json:"osm"`
	TimeZone string   `json:"time_zone"`
	LeftHand bool     `json:"left_hand"`
	// Bounds holds all roads, and Core all but the outliers. Each is the south-west
	// and north-east corner, and null on a map without coordinates.
	Bounds  [][2]float64 `json:"bounds"`
	Core    [][2]float64 `json:"core"`
	MaxZoom int          `json:"max_zoom"`

	Potentials []string `json:"potentials"`
	Languages  []string `json:"languages"` // of steps
}

// MapOf describes a graph.
func MapOf(g *graph.Graph) Map {
	info := g.Info()
	m := Map{
		Sources: info.Sources, OSM: info.Format == "osm", TimeZone: info.TimeZone, LeftHand: info.LeftHand,
		MaxZoom: tile.MaxZoom, Potentials: methods.Names(), Languages: wording.Tags(),
	}
	if !g.HasCoordinates() || g.NumVertices() == 0 {
		return m
	}
	const sample, outliers = 2000, 50 // one in so many, at each edge
	var lats, lons []float64
	for v := 0; v < g.NumVertices(); v += g.NumVertices()/sample + 1 {
		p := g.Point(graph.Node(v))
		lats, lons = append(lats, p.Lat), append(lons, p.Lon)
	}
	slices.Sort(lats)
	slices.Sort(lons)
	first := len(lats) / outliers
	last := len(lats) - 1 - first
	m.Core = [][2]float64{{lats[first], lons[first]}, {lats[last], lons[last]}}
	m.Bounds = [][2]float64{{info.SouthWest.Lat, info.SouthWest.Lon}, {info.NorthEast.Lat, info.NorthEast.Lon}}
	return m
}
