// Package zone finds the time zone of a position, from embedded boundaries.
package zone

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

// At returns the IANA name of the time zone at a position in degrees. The open
// sea has zones such as Etc/GMT+3.
func At(lat, lon float64) (string, error) {
	if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180) {
		return "", fmt.Errorf("%v,%v is not a position on Earth", lat, lon)
	}
	all, err := areas()
	if err != nil {
		return "", fmt.Errorf("loading the time zone boundaries: %w", err)
	}
	// The polygons are simplified, which leaves slivers between them, so a miss
	// is tried again about two kilometres away.
	const step = 0.02
	for _, shift := range [][2]float64{{0, 0}, {step, 0}, {-step, 0}, {0, step}, {0, -step}} {
		p := orb.Point{lon + shift[1], lat + shift[0]}
		if i := slices.IndexFunc(all, func(a area) bool { return a.contains(p) }); i >= 0 {
			return all[i].zone, nil
		}
	}
	return "", fmt.Errorf("no time zone is known at %v,%v", lat, lon)
}

// area is one polygon of a zone.
type area struct {
	zone    string
	outline ring
	holes   []ring
}

func (a area) contains(p orb.Point) bool {
	return a.outline.contains(p) && !slices.ContainsFunc(a.holes, func(hole ring) bool { return hole.contains(p) })
}

// ring stays encoded, since few are ever looked into.
type ring struct {
	polyline []byte
	box      orb.Bound
}

func (r ring) contains(p orb.Point) bool {
	if !r.box.Contains(p) {
		return false
	}
	points, _ := decodeRing(r.polyline) // it was decoded before, for its box
	return planar.RingContains(points, p)
}
