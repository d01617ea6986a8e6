// Package tile draws a graph's roads and their traffic as Mapbox Vector Tiles.
//
// Each tile has a base tile: the segments that are important enough for its zoom.
// Finding them is most of the work, so base tiles are kept, each with its encoded
// roads. Traffic is graded afresh for every request, and only what is slow or
// closed is drawn.
package tile

import (
	"fmt"
	"math"
	"strconv"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/maptile"

	"github.com/tideway-router/tideway/graph"
)

// MaxZoom is the zoom of the smallest tiles.
const MaxZoom = 18

const (
	extent = 4096 // units along a tile's side
	pixel  = 8    // units, in a tile that is shown 512 pixels wide
	margin = 16 * pixel
)

// ID names a tile of the web Mercator pyramid.
type ID maptile.Tile

// Parse reads the three numbers of a tile's address.
func Parse(z, x, y string) (ID, error) {
	zoom, err := strconv.ParseUint(z, 10, 8)
	if err != nil || zoom > MaxZoom {
		return ID{}, fmt.Errorf("a tile's zoom is a number from 0 to %d", MaxZoom)
	}
	column, errX := strconv.ParseUint(x, 10, 32)
	row, errY := strconv.ParseUint(y, 10, 32)
	if errX != nil || errY != nil || max(column, row) >= 1<<zoom {
		return ID{}, fmt.Errorf("at zoom %d, a tile's x and y are numbers from 0 to %d", zoom, 1<<zoom-1)
	}
	return ID{X: uint32(column), Y: uint32(row), Z: maptile.Zoom(zoom)}, nil
}

// corners gives the tile's area with its margin.
func (id ID) corners() (southWest, northEast graph.Point) {
	b := maptile.Tile(id).Bound(float64(margin) / extent)
	return graph.Point{Lat: b.Bottom(), Lon: b.Left()}, graph.Point{Lat: b.Top(), Lon: b.Right()}
}

// project gives a point in the tile's units, from its top left corner.
func (id ID) project(p graph.Point) orb.Point {
	f := maptile.Fraction(orb.Point{p.Lon, p.Lat}, id.Z)
	return orb.Point{math.Round((f[0] - float64(id.X)) * extent), math.Round((f[1] - float64(id.Y)) * extent)}
}
