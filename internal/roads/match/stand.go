package match

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// stand is the fixes since the vehicle last moved for certain.
type stand struct {
	centre graph.Point
	count  int32
}

// standInterval is the least time between two columns of a vehicle that stands.
const standInterval = 10_000 // ms

// holds reports whether a fix is within the noise around the stand. The longer that has lasted, the more it takes
// to end it.
func (s *stand) holds(f *ping.Fix) bool {
	deviations := min(1.25+0.25*float32(s.count), 4)
	switch {
	case f.HasKmh && f.Kmh < 1:
		deviations = 4
	case f.HasKmh && f.Kmh > 10:
		deviations = 1
	}
	view := planeAt(f.Point)
	return view.distance(s.centre) < deviations*deviation(f)
}

func (s *stand) add(p graph.Point) {
	s.count++
	s.centre.Lat += (p.Lat - s.centre.Lat) / float64(s.count)
	s.centre.Lon += (p.Lon - s.centre.Lon) / float64(s.count)
}

// stands reports whether a fix shows no movement. Noise may end a stand again and again before it has lasted, so
// the vehicle also stands if the last few columns have got it nowhere.
func (l *lattice) stands(f *ping.Fix) bool {
	const fewest, most = 4, 12 // columns
	if l.stand.holds(f) {
		return true
	}
	view, recent := planeAt(f.Point), stand{}
	for at := len(l.columns) - 1; at >= 0 && recent.count < most; at-- {
		earlier := &l.columns[at].fix
		if view.distance(earlier.Point) > 5*deviation(f) {
			break
		}
		recent.add(earlier.Point)
		backThere := view.distance(earlier.Point) < 2*deviation(f) && f.Time-earlier.Time >= standInterval
		if recent.count >= fewest && backThere && recent.holds(f) {
			l.stand = recent
			return true
		}
	}
	return false
}
