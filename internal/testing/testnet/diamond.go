package testnet

import (
	"testing"

	"github.com/tideway-router/tideway/graph"
)

// The diamond leads from node 1 to 4 by 2 in 120 s, or by 3 in 180 s. Node 5 can be
// left but not reached. These are its DIMACS files.
const (
	DiamondArcs = `p sp 5 9
a 1 2 60000
a 2 1 60000
a 2 4 60000
a 4 2 60000
a 1 3 90000
a 3 1 90000
a 3 4 90000
a 4 3 90000
a 5 1 1000
`
	DiamondCoordinates = `p aux sp co 5
v 1 9000000 45000000
v 2 9010000 45005000
v 3 9010000 44990000
v 4 9020000 45000000
v 5 8999900 45000000
`
)

// Diamond imports the diamond, in the zone of Rome.
func Diamond(tb testing.TB) *graph.Graph {
	tb.Helper()
	return Import(tb, "Europe/Rome", DiamondArcs, DiamondCoordinates)
}
