package graph

import (
	"maps"
	"math"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Highways lists the values of OSM's highway tag that the roads have, such as "living_street". The first is empty,
// for roads without one. A file of format 1 has only the main roads; see [Graph.KnowsMinorRoads].
func (g *Graph) Highways() []string {
	if len(g.highways) == 0 {
		names := []string{""}
		for class := range ClassResidential {
			names = append(names, class.String(), class.String()+"_link")
		}
		return names
	}
	names := make([]string, len(g.highways))
	for i, text := range g.highways {
		names[i] = g.text(text)
	}
	return names
}

// KnowsMinorRoads is false for a file of format 1 from OpenStreetMap, which cannot tell apart those below tertiary.
func (g *Graph) KnowsMinorRoads() bool { return len(g.ways) == 0 || len(g.wayHighway) > 0 }

// Highway is the position in [Graph.Highways] of the value that the road of s has.
func (g *Graph) Highway(s Segment) int {
	if len(g.ways) == 0 {
		return 0
	}
	i := g.segmentWay[s] / 2
	if len(g.wayHighway) > 0 {
		return int(g.wayHighway[i])
	}
	switch w := &g.ways[i]; {
	case w.class >= ClassResidential:
		return 0
	case w.link:
		return 2*int(w.class) + 2
	default:
		return 2*int(w.class) + 1
	}
}

// indexHighways stores each way's highway tag. Values beyond the 65,535th count as none.
func (g *Graph) indexHighways(m *raw.Map, texts textTable) {
	positions := map[string]uint16{"": 0}
	g.highways, g.wayHighway = []uint32{texts.add("")}, make([]uint16, len(m.Ways))
	for i := range m.Ways {
		name := m.Ways[i].Highway
		if _, known := positions[name]; !known && len(positions) <= math.MaxUint16 {
			positions[name] = uint16(len(positions))
			g.highways = append(g.highways, texts.add(name))
		}
		g.wayHighway[i] = positions[name]
	}
}

// settlePreferences keeps the penalties of the road rules that are above 0.
func (g *Graph) settlePreferences(byClass map[string]float64) {
	kept := maps.Clone(byClass)
	maps.DeleteFunc(kept, func(_ string, seconds float64) bool { return seconds == 0 })
	if len(kept) > 0 {
		g.info.Prefer = kept
	}
}
