package engine

import (
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/timedep"
)

// mostNamed is how many unplaced entries the status and the log name.
const mostNamed = 100

// nameUnplaced describes the first entries that the map has no road for, closures and limits before the others.
func nameUnplaced(traffic *timedep.Snapshot) (names []string) {
	for b := range traffic.Unplaced() {
		of := ""
		if b.Feed != "" && b.Feed != timedep.DefaultFeed {
			of = " of feed " + b.Feed
		}
		name := func(format string, args ...any) { names = append(names, api.ValidText(fmt.Sprintf(format, args...))) }
		for _, c := range b.Closures {
			name("closure %q%s: segments missing: %d", c.ID, of, c.Unplaced)
		}
		for _, l := range b.Limits {
			name("limit %q%s: segments missing: %d", l.ID, of, l.Unplaced)
		}
		for _, u := range b.Unplaced {
			switch {
			case u.Report != nil:
				name("report%s from %d to %d", of, u.Nodes[0], u.Nodes[1])
			case u.Turn != nil:
				name("turn%s from %d via %d to %d", of, u.Nodes[0], u.Nodes[1], u.Nodes[2])
			default:
				name("profile%s from %d to %d", of, u.Nodes[0], u.Nodes[1])
			}
		}
		if len(names) >= mostNamed {
			break
		}
	}
	slices.Sort(names)
	return names
}

// warnOfUnplaced logs what the map has no road for, whenever that has grown.
func (e *Engine) warnOfUnplaced() {
	traffic := e.Router.Snapshot()
	count := int64(traffic.Counts().Unplaced)
	if count > e.unplaced.Swap(count) {
		e.log.Warn().Int64("unmatched", count).Strs("entries", nameUnplaced(traffic)).
			Msg("the map has no road for some of the traffic, which is kept for the next map")
	}
}
