package trace

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// upTo answers for a straight one-way road to the north, and refuses more than so many pings.
func upTo(t *testing.T, pings int) Ask {
	const nodes = 60
	var arcs, places strings.Builder
	fmt.Fprintf(&arcs, "p sp %d %d\n", nodes, nodes-1)
	fmt.Fprintf(&places, "p aux sp co %d\n", nodes)
	for n := 1; n <= nodes; n++ {
		if n < nodes {
			fmt.Fprintf(&arcs, "a %d %d 20000\n", n, n+1)
		}
		fmt.Fprintf(&places, "v %d 9000000 %d\n", n, 45_000_000+2000*n)
	}
	g := testnet.Import(t, "UTC", arcs.String(), places.String())
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	t.Cleanup(r.Close)
	p := planner.New(g, r, time.Now, time.Hour)
	return func(ctx context.Context, m *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error) {
		if len(m.Pings) > pings {
			return nil, api.Errorf(api.TooLarge, "too many")
		}
		m.Geometry, m.Nodes, m.Segments, m.MaxGapS = "geojson", true, true, 600
		return p.Match(ctx, m)
	}
}

func TestATraceInPartsEqualsTheWhole(t *testing.T) {
	var trace Trace
	for i := range 120 { // with a gap, and later a stay
		moved := i - min(max(i-70, 0), 30)
		trace.Fixes = append(trace.Fixes, ping.Fix{
			Point: graph.Point{Lat: 45.0025 + 0.001*float64(moved), Lon: 9},
			Time:  timedep.Time(1_773_126_000_000 + 10_000*i + 3_600_000*min(i/45, 1)),
		})
	}
	describe := func(reply *tidewayv1.MatchReply) (lines []string) {
		for _, m := range reply.Matchings {
			lines = append(lines, fmt.Sprintln(m.First, m.Last, m.GetDurationS(), math.Round(m.DistanceM/10), m.Nodes))
			for _, s := range m.Segments {
				lines = append(lines, fmt.Sprintln(s.From, s.To, s.EnterAt.AsTime(), s.GetDurationS(), math.Round(s.DistanceM/10)))
			}
		}
		for _, p := range reply.Points {
			lines = append(lines, fmt.Sprintln(p.GetMatching(), p.GetFrom(), p.GetDropped()))
		}
		return append(lines, fmt.Sprintln(len(reply.Stays), reply.Stays[0].First))
	}
	whole := testnet.Must(trace.Match(t.Context(), upTo(t, math.MaxInt)))
	if len(whole.Matchings) != 2 {
		t.Fatalf("got %d matchings, want 2", len(whole.Matchings))
	}
	for _, most := range []int{30, 60} {
		parts := testnet.Must(trace.Match(t.Context(), upTo(t, most)))
		got := describe(parts)
		for i, want := range describe(whole) {
			if got[i] != want {
				t.Fatalf("in parts of %d, line %d is %q, want %q", most, i, got[i], want)
			}
		}
	}
	if _, err := trace.Match(t.Context(), upTo(t, 1)); err == nil {
		t.Error("a router that takes nothing gave an answer")
	}
}
