package track

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// Site is what is known of a router's map: its graph, or else its corners, or neither.
type Site struct {
	Graph                *graph.Graph
	SouthWest, NorthEast graph.Point
	Zone                 *time.Location
}

// Foresee gives the reason for which a router with this clock would reject a ping, or "".
// Without the graph, it misses those that are far from a road but between the corners.
func (s Site) Foresee(p ping.Ping, now time.Time) (reason string, cause func() string) {
	why := check(s, &wire.Ping{Vehicle: p.Vehicle, Time: p.Time.In(time.UTC), Lat: p.Point.Lat, Lon: p.Point.Lon}, now)
	return why.reason, why.cause
}

// isNear reports whether a road may pass near a position.
func (s Site) isNear(lat, lon float64) bool {
	across := offMapDegrees / max(0.01, math.Cos(lat*math.Pi/180))
	southWest := graph.Point{Lat: max(-90, lat-offMapDegrees), Lon: max(-180, lon-across)}
	northEast := graph.Point{Lat: min(90, lat+offMapDegrees), Lon: min(180, lon+across)}
	if s.Graph == nil {
		return s.SouthWest == s.NorthEast || southWest.Lat <= s.NorthEast.Lat && s.SouthWest.Lat <= northEast.Lat &&
			southWest.Lon <= s.NorthEast.Lon && s.SouthWest.Lon <= northEast.Lon
	}
	for range s.Graph.Within(southWest, northEast) {
		return true
	}
	return false
}
