package roadkey

import (
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

const metresPerDegree = 6371008.8 * math.Pi / 180

// MaxLineMetres is the length of the longest line or reference that is matched.
const MaxLineMetres = 200_000

// Line is a checked series of points in driving order.
type Line struct {
	points []graph.Point
	along  []float64 // by point: metres from the first, rising
}

// NewLine takes longitude, latitude, longitude, latitude and so on. The error
// wraps [ErrBadLine] or [ErrTooLong].
func NewLine(coordinates []float64) (l Line, err error) {
	if len(coordinates)%2 != 0 {
		return l, fmt.Errorf("%w: its last longitude has no latitude", ErrBadLine)
	}
	for pair := range slices.Chunk(coordinates, 2) {
		p := graph.Point{Lon: pair[0], Lat: pair[1]}
		if !(math.Abs(p.Lon) <= 180 && math.Abs(p.Lat) <= 90) {
			return l, fmt.Errorf("%w: %v, %v is not a longitude and a latitude in degrees", ErrBadLine, p.Lon, p.Lat)
		}
		l.add(p)
	}
	switch {
	case len(l.points) < 2:
		return l, fmt.Errorf("%w: it needs two different points", ErrBadLine)
	case l.metres() > MaxLineMetres:
		return l, fmt.Errorf("%w: the line has %.0f km, and the limit is %d", ErrTooLong, l.metres()/1000,
			MaxLineMetres/1000)
	}
	return l, nil
}

// add goes on to a point, unless the line ends there already.
func (l *Line) add(p graph.Point) {
	along := 0.0
	if last := len(l.points) - 1; last >= 0 {
		along = l.along[last] + apart(l.points[last], p)
		if along < l.along[last]+0.01 {
			return
		}
	}
	l.points, l.along = append(l.points, p), append(l.along, along)
}

// offset is the way from p to a nearby q, in metres.
func offset(p, q graph.Point) (east, north float64) {
	return (q.Lon - p.Lon) * math.Cos(p.Lat*math.Pi/180) * metresPerDegree, (q.Lat - p.Lat) * metresPerDegree
}

// apart is the distance from p to a nearby q, in metres.
func apart(p, q graph.Point) float64 { return math.Hypot(offset(p, q)) }

// bearing is the direction from p to a nearby q, in degrees clockwise from north.
func bearing(p, q graph.Point) float64 { return math.Atan2(offset(p, q)) * 180 / math.Pi }

// angle is the difference of two directions, from 0 to 180 degrees. They differ by at most 540.
func angle(a, b float64) float64 { return math.Abs(180 - math.Abs(math.Abs(a-b)-180)) }

func (l Line) metres() float64 { return l.along[len(l.along)-1] }

// Samples is the number of places at which matching looks for roads.
func (l Line) Samples() int { return int(l.metres()/spacing) + 2 }

// Touches is false for a line that is wholly outside a map, and takes no matching.
func (l Line) Touches(g *graph.Graph) bool { return nearMap(g, reach, l.points...) }

// at is the point so many metres along the line, or the nearer end.
func (l Line) at(metres float64) graph.Point {
	i, _ := slices.BinarySearch(l.along, metres)
	i = min(max(i, 1), len(l.along)-1)
	p, q := l.points[i-1], l.points[i]
	share := min(max((metres-l.along[i-1])/(l.along[i]-l.along[i-1]), 0), 1)
	return graph.Point{Lat: p.Lat + (q.Lat-p.Lat)*share, Lon: p.Lon + (q.Lon-p.Lon)*share}
}

// heading is the line's direction from so far before a place to as far after it, in degrees.
func (l Line) heading(metres, around float64) float64 {
	return bearing(l.at(metres-around), l.at(metres+around))
}

// part is the line from so many metres along it to so many.
func (l Line) part(from, to float64) (part Line) {
	part.add(l.at(from))
	for i, _ := slices.BinarySearch(l.along, from); i < len(l.along) && l.along[i] < to; i++ {
		part.add(l.points[i])
	}
	part.add(l.at(to))
	return part
}

func (l Line) reversed() (back Line) {
	for i, p := range slices.Backward(l.points) {
		back.points, back.along = append(back.points, p), append(back.along, l.metres()-l.along[i])
	}
	return back
}
