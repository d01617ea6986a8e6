package graph

import (
	"math"
	"slices"
	"strconv"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// MaxSpeed is the limit that is posted on s, as OSM writes it: "50" in km/h, "30 mph" or "none". A truck gets its
// own where that is lower. Limits that hold only at times do not count. It is empty if the map does not tell, and
// in a graph file of the first release.
func (r Rules) MaxSpeed(s Segment) string {
	const kmhPerMPH = 1.609344
	const highestForTrucks = 130 // the import has stand-ins above this, as for a road without a limit
	g := r.graph
	if len(g.posted) == 0 || g.posted[g.segmentWay[s]] == 0 {
		return ""
	}
	posted := g.posted[g.segmentWay[s]]
	speed, unit, suffix := int(posted&^raw.PostedMPH), 1.0, ""
	if posted&raw.PostedMPH != 0 {
		unit, suffix = kmhPerMPH, " mph"
	}
	if limits, limited := r.SpeedLimits(); limited {
		if kmh, _ := limits.Steady(s); kmh > 0 && kmh <= highestForTrucks {
			speed = min(speed, int(math.Round(kmh/unit)))
		}
	}
	if speed == int(raw.PostedNone) {
		return "none"
	}
	return strconv.Itoa(speed) + suffix
}

// addPostedLimits stores the ways' limits, if any has one.
func (g *Graph) addPostedLimits(m *raw.Map) {
	posted := make([]raw.Posted, 0, 2*len(m.Ways))
	for i := range m.Ways {
		posted = append(posted, m.Ways[i].Posted[:]...)
	}
	if slices.ContainsFunc(posted, func(p raw.Posted) bool { return p != 0 }) {
		g.posted = posted
	}
}
