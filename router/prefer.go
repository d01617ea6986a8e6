package router

import "github.com/tideway-router/tideway/graph"

// Preferences are penalties in seconds a kilometre, from 0 to [MaxPenalty]. They add up.
type Preferences struct {
	PerKm float64 // on all roads
	// Roads is by the value of OSM's highway tag, such as "residential", or by the name of a [graph.Kind].
	Roads map[string]float64
	Zones []PenaltyZone // with up to [MaxAreaCorners] corners in all
}

// PenaltyZone is a penalty for what is driven inside an area.
type PenaltyZone struct {
	Area  graph.Polygon
	PerKm float64
}

// MaxPenalty is the most seconds a kilometre of one penalty.
const MaxPenalty = 100_000
