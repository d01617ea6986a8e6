//go:build invariants

package astar_test

import (
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// tooHigh is a potential that breaks its contract.
type tooHigh struct{ potentials.Timeless }

func (tooHigh) Bound(graph.Vertex) uint32 { return 3_600_000 }

func TestABoundThatIsTooHighIsCaught(t *testing.T) {
	g := testnet.Import(t, "UTC", "p sp 3 2\na 1 2 1000\na 2 3 1000\n")
	at := func(id int64) graph.Position {
		n := testnet.Must(g.Node(id))
		return graph.Position{From: n, To: n}
	}
	search := astar.NewNetwork(g, 0).NewSearch()
	testnet.Must(search.Prepare(astar.Query{From: at(1), To: at(3), Traffic: timedep.Empty(g)}))
	defer func() {
		if recover() == nil {
			t.Error("the search went through")
		}
	}()
	_, _ = search.Run(t.Context(), tooHigh{})
}
