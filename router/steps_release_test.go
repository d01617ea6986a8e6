package router

import (
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestAGraphOfFormat1HasStepsWithoutSigns(t *testing.T) {
	g := testnet.Must(graph.Open("../testdata/releases/v0.1.0/files/town.graph"))
	t.Cleanup(func() { testnet.Must(0, g.Close()) })
	route := testnet.Must(newRouter(t, g, "none").Route(t.Context(), Request{
		From: Node(7), To: Node(41), DepartAt: morning, Steps: true,
	}))
	turns, crossings := 0, 0
	for _, s := range route.Steps[0] {
		if s.Name == "" || s.Ref == "" || s.Destinations != nil || s.Intersections[0].Lanes != nil {
			t.Errorf("got %+v", s)
		}
		if s.Maneuver == "turn" {
			turns++
		}
		if len(s.Intersections[0].Bearings) > 2 {
			crossings++
		}
	}
	if turns == 0 || crossings < turns {
		t.Errorf("%d turns at %d crossings", turns, crossings)
	}
}
