package timedep

import "github.com/tideway-router/tideway/graph"

// heeding says what the speeds of cars, live or predicted, and their times for turns, mean on a graph.
// Closures and limits hold on every graph.
type heeding uint8

const (
	heedsAll heeding = iota
	// heedsSlower is for mopeds: no segment and no turn is quicker than the map says. A report or a turn is
	// stored so. A profile is shared by segments of many speeds, so the map's time is a [ceiling] over it.
	heedsSlower
	heedsNone // for bicycles and walkers: such entries are not stored
)

func heedingOf(g *graph.Graph) heeding {
	switch g.By() {
	case graph.ByCar:
		return heedsAll
	case graph.ByMoped:
		return heedsSlower
	default:
		return heedsNone
	}
}

// HeedsSpeeds is false on a graph for bicycles or walking, where reports, profiles and turn times change nothing.
func (s *Snapshot) HeedsSpeeds() bool { return s.heeding != heedsNone }

// heeded is a batch without the entries that mean nothing on the snapshot's graph.
func (s *Snapshot) heeded(b *Batch) *Batch {
	if s.HeedsSpeeds() {
		return b
	}
	rest := *b
	rest.Reports, rest.Predictions, rest.Turns = nil, nil, nil
	return &rest
}

// leastTravel is a time that no traffic brings a segment under.
func (s *Snapshot) leastTravel(segment graph.Segment) int64 {
	if s.heeding == heedsAll {
		return 0
	}
	return int64(s.graph.FreeFlow(segment))
}
