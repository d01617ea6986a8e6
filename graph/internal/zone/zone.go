// Package zone finds the time zone, the country and the side of driving at a position, from embedded boundaries.
package zone

import (
	"fmt"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"
)

// Accuracy is how far, in metres, the simplified boundaries may lie from the true ones.
const Accuracy = 150

// Finder looks up positions. It cuts the boundaries into a quadtree as far as it is asked, so that a look-up
// tests only a few edges. It is not safe for concurrent use.
type Finder struct {
	areas []area
	roots map[[2]int]*cell
	last  *cell // the leaf of the previous position, which is mostly that of the next too
}

// The sides of the largest and the smallest cells, in degrees, and the most corners that a larger leaf may have.
const rootSize, leafSize, leafCorners = 8.0, 1.0 / 256, 12

// cell is a square with the parts of the zones in it.
type cell struct {
	box      orb.Bound
	parts    []part
	isLeaf   bool
	quarters [4]*cell
}

type part struct {
	zone    string
	polygon orb.Polygon
}

// NewFinder loads the boundaries, unless that is done.
func NewFinder() (*Finder, error) {
	all, err := areas()
	if err != nil {
		return nil, fmt.Errorf("loading the time zone boundaries: %w", err)
	}
	return &Finder{areas: all, roots: map[[2]int]*cell{}}, nil
}

// At returns the region at a position in degrees. The open sea has zones such as Etc/GMT+3.
// It returns the zero Region where nothing is known.
func (f *Finder) At(lat, lon float64) Region {
	if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180) {
		return Region{}
	}
	if name := f.zoneAt(orb.Point{lon, lat}); name != "" {
		return regionOf(name, lat, lon)
	}
	// Simplifying has left slivers between the polygons, so a miss is tried again up to two kilometres away.
	for step := 0.02 / 64; step < 0.03; step *= 2 {
		for _, shift := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			if name := f.zoneAt(orb.Point{lon + shift[1], lat + shift[0]}); name != "" {
				return regionOf(name, lat, lon)
			}
		}
	}
	return Region{}
}

func (f *Finder) zoneAt(p orb.Point) string {
	if f.last == nil || !f.last.box.Contains(p) {
		f.last = f.root(p)
		for !f.last.isLeaf {
			f.last = f.last.quarter(p)
		}
	}
	for _, part := range f.last.parts {
		if planar.PolygonContains(part.polygon, p) {
			return part.zone
		}
	}
	return ""
}

func (f *Finder) root(p orb.Point) *cell {
	x, y := math.Floor(p[0]/rootSize), math.Floor(p[1]/rootSize)
	key := [2]int{int(x), int(y)}
	if f.roots[key] == nil {
		box := orb.Bound{Min: orb.Point{x * rootSize, y * rootSize}, Max: orb.Point{(x + 1) * rootSize, (y + 1) * rootSize}}
		var parts []part
		for _, a := range f.areas {
			if a.outline.box.Intersects(box) {
				parts = append(parts, part{a.zone, a.polygonIn(box)})
			}
		}
		f.roots[key] = newCell(box, parts)
	}
	return f.roots[key]
}

// quarter is the quarter of c that has p.
func (c *cell) quarter(p orb.Point) *cell {
	box, middle, i := c.box, c.box.Center(), 0
	for axis := range p {
		if p[axis] < middle[axis] {
			box.Max[axis] = middle[axis]
		} else {
			box.Min[axis] = middle[axis]
			i += 1 << axis
		}
	}
	if c.quarters[i] == nil {
		c.quarters[i] = newCell(box, c.parts)
	}
	return c.quarters[i]
}

func newCell(box orb.Bound, parts []part) *cell {
	c, size, corners := &cell{box: box}, box.Max[0]-box.Min[0], 0
	for _, whole := range parts {
		// Clipping leaves edges along the box, and those count as inside. The margin keeps positions off them.
		if polygon := clip.Polygon(box.Pad(size/64), whole.polygon.Clone()); len(polygon) > 0 {
			c.parts = append(c.parts, part{whole.zone, polygon})
			for _, ring := range polygon {
				corners += len(ring)
			}
		}
	}
	c.isLeaf = corners <= leafCorners || size <= leafSize
	return c
}
