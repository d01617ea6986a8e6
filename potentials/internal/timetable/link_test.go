package timetable

import (
	"math"
	"testing"
)

// TestTheLinkOfTheDesignNote works out the example in docs/design/timetables.md.
func TestTheLinkOfTheDesignNote(t *testing.T) {
	const step = 60 // seconds
	l := newLinker(lanes, lanes, lanes)
	ab, bc, ac := weight{extent: extent{30.0 / step, 30.0 / step}}, weight{extent: extent{1, 100.0 / step}}, noPath
	c := l.curveOf(&bc)
	c.fill(bc.high)
	c.points()[0], c.points()[1] = bc.low, bc.low
	c.pad()
	want := func(when string, seconds ...float64) {
		t.Helper()
		for k, exact := range seconds {
			if got := float64(l.curves[ac.curve].points()[k]) * step; got > exact || math.Abs(got-exact) > 0.01 {
				t.Errorf("%s, point %d has %v s, want just under %v", when, k, got, exact)
			}
		}
	}
	constant := func(seconds float32) *weight { return &weight{extent: extent{seconds / step, seconds / step}} }
	l.relax(&ac, &ab, &bc)
	want("by way of B", 87, 93, 130)
	l.relax(&ac, constant(50), constant(55))
	want("with the way by D", 87, 93, 105)
	l.relax(&ac, constant(36), constant(55))
	want("after the report", 87, 91, 91)
}
