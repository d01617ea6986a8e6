package osm

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
	"github.com/tideway-router/tideway/graph/internal/zone"
)

// assemble joins roads and nodes into a map.
func (im *importer) assemble(regions *zone.Finder) *raw.Map {
	m := &raw.Map{}
	im.timeFerryRoutes()
	for _, r := range im.roads {
		m.Ways = im.appendPieces(m.Ways, r)
	}
	im.numberExits(m.Ways)
	for at := range im.nodes {
		n := &im.nodes[at]
		if !n.used {
			continue
		}
		n.index = uint32(len(m.IDs))
		m.IDs = append(m.IDs, im.ids[at])
		m.Points = append(m.Points, n.point)
		if c, found := im.controls[at]; found {
			c.Node = n.index
			m.Controls = append(m.Controls, c)
		}
	}
	for _, w := range m.Ways {
		for i, at := range w.Nodes {
			w.Nodes[i] = im.nodes[at].index
		}
	}
	spreadTolls(m)
	locate(m, regions) // from here on, each way has its country
	if im.book.By == settings.Car {
		im.limitTrucks(m)
	}
	for _, rule := range im.rules {
		im.restrict(m, rule)
	}
	m.Advice = im.placeAdvice()
	m.Parkings = im.placeParkings()
	m.Skipped, m.Examples = im.skipped.report()
	return m
}

// appendPieces appends the stretches of r between nodes that the map lacks, and
// marks their nodes as used. The ways' nodes are still positions in im.nodes.
func (im *importer) appendPieces(ways []raw.Way, r road) []raw.Way {
	before := len(ways)
	whole := true
	piece := make([]uint32, 0, len(r.refs))
	finishPiece := func() {
		if len(piece) >= 2 {
			for _, at := range piece {
				im.nodes[at].used = true
			}
			ways = append(ways, raw.Way{Nodes: slices.Clip(piece),
				Forward: r.speeds[forward], Backward: r.speeds[backward],
				Access: r.access, Mode: r.modes, TrafficKMH: r.traffic, Kind: r.kind, ID: r.id, Label: r.label,
			})
		}
		piece = piece[len(piece):]
	}
	for _, id := range r.refs {
		if at, _ := slices.BinarySearch(im.ids, id); im.nodes[at].found {
			piece = append(piece, uint32(at))
		} else {
			whole = false
			finishPiece()
		}
	}
	finishPiece()

	switch {
	case len(ways) == before:
		im.skipped.add(emptyRoad, element{wayMember, r.id}, nil)
	case !whole:
		// This leaves a ferry's duration unused: its full length is unknown.
		im.skipped.add(cutRoad, element{wayMember, r.id}, nil)
	case r.kind&raw.Ferry != 0:
		im.timeFerry(&ways[before], r)
	}
	return ways
}

const earthRadius = 6371008.8 // meters

func radians(p raw.Point) (lat, lon float64) {
	const perUnit = math.Pi / 180 / 1e7
	return float64(p.Lat) * perUnit, float64(p.Lon) * perUnit
}

// distance is the length of the great circle between two points, in meters.
func distance(a, b raw.Point) float64 {
	lat1, lon1 := radians(a)
	lat2, lon2 := radians(b)
	north, east := math.Sin((lat2-lat1)/2), math.Sin((lon2-lon1)/2)
	return 2 * earthRadius * math.Asin(min(1, math.Sqrt(north*north+math.Cos(lat1)*math.Cos(lat2)*east*east)))
}

// turnAngle is the change of heading on the path a, b, c, in degrees from -180
// to 180. Left is positive.
func turnAngle(a, b, c raw.Point) float64 {
	heading := func(from, to raw.Point) float64 {
		lat1, lon1 := radians(from)
		lat2, lon2 := radians(to)
		return math.Atan2(lat2-lat1, math.Remainder(lon2-lon1, 2*math.Pi)*math.Cos(lat1))
	}
	return math.Remainder(heading(b, c)-heading(a, b), 2*math.Pi) * 180 / math.Pi
}
