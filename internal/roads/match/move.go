package match

import (
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// Move is the drive between two consecutive matched fixes.
type Move struct {
	From, To ping.Fix
	// Steps are the roads driven, with the map's turn costs. A vehicle that stood has one step of no length.
	// The parts driven against a one-way are left out, since the graph has no arcs for them.
	// They are valid only during the call that is given the move.
	Steps      []astar.Step
	Confidence float32 // that these are the roads, from 0 to 1
	First      bool    // the trace starts here, or starts again after a split
	Illegal    bool    // the vehicle broke a one-way, a turn restriction or a ban
}
