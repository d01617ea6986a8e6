package learn

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testfleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestRecordKeepsAFix(t *testing.T) {
	at := graph.Point{Lat: -33.8688197, Lon: 179.9999999}
	for _, fix := range []ping.Fix{
		{Point: at, Time: 1},
		{Point: at, Time: 1 << 41, HasKmh: true, HasHeading: true},
		{Point: at, Time: 2, Kmh: 31.5, Heading: 359.9, Accuracy: 8, HasKmh: true, HasHeading: true},
	} {
		if got := newRecord(ping.Ping{Fix: fix}).fix(); got != fix {
			t.Errorf("%+v became %+v", fix, got)
		}
	}
}

func TestCutTrips(t *testing.T) {
	// Each letter is 30 s: > a fix 100 m on, = one at the same place, ! one far off, and a space none.
	for _, c := range []struct {
		text          string
		trips         []int
		parked, alone int
	}{
		{">>>====>>>", []int{10}, 0, 0},
		{">>>========>>>", []int{3, 4}, 7, 0},
		{">>>===!====>>>", []int{3, 4}, 7, 0},
		{"========>>>========", []int{4}, 15, 0},
		{">>>  >>>", []int{6}, 0, 0},
		{">>>>     >     >>>>", []int{4, 4}, 0, 1},
		{">     >     >     >", []int{4}, 0, 0},
	} {
		var fixes []ping.Fix
		var lat float64
		for i, letter := range c.text {
			fix := ping.Fix{Time: timedep.Time(i) * 30 * second}
			switch letter {
			case ' ':
				continue
			case '>':
				lat += 0.0009
			case '!':
				fix.Point.Lon = 0.01
			}
			fix.Point.Lat = lat
			fixes = append(fixes, fix)
		}
		var trips []int
		parked, alone := cutTrips(fixes, func(trip []ping.Fix) { trips = append(trips, len(trip)) })
		if !slices.Equal(trips, c.trips) || parked != c.parked || alone != c.alone {
			t.Errorf("%q: trips of %v, %d parked, %d alone", c.text, trips, parked, alone)
		}
	}
}

// The same noisy passes, on roads that are all alike or each different, must give other weights.
func TestEvidenceDecidesTheWeights(t *testing.T) {
	g := testfleet.Town(t, 400, "UTC")
	for _, spread := range []float64{0, 0.5} {
		random := testnet.Random(1)
		e := &evidence{byArc: make([][]cell, g.NumArcs()), maxCells: 1 << 20}
		truth := make([]float64, g.NumArcs())
		for a := range graph.Arc(g.NumArcs()) {
			truth[a] = 2 * (1 + spread*(2*random.Float64()-1))
			for range 10 {
				took := 20 * truth[a] * (0.5 + random.Float64())
				e.add(a, cell{uint16(random.IntN(points)), uint8(random.IntN(2)), hundredths(float32(took)), hundredths(20)})
			}
		}
		r := newRoads(g, e)
		models := testnet.Must(fit(t.Context(), e, newTerms(r, allDays), 2, func(int, int) {}))
		p, off := models[2].newPredictor(), 0.0
		for _, a := range r.arcs {
			off += math.Abs(float64(p.predict(a)[100])/truth[a]-1) / float64(len(r.arcs))
		}
		// Each arc's own mean is 7% off. The mean of all is right if they are alike, and else 29% off.
		if most := map[float64]float64{0: 0.02, 0.5: 0.1}[spread]; off > most {
			t.Errorf("with a spread of %v, the paces are %.3f off", spread, off)
		}
	}
}

func TestCalibrateScalesOnlyTheTimeBetweenTurns(t *testing.T) {
	newLeg := func(took, unobserved, ownWay float64) leg {
		end := mark{time: timedep.Time(1000 * took)}
		drive := &trip{marks: []mark{{}, end}, inTraffic: took - 100 - unobserved, turns: 100}
		return leg{trip: drive, to: end, after: 600, turns: 100, ownWay: ownWay}
	}
	usual, stopped, slowerWay := newLeg(700, 40, 620), newLeg(900, 200, 620), newLeg(900, 0, 880)
	if got := calibrate(slices.Repeat([]leg{usual, stopped, slowerWay}, 2000)); math.Abs(got-1.2) > 0.005 {
		t.Errorf("the scale is %v, want 1.2", got)
	}
	if got := calibrate([]leg{stopped}); got != 1 {
		t.Errorf("without a trip to go by, the scale is %v", got)
	}
}

func TestLikelyHoldsEightInTen(t *testing.T) {
	random := testnet.Random(1)
	draw := func(count int) (legs []leg) {
		for range count {
			eta := 100 + 2000*random.Float64()
			took := eta * math.Exp(0.1+5*random.NormFloat64()/math.Sqrt(eta))
			legs = append(legs, leg{to: mark{time: timedep.Time(1000 * took)}, after: eta})
		}
		return legs
	}
	rows := likelyOf(draw(3000))
	first, last := rows[0], rows[len(rows)-1]
	if len(rows) != maxRows || first.High-first.Low < 2*(last.High-last.Low) {
		t.Errorf("short trips should vary more: %v", rows)
	}
	var table timedep.ETAErrors
	for _, row := range rows {
		table = append(table, timedep.ETAError{Predicted: duration(row.Predicted), Low: row.Low, High: row.High})
	}
	early, late := 0, 0
	for _, l := range draw(5000) {
		low, high := table.Likely(duration(l.after))
		early, late = early+int(flag(duration(l.took()) < low)), late+int(flag(duration(l.took()) > high))
	}
	if table.Check() != nil || min(early, late) < 400 || max(early, late) > 600 {
		t.Errorf("of 5,000 trips, %d are early and %d late by %v", early, late, table)
	}
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
