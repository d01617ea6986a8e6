package planner

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"

	"github.com/tideway-router/tideway/graph"
)

// CheckBox refuses what is not a GeoJSON bounding box. One whose west is beyond its east spans the antimeridian.
func CheckBox(bbox []float64) error {
	if len(bbox) != 4 {
		return fmt.Errorf("give four numbers, west, south, east and north, and not %d", len(bbox))
	}
	west, south, east, north := bbox[0], bbox[1], bbox[2], bbox[3]
	if !(max(math.Abs(west), math.Abs(east)) <= 180 && max(math.Abs(south), math.Abs(north)) <= 90) {
		return errors.New("it is not on Earth: west and east are within ±180, and south and north within ±90")
	}
	if south > north {
		return fmt.Errorf("its south, %v, is beyond its north, %v; the order is west, south, east, north", south, north)
	}
	return nil
}

// box is a bounding box, in two parts if it spans the antimeridian. The nil box holds everything.
type box []orb.Bound

func (p *Planner) boxOf(bbox []float64) (box, error) {
	if len(bbox) == 0 {
		return nil, nil
	}
	if err := CheckBox(bbox); err != nil {
		return nil, invalid("bbox: %v", err)
	}
	if !p.graph.HasCoordinates() {
		return nil, invalid("bbox: this map has no coordinates")
	}
	between := func(west, east float64) orb.Bound {
		return orb.Bound{Min: orb.Point{west, bbox[1]}, Max: orb.Point{east, bbox[3]}}
	}
	if bbox[0] > bbox[2] {
		return box{between(bbox[0], 180), between(-180, bbox[2])}, nil
	}
	return box{between(bbox[0], bbox[2])}, nil
}

// meets reports whether a part of a segment lies in the box.
func (b box) meets(g *graph.Graph, s graph.Segment) bool {
	if b == nil {
		return true
	}
	from, to := g.Ends(s)
	p, q := position(g.Point(from)), position(g.Point(to))
	return slices.ContainsFunc(b, func(part orb.Bound) bool {
		if part.Contains(p) || part.Contains(q) {
			return true
		}
		// A segment across the antimeridian counts by its ends alone.
		return math.Abs(p.Lon()-q.Lon()) < 180 && part.Intersects(p.Bound().Extend(q)) &&
			len(clip.LineString(part, orb.LineString{p, q})) > 0
	})
}

// position rounds as replies do, so that a box round a position from one holds it.
func position(p graph.Point) orb.Point { return orb.Point{degrees(p.Lon), degrees(p.Lat)} }
