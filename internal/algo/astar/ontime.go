package astar

import "github.com/tideway-router/tideway/timedep"

// LastOnTime is the last time up to high at which a function that never falls is
// at most 0, or low if there is none after that. One of its values is known.
// It takes the steps of the secant method, and halves the range where those stall.
func LastOnTime(lateness func(timedep.Time) timedep.Time, low, high, t, value timedep.Time) timedep.Time {
	const trustedSteps = 8
	slope := 1.0
	for step := 0; low < high; step++ {
		next := min(max(t-timedep.Time(float64(value)/slope), low+1), high)
		if step >= trustedSteps && step%2 == 0 {
			next = high - (high-low)/2
		}
		nextValue := lateness(next)
		if nextValue <= 0 {
			low = next
		} else {
			high = next - 1
		}
		if max(next-t, t-next) > 100 { // over less, rounding swamps the slope
			slope = min(max(float64(nextValue-value)/float64(next-t), 0.1), 10)
		}
		t, value = next, nextValue
	}
	return low
}
