package fleet

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestTheWorldHasRushHoursIncidentsAndCrowds(t *testing.T) {
	w := newWorld(1, time.Date(2026, 3, 10, 3, 0, 0, 0, time.UTC))
	const blocks = 10_000
	var night, morning, incidents float64
	for i := range blocks {
		s := &stretch{lat: 45 + float32(i/100)*blockDegrees, lon: 9 + float32(i%100)*blockDegrees}
		night, morning = night+w.rush(s, 0)/blocks, morning+w.rush(s, 5*3600)/blocks
		if w.incident(s, 0) >= 4 {
			incidents += 1.0 / blocks
		}
	}
	if night > 1.001 || math.Abs(morning-1.25) > 0.02 || math.Abs(incidents-incidentShare) > 0.01 {
		t.Errorf("roads are %v times slower at night and %v at 08:00, and %v have an incident", night, morning, incidents)
	}
	street, congestion := &stretch{metres: 100, free: 10}, 0.0
	for i := range streetFlow { // for an hour
		congestion = w.congestion(road{1, 2}, street, float64(i)*3600/streetFlow)
	}
	if after := w.congestion(road{1, 2}, street, 7200); math.Abs(congestion-1.5) > 0.02 || after > 1.001 {
		t.Errorf("a full street is %v times slower, and %v an hour later", congestion, after)
	}
}

func pathBy(nodes ...int64) (path []stretch) {
	for _, n := range nodes {
		path = append(path, stretch{to: n})
	}
	return path
}

func TestAVehicleJoinsOnlyAPathThatItHasNotLeft(t *testing.T) {
	for _, c := range []struct{ offered, want []stretch }{
		{pathBy(1, 2, 3, 7, 6), pathBy(2, 3, 7, 6)},
		{pathBy(4, 3, 7, 6), pathBy(2, 3, 4, 3, 7, 6)},
		{pathBy(1, 2, 8, 6), nil},
	} {
		v := &vehicle{path: pathBy(2, 3, 4, 5, 6)}
		if joined := v.join(c.offered); joined != (c.want != nil) || joined && !slices.Equal(v.path, c.want) {
			t.Errorf("offered %v: got %v, %v", c.offered, joined, v.path)
		}
	}
}

func TestTheDrillCountsOnlyRealWarnings(t *testing.T) {
	sent := time.Now()
	d := drill{road: road{2, 3}, sent: sent, end: sent.Add(closureTerm), unwarned: map[string]bool{"a": true, "b": true}}
	tell := func(id string, after time.Duration, nodes ...int64) {
		d.note(&vehicle{watching: watching{id: id}}, push{new(tidewayv1.WatchUpdate), nodes, nil, sent.Add(after)})
	}
	tell("a", -1, 1, 4)
	tell("a", 1)
	tell("a", 2, 1, 2, 3)
	tell("a", 2*time.Second, 1, 3, 2)
	tell("b", 3, 1, 4)
	tell("b", 4, 1, 4)
	tell("c", 5, 1, 4)
	if got := d.delays.spread(); d.inASecond != 1 || got.Count != 2 || got.Max != 2000 {
		t.Errorf("%d were told in time, of %+v", d.inASecond, got)
	}
}
