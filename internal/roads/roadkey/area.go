package roadkey

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// ErrBadArea means that the rings of an area are no polygon.
var ErrBadArea = errors.New("bad area")

// The limits on one area.
const (
	MaxAreaCorners  = 2000
	MaxAreaSegments = 4_000_000
	maxAreaSteps    = 50_000_000
	// cornersPerStep says how the test of one road grows with an area whose edges all lie beside that road.
	cornersPerStep = 100
)

// Area finds the segments that have a point in a polygon, or on its edge. Each ring has longitudes and latitudes
// in turn. It takes time in proportion to the roads in the polygon's bounding box.
// The error wraps [ErrBadArea], [ErrOffRoad] or [ErrTooLong].
func Area(g *graph.Graph, rings [][]float64) (m Match) {
	polygon, corners, err := polygonOf(rings)
	switch {
	case err != nil:
		return Match{Err: err}
	case !g.HasCoordinates():
		return Match{Err: fmt.Errorf("%w: the map has no coordinates, so no road lies in an area", ErrOffRoad)}
	}
	areas, southWest, northEast := graph.NewAreas([]graph.Polygon{polygon}), polygon[0][0], polygon[0][0]
	for _, p := range polygon[0] {
		southWest = graph.Point{Lat: min(southWest.Lat, p.Lat), Lon: min(southWest.Lon, p.Lon)}
		northEast = graph.Point{Lat: max(northEast.Lat, p.Lat), Lon: max(northEast.Lon, p.Lon)}
	}
	var tested [2]graph.Node
	var touched bool
	for s := range g.Within(southWest, northEast) {
		// Both directions get one verdict, whatever the rounding. It must not depend on the map's numbers for nodes.
		from, to := g.Ends(s)
		if g.ID(from) > g.ID(to) {
			from, to = to, from
		}
		if ends := [2]graph.Node{from, to}; m.Steps == 0 || ends != tested {
			tested, touched = ends, touches(areas, g.Point(from), g.Point(to))
			m.Steps += 1 + corners/cornersPerStep
		}
		if touched {
			m.Segments = append(m.Segments, s)
		}
		if m.Steps > maxAreaSteps || len(m.Segments) > MaxAreaSegments {
			return Match{Steps: m.Steps, Err: fmt.Errorf(
				"%w: the area spans too many roads; use a smaller one, or one with fewer corners", ErrTooLong)}
		}
	}
	if len(m.Segments) == 0 {
		m.Err = offRoad("no road touches the area with a corner", polygon[0][0])
	}
	slices.Sort(m.Segments)
	m.Segments = slices.Compact(m.Segments)
	return m
}

// touches also moves the line a little each way, since [graph.Areas.Meets] may count an edge as outside.
func touches(areas *graph.Areas, p, q graph.Point) bool {
	const e = 1e-9                   // degrees: a hundredth of the map's precision
	if math.Abs(p.Lon-q.Lon) > 180 { // it crosses the date line, and not all that lies between its longitudes
		return touches(areas, p, p) || touches(areas, q, q)
	}
	for _, by := range [...]graph.Point{{}, {Lat: e, Lon: e}, {Lat: e, Lon: -e}, {Lat: -e, Lon: e}, {Lat: -e, Lon: -e}} {
		moved := func(at graph.Point) graph.Point { return graph.Point{Lat: at.Lat + by.Lat, Lon: at.Lon + by.Lon} }
		if areas.Meets(moved(p), moved(q)) {
			return true
		}
	}
	return false
}

func polygonOf(rings [][]float64) (polygon graph.Polygon, corners int, _ error) {
	for _, ring := range rings {
		corners += len(ring) / 2
	}
	switch {
	case corners > MaxAreaCorners:
		return nil, 0, fmt.Errorf("%w: the area has %d corners, and the limit is %d", ErrTooLong, corners, MaxAreaCorners)
	case len(rings) == 0:
		return nil, 0, fmt.Errorf("%w: it has no outline", ErrBadArea)
	}
	for i, flat := range rings {
		if len(flat)%2 != 0 {
			return nil, 0, fmt.Errorf("%w: in ring %d, a longitude lacks its latitude", ErrBadArea, i)
		}
		var ring []graph.Point
		for pair := range slices.Chunk(flat, 2) {
			if !(math.Abs(pair[0]) <= 180 && math.Abs(pair[1]) <= 90) {
				return nil, 0, fmt.Errorf("%w: longitude %v, latitude %v is not on the earth", ErrBadArea, pair[0], pair[1])
			}
			ring = append(ring, graph.Point{Lon: pair[0], Lat: pair[1]})
		}
		if len(ring) < 3 || len(ring) == 3 && ring[0] == ring[2] {
			return nil, 0, fmt.Errorf("%w: ring %d has fewer than 3 corners", ErrBadArea, i)
		}
		polygon = append(polygon, ring)
	}
	return polygon, corners, nil
}
