package ingest

import (
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// Long messages are prefetched, whether their nodes are junctions, shape nodes, dead
// ends or unknown.
func TestLongMessageIsCheckedLikeShortOnes(t *testing.T) {
	for seed := range uint64(4) {
		g := testnet.Map(t, seed, 8)
		var message wire.Traffic
		for s := range graph.Segment(g.NumSegments()) {
			start, end := g.Ends(s)
			for _, pair := range []wire.Segment{{From: g.ID(start), To: g.ID(end)}, {From: g.ID(end), To: -1}, {From: -1, To: g.ID(end)}} {
				message.Speeds = append(message.Speeds, wire.Speed{Segment: pair, Clear: true})
			}
		}
		var result Result
		must(New(Config{Graph: g, Sink: func(...timedep.Batch) {}})).check(&message, origin{entered: morning}, &result)
		if result.Accepted != g.NumSegments() || result.Reasons[UnknownNode] != 2*g.NumSegments() {
			t.Errorf("seed %d: got %+v for %d segments", seed, result.Counts, g.NumSegments())
		}
	}
}
