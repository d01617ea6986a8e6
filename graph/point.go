package graph

import (
	"math"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Point is a position in degrees.
type Point struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

const (
	earthRadius     = 6371008.8 // the mean, in metres
	radians         = math.Pi / 180
	unitsPerDegree  = 1e7
	metresPerDegree = earthRadius * radians
)

func degrees(p raw.Point) Point {
	return Point{float64(p.Lat) / unitsPerDegree, float64(p.Lon) / unitsPerDegree}
}

// distance is the length of the great circle from p to q, in metres.
func distance(p, q Point) float64 {
	lat, lon := math.Sin((q.Lat-p.Lat)*radians/2), math.Sin((q.Lon-p.Lon)*radians/2)
	h := lat*lat + math.Cos(p.Lat*radians)*math.Cos(q.Lat*radians)*lon*lon
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// Distance is the length of the great circle to q, in metres.
func (p Point) Distance(q Point) float64 { return distance(p, q) }

// bearing is the direction from p to a nearby q, in degrees clockwise from north.
func bearing(p, q Point) float64 {
	east := math.Remainder(q.Lon-p.Lon, 360) * math.Cos(p.Lat*radians)
	return math.Atan2(east, q.Lat-p.Lat) / radians
}
