package page

import (
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/positions"
)

func TestLargeFleetShowsASteadySample(t *testing.T) {
	var fleet []positions.Vehicle
	for i := range 10_000 {
		fleet = append(fleet, positions.Vehicle{ID: strconv.Itoa(i), Lat: float64(i) / 1000})
	}
	if few := InView(fleet, graph.Point{Lat: 1}, graph.Point{Lat: 1.0095}); len(few) != 10 {
		t.Errorf("%d vehicles are in view, want 10", len(few))
	}
	shown := InView(fleet, graph.Point{}, graph.Point{Lat: 90})
	slices.Reverse(fleet)
	again := InView(fleet, graph.Point{}, graph.Point{Lat: 90})
	slices.Reverse(again)
	if len(shown) > MaxVehicles || len(shown) < MaxVehicles/3 || !reflect.DeepEqual(shown, again) {
		t.Errorf("showed %d vehicles, and then %d that may differ", len(shown), len(again))
	}
}
