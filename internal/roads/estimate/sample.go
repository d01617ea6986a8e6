package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

// mostSamples is how many observations an arc keeps of passes, and how many of standing vehicles.
const mostSamples = 12

// second is an instant, in seconds since the Unix epoch.
type second int64

// sample is an observation without its arc, in 16 bytes.
type sample struct {
	entered           uint32 // a second
	seconds, freeFlow float32
	weight, standing  uint8 // in per cent
}

func sampleOf(o probe.Observation) (_ sample, usable bool) {
	within := func(value, most float32) bool { return value >= 0.005 && value <= most }
	percent := func(share float32) uint8 { return uint8(math.Round(100 * float64(share))) }
	const day = 24 * 3600
	s := sample{entered: uint32(o.Entered / 1000), seconds: o.Seconds}
	switch {
	case o.Entered < 0 || o.Entered/1000 > math.MaxUint32 || !within(o.Seconds, day):
	case within(o.Standing, 1):
		s.standing = percent(o.Standing)
	case within(o.FreeFlow, day) && within(o.Weight, 1):
		s.freeFlow, s.weight = o.FreeFlow, percent(o.Weight)
	}
	return s, s.weight > 0 || s.standing > 0
}

func (s sample) observation(a graph.Arc) probe.Observation {
	return probe.Observation{
		Arc: a, Entered: timedep.Time(s.entered) * 1000, Seconds: s.seconds, FreeFlow: s.freeFlow,
		Weight: float32(s.weight) / 100, Standing: float32(s.standing) / 100,
	}
}

func (s sample) start() second { return second(s.entered) }
func (s sample) end() second   { return second(s.entered) + second(s.seconds) }

// compareSamples orders by the end. Only equal samples tie, so a list's order does not depend on that of arrival.
func compareSamples(a, b sample) int {
	if a.end() != b.end() {
		return cmp.Compare(a.end(), b.end())
	}
	return cmp.Or(cmp.Compare(a.entered, b.entered), cmp.Compare(a.seconds, b.seconds),
		cmp.Compare(a.freeFlow, b.freeFlow), cmp.Compare(a.weight, b.weight), cmp.Compare(a.standing, b.standing))
}

// withSample adds s to a sorted list, which keeps the newest.
func withSample(list []sample, s sample) []sample {
	i := len(list)
	for i > 0 && compareSamples(s, list[i-1]) < 0 {
		i--
	}
	switch {
	case len(list) < mostSamples:
		if len(list) == cap(list) {
			list = append(make([]sample, 0, min(max(2*len(list), 3), mostSamples)), list...)
		}
		return slices.Insert(list, i, s)
	case i > 0:
		copy(list, list[1:i])
		list[i-1] = s
	}
	return list
}

// since drops the samples of a sorted list that ended before a time.
func since(list []sample, oldest second) []sample {
	for i, s := range list {
		if s.end() >= oldest {
			return slices.Delete(list, 0, i)
		}
	}
	return nil
}
