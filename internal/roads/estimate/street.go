package estimate

import "math"

const (
	// The variance of the logarithm of a road's delay within its street.
	roadVariance = 0.02
	// A difference beyond so many variances of noise is real, and this share of the rest adds to the prior's variance.
	noiseMargin = 2
	heavyTail   = 1

	// One vehicle slows a street by at most this factor, and only if it took this many times as long as expected.
	// The logarithm of the limit grows with the square of the number of vehicles.
	loneLimit = 1.5
	loneDelay = 2

	// A road counts by its vehicles, but by half as much as it ever can with this many.
	halfWeightVehicles = 3
)

// support is a sum of the evidence of roads, each weighed by how near it is.
type support struct {
	seconds, weight float64 // their delays by their weights, and the weights
	predicted       float64 // seconds
	// These are sums over the predicted seconds. A vehicle that drives all the roads so counts once, not on each.
	vehicles, effective, fresh float64

	reach float64 // from 0 to 1: how near and fresh the nearest is
}

func supportOf(e *evidence) support {
	weight := e.predicted * e.effective / (e.effective + halfWeightVehicles)
	return support{
		seconds: weight * e.delay, weight: weight, predicted: e.predicted,
		vehicles: e.predicted * e.vehicles, effective: e.predicted * e.effective, fresh: e.predicted * e.fresh,
		reach: e.fresh,
	}
}

func (s *support) add(o support, share float64) {
	s.seconds += share * o.seconds
	s.weight += share * o.weight
	s.predicted += share * o.predicted
	s.vehicles += share * o.vehicles
	s.effective += share * o.effective
	s.fresh += share * o.fresh
	s.reach = max(s.reach, share*o.reach)
}

func (s *support) delay() float64 { return s.seconds / s.weight }
func (s *support) noise() float64 { return noise(s.delay(), s.predicted, s.effective/s.predicted) }

// spread sums up for each road the evidence along its street, in one sweep each way.
func (w *work) spread(t *tile) {
	var behind, ahead support
	for i := range t.roads {
		w.along[i] = supportOf(&w.own[i])
		w.along[i].add(behind, float64(t.roads[i].link))
		behind = w.along[i]
	}
	for i := len(t.roads) - 1; i >= 0; i-- {
		w.along[i].add(ahead, 1)
		from := ahead
		from.add(supportOf(&w.own[i]), 1)
		ahead = support{}
		ahead.add(from, float64(t.roads[i].link))
	}
}

// judge shrinks a street's delay towards its area's, and a road's towards its street's.
func (w *work) judge(r *road, own *evidence, along *support) verdict {
	const leastReach = 0.02
	typical := w.area.typical(r)
	v := verdict{delay: typical * w.area.excess, measured: own.vehicles > 1.25}
	if matters(v.delay) {
		v.lasting = 1
	}
	if along.reach < leastReach {
		return v
	}
	delay := shrink(along.delay(), along.noise(), typical, w.area.streetVariance)
	if own.vehicles > 0 {
		delay = shrink(own.delay, noise(own.delay, own.predicted, own.effective), delay, roadVariance)
	}
	vehicles := max(along.vehicles/along.predicted, own.vehicles)
	several := ramp(vehicles, 1, 1.5)
	if delay < loneDelay*typical && !matters(v.delay) { // a report would show one vehicle's route, and tell little
		delay = typical + several*(delay-typical)
	}
	delay = min(delay, typical*math.Exp(math.Log(loneLimit)*vehicles*vehicles))
	// Far from the evidence a road may have a jam that nobody has seen, and keeps the area's mean.
	v.delay *= math.Pow(delay/v.delay, along.reach)
	v.lasting = max(v.lasting, along.reach*several)
	return v
}

// shrink moves a measured delay towards the expected one, by the variance of its noise against that of the truth
// around the expected. Delays have a heavy tail: most streets are much as expected, and a few are jammed. So a
// difference that noise cannot explain widens the latter variance, and a jam is not averaged away.
func shrink(measured, noise, expected, variance float64) float64 {
	off := math.Log(measured / expected)
	variance += heavyTail * max(off*off-noiseMargin*(noise+variance), 0)
	return expected + (measured-expected)*variance/(variance+noise)
}
