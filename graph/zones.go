package graph

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a machine may have no zone data of its own

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/zone"
)

// Zone is the map's main time zone: the one that most of its nodes lie in.
func (g *Graph) Zone() *time.Location {
	if len(g.zones) == 0 {
		return time.UTC // the zero Graph
	}
	return g.zones[0]
}

// Zones lists the time zones of the map's roads, the main one first. The caller must not change it.
func (g *Graph) Zones() []*time.Location { return g.zones }

// ZoneIndex is the position of [Graph.ZoneOf] in [Graph.Zones].
func (g *Graph) ZoneIndex(a Arc) int {
	if len(g.arcZone) == 0 {
		return 0
	}
	return int(g.arcZone[a])
}

// ZoneOf is the time zone in which the conditions, bans and profiles of a are read, and those of the turns
// into it. An arc lies in one zone: there is a vertex where a road crosses into another.
func (g *Graph) ZoneOf(a Arc) *time.Location { return g.zones[g.ZoneIndex(a)] }

// ZoneAt is the time zone at the position of n.
func (g *Graph) ZoneAt(n Node) *time.Location {
	if len(g.nodeZone) == 0 {
		return g.zones[0]
	}
	return g.zones[g.nodeZone[n]]
}

// settleSides gives each way that names no side of driving that of the settings, or else that of its country.
// A map with a named zone is taken for one country: the zone's if that is a place, and else that of most nodes.
func (g *Graph) settleSides(m *raw.Map, timeZone, side string) {
	switch {
	case side != "":
		g.info.LeftHand = side == "left"
	case strings.Contains(timeZone, "/") && !strings.HasPrefix(timeZone, "Etc/"):
		g.info.LeftHand = zone.KeepsLeft(timeZone)
	case timeZone != "":
		g.info.LeftHand = m.MostlyLeft
	default:
		g.info.LeftHand = m.LeftHand
	}
	isUniform := side != "" || timeZone != ""
	for i := range m.Ways {
		if w := &m.Ways[i]; isUniform && g.info.LeftHand || !isUniform && w.CountryLeftHand {
			w.Side = cmp.Or(w.Side, raw.LeftHand)
		}
	}
}

// settleZones takes over the zones that the importer found, unless one is named for the whole map.
func (g *Graph) settleZones(m *raw.Map, timeZone string) {
	if timeZone != "" {
		m.Zones, m.NodeZones = []string{timeZone}, nil
		for i := range m.Ways {
			m.Ways[i].Zone = 0
		}
	}
	g.info.TimeZone = m.Zones[0]
	g.info.OtherZones = append(g.info.OtherZones, m.Zones[1:]...)
}

// placeZones stores the zones of the nodes and of the arcs, which must have their copies by now.
func (g *Graph) placeZones(m *raw.Map, number []Node) {
	if len(m.Zones) < 2 {
		return
	}
	g.nodeZone, g.arcZone = renumbered(m.NodeZones, number), make([]uint16, g.NumArcs())
	for a := range g.arcZone {
		g.arcZone[a] = m.Ways[g.segmentWay[g.firstSegment[a]]/2].Zone
	}
}

// loadZones finds the clocks of the zones that the graph's description names.
func (g *Graph) loadZones() error {
	for _, name := range append([]string{g.info.TimeZone}, g.info.OtherZones...) {
		location, err := loadZone(name)
		if err != nil {
			return err
		}
		g.zones = append(g.zones, location)
	}
	return nil
}

func loadZone(name string) (*time.Location, error) {
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // Local would differ between machines
		return nil, fmt.Errorf("unknown time zone %q: use an IANA name such as Europe/Rome", name)
	}
	return location, nil
}
