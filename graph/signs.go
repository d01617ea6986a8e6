package graph

import "github.com/tideway-router/tideway/graph/internal/raw"

// Signs is what a driver sees along a road in one direction, besides its name. A list has ";" between its items.
// All is zero in a graph file of the first release.
type Signs struct {
	Pronunciation                 string // of the name, in the International Phonetic Alphabet
	Destinations, DestinationRefs string // the places and the road numbers on the signpost
	ExitRef                       string // the number of the exit that the road is
	// TurnLanes has the arrows of the lanes that are open to cars, from left to right, in the words
	// of OSM's turn:lanes, such as "left|through;right".
	TurnLanes  string
	Lanes      int // of both directions together; 0 if unknown
	Bridge     bool
	Circular   bool // it is part of a ring whose traffic need not have priority
	Restricted bool // it is private, or only for destinations
}

// signs is Signs as a graph file holds it.
type signs struct {
	pronunciation, destinations, destinationRefs, exitRef, turnLanes uint32 // among the texts
	lanes                                                            uint8
	bridge, restricted, circular                                     bool
}

// Signs gives those of the road of s. It allocates their texts.
func (g *Graph) Signs(s Segment) Signs {
	if len(g.signsOfWay) == 0 || g.signsOfWay[g.segmentWay[s]] == 0 {
		return Signs{}
	}
	own := &g.signs[g.signsOfWay[g.segmentWay[s]]]
	return Signs{
		Pronunciation: g.text(own.pronunciation), Destinations: g.text(own.destinations),
		DestinationRefs: g.text(own.destinationRefs), ExitRef: g.text(own.exitRef), TurnLanes: g.text(own.turnLanes),
		Lanes: int(own.lanes), Bridge: own.bridge, Circular: own.circular, Restricted: own.restricted,
	}
}

// placeSigns stores each distinct set of signs once. The first stands for none.
func (g *Graph) placeSigns(m *raw.Map, texts textTable) {
	if len(m.Ways) == 0 {
		return
	}
	type key struct {
		raw.Signs
		restricted bool
	}
	known := map[key]uint32{{}: 0}
	g.signsOfWay, g.signs = make([]uint32, 2*len(m.Ways)), make([]signs, 1)
	for side := range g.signsOfWay {
		w := &m.Ways[side/2]
		right := w.Access[side%2].Of(raw.Car)
		k := key{restricted: right.Through == raw.Shut && right.Local != raw.Shut}
		if w.Signs != nil {
			k.Signs = w.Signs[side%2]
		}
		at, found := known[k]
		if !found {
			at = uint32(len(g.signs))
			known[k] = at
			g.signs = append(g.signs, signs{
				pronunciation: texts.add(k.Pronunciation), destinations: texts.add(k.Destinations),
				destinationRefs: texts.add(k.DestinationRefs), exitRef: texts.add(k.ExitRef),
				turnLanes: texts.add(k.TurnLanes), lanes: k.Lanes, bridge: k.Bridge, restricted: k.restricted,
				circular: k.Circular,
			})
		}
		g.signsOfWay[side] = at
	}
}
