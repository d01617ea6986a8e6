package bound

import (
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Kind says what a search's bounds rest on. The tighter kinds come first.
type Kind uint8

// The kinds of bound.
const (
	KindFixed  Kind = iota // travel times that never change: free flow, or frozen traffic
	KindNear               // the near timetable, and the day timetables after its end
	KindDay                // the day timetables alone
	KindWindow             // the least travel times within a window of time
	KindFloor              // the least travel times at any time
	KindNone               // no bounds: Dijkstra's algorithm
)

// KindNames has the name of each kind, as the status and the metrics show it.
var KindNames = [...]string{"fixed", "near_timetable", "day_timetable", "window", "floor", "none"}

// Classifier is a Potential that can tell the kind of its present bounds.
type Classifier interface{ Kind() Kind }

// KindOf gives the kind of a potential's present bounds, for a trip in a mode.
func KindOf(p potentials.Potential, mode timedep.Mode) Kind {
	kind := KindFloor
	if c, ok := p.(Classifier); ok {
		kind = c.Kind()
	} else if p.Horizon() < potentials.Infinity {
		kind = KindWindow
	}
	if kind != KindNone && (mode == timedep.None || mode == timedep.Frozen) {
		return KindFixed
	}
	return kind
}

// Dated is a Set that may have a near timetable.
type Dated interface {
	// NearBuiltAt is the clock when the near timetable in use began to be built, or 0 if none is in use.
	NearBuiltAt() timedep.Time
}
