package estimate

import (
	"math"
	"slices"
)

const (
	// Beside newer passes, one counts for 1/e after so many seconds, and for this share with each vehicle after it.
	recencySeconds = 600
	perNewerPass   = 0.9

	// A pass goes on with a sample that starts within so many seconds of its end.
	joinSeconds = 12
	// A part of a pass counts as a whole vehicle once it has lasted so many seconds.
	wholeSeconds = 90

	// The slowest pass counts as at most so many times the next slowest, plus so many seconds.
	outlierRatio   = 1.5
	outlierSeconds = 5
	// Traffic has changed if so many of the newest passes all differ from all before them, by the ratio and the seconds.
	changePasses  = 2
	changeRatio   = 2
	changeSeconds = 5

	// The variance of the logarithm of one vehicle's time: that of drivers, and what waits at junctions
	// and errors of position add, which is these seconds over the seconds driven.
	driverVariance = 0.02
	waitSeconds    = 3
)

// evidence is what a road's own vehicles say. It is zero if there are none.
type evidence struct {
	delay     float64 // their time over the predicted one
	predicted float64 // the seconds predicted for the part of the road that they covered
	vehicles  float64 // how many they are, with old ones counting for less
	effective float64 // how many the delay is in effect the mean of
	fresh     float64 // from 1 down to 0, as the newest of them ages
	profiled  bool
}

// pass is one vehicle's drive along a road, or as much of it as the samples have.
type pass struct {
	end               second
	seconds, freeFlow float64
	weight            float64
}

func (p pass) slowdown() float64 { return p.seconds / p.freeFlow }

// vehicles is how much of a vehicle the pass counts as.
func (p pass) vehicles(r *road) float64 {
	return p.weight * min(max(p.freeFlow/float64(r.freeFlow), p.seconds/wholeSeconds), 1)
}

// noise is the variance of the logarithm of a delay that so many vehicles measured over so many predicted seconds.
func noise(delay, predicted, vehicles float64) float64 {
	return (driverVariance + waitSeconds/(predicted*math.Sqrt(delay))) / vehicles
}

func (w *work) evidenceOf(r *road) (e evidence) {
	var buffer [mostSamples]pass
	passes := sinceChange(r, joinPasses(r, buffer[:0]))
	tameSlowest(passes)
	newest := passes[len(passes)-1].end
	var seconds, freeFlow, lag, sum, squares, covered float64
	rank := 1.0
	for _, p := range slices.Backward(passes) {
		vehicles, older := p.vehicles(r), float64(newest-p.end)
		recency := rank * math.Exp(-older/recencySeconds)
		seconds, freeFlow = seconds+recency*p.weight*p.seconds, freeFlow+recency*p.weight*p.freeFlow
		lag += recency * p.weight * p.freeFlow * older
		sum, squares = sum+recency*vehicles, squares+recency*recency*vehicles
		aged := min(w.age(p.end)/Memory.Seconds(), 0.99)
		e.vehicles += vehicles * (1 - aged*aged)
		covered += p.weight * p.freeFlow
		rank *= 1 - (1-perNewerPass)*vehicles
	}
	predicted, profiled := w.predict(r, newest-second(lag/freeFlow))
	usual := predicted / float64(r.freeFlow)
	e.delay, e.predicted = seconds/freeFlow/usual, usual*min(covered, float64(r.freeFlow))
	e.effective, e.profiled = min(sum*sum/squares, e.vehicles), profiled
	e.fresh = ramp(w.age(newest), Memory.Seconds(), recencySeconds)
	return e
}

// joinPasses appends a road's passes in the order of their ends. Observations name no vehicle, but the parts of one
// vehicle's pass follow one another without a gap. Joining them keeps a van that crawls for long from counting as many.
func joinPasses(r *road, passes []pass) []pass {
	for _, s := range r.samples {
		p := pass{s.end(), float64(s.seconds), float64(s.freeFlow), float64(s.weight) / 100}
		if p.freeFlow < float64(r.freeFlow) {
			if i := slices.IndexFunc(passes, func(before pass) bool {
				return max(before.end-s.start(), s.start()-before.end) <= joinSeconds &&
					before.freeFlow+p.freeFlow <= 1.1*float64(r.freeFlow)
			}); i >= 0 {
				before := passes[i]
				p.weight = (p.weight*p.seconds + before.weight*before.seconds) / (p.seconds + before.seconds)
				p.seconds, p.freeFlow = p.seconds+before.seconds, p.freeFlow+before.freeFlow
				passes = slices.Delete(passes, i, i+1)
			}
		}
		passes = append(passes, p)
	}
	return passes
}

// sinceChange drops the passes from before a jam formed or cleared, which a mean would take long to forget.
// It takes one more vehicle to show a jam, since a driver can be slower than the traffic, but hardly quicker.
func sinceChange(r *road, passes []pass) []pass {
	differ := func(quick, slow float64) bool {
		return slow > changeRatio*quick && (slow-quick)*float64(r.freeFlow) > changeSeconds
	}
	var least, most [mostSamples + 1]float64 // of the slowdowns before each pass
	least[0] = math.Inf(1)
	for i, p := range passes {
		least[i+1], most[i+1] = min(least[i], p.slowdown()), max(most[i], p.slowdown())
	}
	quickest, slowest, vehicles := math.Inf(1), 0.0, 0.0
	for i := len(passes) - 1; i >= changePasses; i-- {
		quickest, slowest = min(quickest, passes[i].slowdown()), max(slowest, passes[i].slowdown())
		vehicles += passes[i].vehicles(r)
		cleared := vehicles > changePasses-0.5 && differ(slowest, least[i])
		formed := vehicles > changePasses+0.5 && differ(most[i], quickest)
		if cleared || formed {
			return passes[i:]
		}
	}
	return passes
}

// tameSlowest limits the slowest pass by the next slowest, so that no one vehicle makes a jam among others.
func tameSlowest(passes []pass) {
	slowest, next := 0, 0.0
	for i, p := range passes {
		if p.slowdown() > passes[slowest].slowdown() {
			slowest = i
		}
	}
	for i, p := range passes {
		if i != slowest {
			next = max(next, p.slowdown())
		}
	}
	if p := &passes[slowest]; next > 0 {
		p.seconds = min(p.seconds, outlierRatio*next*p.freeFlow+outlierSeconds)
	}
}
