package router

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/graph"
)

const (
	rememberedSnaps = 1 << 14
	usualTolerance  = 45 // degrees
)

// Place is where a trip starts, stops or ends. Make one with [Node] or [Point].
type Place struct {
	kind               placeKind
	node               int64
	point              graph.Point
	heading, tolerance float64 // in degrees; no heading if the tolerance is 0
	stay               time.Duration
}

type placeKind uint8

const (
	atNode placeKind = iota + 1
	atPoint
)

// Node is the place at the map node with this id.
func Node(id int64) Place { return Place{kind: atNode, node: id} }

// Point is the place on a road that is nearest to these coordinates, in
// degrees. Avoided roads do not count, nor do those that would strand the trip.
func Point(lat, lon float64) Place {
	return Place{kind: atPoint, point: graph.Point{Lat: lat, Lon: lon}}
}

// WithHeading is the place for a vehicle that faces in a direction there, in
// degrees clockwise from north. Only roads that run within the tolerance of it
// count; 0 stands for 45 degrees. If none is near, the route has a warning.
func (p Place) WithHeading(degrees, tolerance float64) Place {
	p.heading, p.tolerance = degrees, cmp.Or(tolerance, usualTolerance)
	return p
}

// WithServiceTime is the place for a stop that takes so long. It must be one of [Request.Via].
func (p Place) WithServiceTime(d time.Duration) Place {
	p.stay = d
	return p
}

// String gives the place as "node:ID" or "lat,lon".
func (p Place) String() string {
	if p.kind == atNode {
		return "node:" + strconv.FormatInt(p.node, 10)
	}
	return strconv.FormatFloat(p.point.Lat, 'g', -1, 64) + "," + strconv.FormatFloat(p.point.Lon, 'g', -1, 64)
}

type snapKey struct {
	point   graph.Point
	options graph.SnapOptions
}

// locateStops finds the request's places on the roads.
func (r *Router) locateStops(w *worker, request *Request) error {
	w.stops = w.stops[:0]
	for i, last := 0, len(request.Via)+1; i <= last; i++ {
		snapped, err := r.locate(request.stop(i), request.snapOptions(i < last, i > 0))
		if err != nil {
			return fmt.Errorf("%s: %w", request.stopName(i), err)
		}
		w.stops = append(w.stops, snapped)
	}
	return nil
}

// snapOptions says which roads will do for a place that the trip leaves, arrives at, or both.
func (q *Request) snapOptions(leave, arrive bool) graph.SnapOptions {
	return graph.SnapOptions{Avoid: q.Avoid, Leave: leave, Arrive: arrive}
}

// locate finds a place on the roads.
func (r *Router) locate(p Place, options graph.SnapOptions) (graph.Snapped, error) {
	switch {
	case p.kind == atNode:
		n, err := r.graph.Node(p.node)
		if err != nil {
			return graph.Snapped{}, fmt.Errorf("%w: %w", ErrNoRoad, err)
		}
		return graph.Snapped{Position: graph.Position{From: n, To: n}, Mainland: true}, nil // a node is never moved
	case p.kind != atPoint:
		return graph.Snapped{}, fmt.Errorf("%w: the place is missing", ErrInvalid)
	case !(math.Abs(p.point.Lat) <= 90 && math.Abs(p.point.Lon) <= 180):
		return graph.Snapped{}, fmt.Errorf("%w: %v is not on the earth: lat runs from -90 to 90, lon from -180 to 180", ErrInvalid, p)
	case !r.graph.HasCoordinates():
		return graph.Snapped{}, fmt.Errorf("%w: this graph has no coordinates, so places must be nodes", ErrInvalid)
	}
	key := snapKey{p.point, options}
	if snapped, known := r.snaps.Get(key); known {
		return snapped, nil
	}
	snapped, found := r.graph.Snap(p.point, options)
	if !found {
		info := r.graph.Info()
		return snapped, fmt.Errorf("%w within %d km of %v: the map spans lat %.4f to %.4f and lon %.4f to %.4f", ErrNoRoad,
			graph.MaxSnapDistance/1000, p, info.SouthWest.Lat, info.NorthEast.Lat, info.SouthWest.Lon, info.NorthEast.Lon)
	}
	r.snaps.Add(key, snapped)
	return snapped, nil
}
