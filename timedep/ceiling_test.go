package timedep_test

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// limitedRoad is about a kilometre, which cars drive at 96 km/h.
const limitedRoad = `<osm version="0.6"><node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.009"/>
	<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="motorway"/><tag k="maxspeed" v="120"/>
	<tag k="maxspeed:hgv" v="60"/>
	<tag k="maxspeed:hgv:conditional" v="20 @ (08:00-08:20); 6 @ (08:10-08:15); 10 @ (Mar 10 08:21-08:23)"/></way></osm>`

func TestTruckKeepsTimedLimitsAndIsNeverOvertaken(t *testing.T) {
	g := testnet.Import(t, "UTC", limitedRoad)
	start := timedep.TimeOf(time.Date(2026, 3, 10, 7, 50, 0, 0, time.UTC))
	const second, span = 1000, 2700
	at := func(kmh float64) timedep.Time { return timedep.Time(g.Length(0)*(3600/kmh) + 0.5) }
	unhurried := func(entry int) timedep.Time {
		kmh := 60.0
		switch minute := entry/60 - 10; {
		case minute >= 10 && minute < 15:
			kmh = 6
		case minute >= 0 && minute < 20:
			kmh = 20
		case minute >= 21 && minute < 23:
			kmh = 10
		}
		return start + timedep.Time(entry*second) + at(kmh)
	}
	for _, mode := range []timedep.Mode{timedep.None, timedep.Live} {
		costs := timedep.Empty(g).CostsFor(mode, timedep.VehicleOf(graph.Vehicle{Truck: true}))
		want := timedep.Never
		for entry := span; entry >= 0; entry-- {
			want = min(want, unhurried(entry)) // it leaves no later than any that enters after it
			enter := start + timedep.Time(entry*second)
			if arc, pass := costs.Arc(0, enter), costs.Pass(0, enter, 0, 1).Leave; arc != want || pass != want {
				t.Fatalf("%v, %d s in: it takes %d and %d ms, want %d", mode, entry, arc-enter, pass-enter, want-enter)
			}
		}
		if free := costs.FreeFlow(0); timedep.Time(free) != at(60) {
			t.Errorf("the free flow is %d ms", free)
		}
	}
}

// An arc on which no limit can bind is timed in one go.
func TestTruckTakesAsLongForAnArcAsForItsSegments(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		g := w.Graph()
		trucks := []graph.Vehicle{{Truck: true}, {Truck: true, Weight: 7, Hazmat: true}, {Truck: true, TopSpeed: 35}}
		for _, truck := range trucks {
			for _, mode := range modes {
				costs := w.CostsFor(mode, timedep.VehicleOf(truck))
				for a := range graph.Arc(g.NumArcs()) {
					enter := timedep.TimeOf(w.now) + timedep.Time(w.random.IntN(7*24))*hour
					want := enter
					for s, end := g.Run(a); s < end; s++ {
						want = costs.Segment(s, want)
					}
					if got := costs.Arc(a, enter); got != want {
						t.Fatalf("%+v, %v, arc %d: it takes %d ms, want %d", truck, mode, a, got-enter, want-enter)
					}
				}
			}
		}
	})
}
