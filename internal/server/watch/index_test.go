package watch

import (
	"maps"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestTheIndexEqualsAScanOfAllTrips(t *testing.T) {
	random, x, ahead := testnet.Random(1), new(index), map[*trip][]graph.Arc{}
	trips := make([]*trip, 20)
	for i := range trips {
		trips[i] = &trip{legs: make([]leg, 1)}
	}
	for range 5000 {
		switch one := trips[random.IntN(len(trips))]; random.IntN(3) {
		case 0:
			ahead[one] = make([]graph.Arc, random.IntN(30))
			for i := range ahead[one] {
				ahead[one][i] = graph.Arc(random.IntN(50))
			}
			x.remove(one.legs[0].slot)
			one.legs[0].slot = x.add(one, ahead[one])
		case 1:
			ahead[one] = ahead[one][random.IntN(len(ahead[one])+1):]
			if slot := one.legs[0].slot; slot != noSlot {
				x.shorten(slot, len(ahead[one]))
			}
		default:
			delete(ahead, one)
			x.remove(one.legs[0].slot)
			one.legs[0].slot = noSlot
		}
		a, got, want := graph.Arc(random.IntN(50)), map[*trip]bool{}, map[*trip]bool{}
		x.visit([]graph.Arc{a}, func(t *trip, _ uint32) { got[t] = true })
		for one, arcs := range ahead {
			if slices.Contains(arcs, a) {
				want[one] = true
			}
		}
		if !maps.Equal(got, want) {
			t.Fatalf("arc %d has %d trips, want %d", a, len(got), len(want))
		}
	}
	for _, one := range trips {
		x.remove(one.legs[0].slot)
	}
	if len(x.entries) > 0 || x.live != 0 || len(x.slots) > 1+len(trips) {
		t.Errorf("%d arcs, %d entries and %d slots are left", len(x.entries), x.live, len(x.slots))
	}
}
