package graph

import (
	"cmp"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// Travel is a way of travel. A graph is imported for one, and its zero [Vehicle] travels that way.
type Travel string

// The ways of travel. That of cars also serves taxis and trucks.
const (
	ByCar     Travel = settings.Car
	ByMoped   Travel = settings.Moped
	ByBicycle Travel = settings.Bicycle
	ByFoot    Travel = settings.Foot
)

// WidestBicycle is the greatest width of a cargo bike, in metres.
const WidestBicycle = raw.WidestBicycle

// DefaultSettings is the table of road rules for a way of travel, as TOML with comments.
// A file of [ImportOptions.Settings] may override any part of it.
func DefaultSettings(by Travel) (string, error) { return settings.Table(string(cmp.Or(by, ByCar))) }

// By is the way of travel that the graph was imported for.
func (g *Graph) By() Travel { return cmp.Or(g.info.By, ByCar) }

var modeNames = [...]string{
	raw.Driving: "", raw.Cycling: "cycling", raw.Pushing: "pushing bike", raw.Walking: "walking",
	raw.ByFerry: "ferry", raw.ByTrain: "train",
}

// Mode says how s is travelled, in OSRM's words: "cycling", "pushing bike", "walking", "ferry" or "train".
// It is the same along an arc, and empty in a graph for motor vehicles.
func (g *Graph) Mode(s Segment) string {
	if len(g.modes) == 0 {
		return ""
	}
	return modeNames[g.modes[g.segmentWay[s]]]
}

// isOnlyPushed reports whether a bicycle may be ridden in neither direction of the way of s.
func (g *Graph) isOnlyPushed(s Segment) bool {
	side := g.segmentWay[s]
	return g.modes[side] == raw.Pushing && g.modes[side^1] != raw.Cycling
}

// TrafficFlow is the time of which a traffic factor is a share, in milliseconds. That is [Graph.FreeFlow],
// except where cars are faster than the moped that the graph is for.
func (g *Graph) TrafficFlow(s Segment) uint32 { return g.trafficFlow[s] }

// addTravel stores what only the graphs of other ways of travel have.
func (g *Graph) addTravel(m *raw.Map) {
	if g.By() == ByBicycle || g.By() == ByFoot {
		for i := range m.Ways {
			g.modes = append(g.modes, m.Ways[i].Mode[:]...)
		}
	}
	if g.By() == ByMoped {
		g.carFlow = slices.Clone(g.freeFlow)
		for s, side := range g.segmentWay {
			if kmh := m.Ways[side/2].TrafficKMH[side%2]; kmh > 0 {
				g.carFlow[s] = min(g.freeFlow[s], uint32(math.Round(float64(g.length[s])*3600/float64(kmh))))
			}
		}
	}
	g.chooseTrafficFlow()
}

func (g *Graph) chooseTrafficFlow() {
	g.trafficFlow = g.freeFlow
	if len(g.carFlow) > 0 {
		g.trafficFlow = g.carFlow
	}
}
