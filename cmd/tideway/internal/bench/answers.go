package bench

import (
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// noRoute is the duration of a trip that cannot be made.
const noRoute = timedep.Never

// answer is what one search found, and what that cost.
type answer struct {
	duration timedep.Time
	took     time.Duration
	settled  int
}

type answers []answer

// routed leaves out the trips that have no route.
func (as answers) routed() answers {
	return slices.DeleteFunc(slices.Clone(as), func(a answer) bool { return a.duration == noRoute })
}

// millis is the mean time.
func (as answers) millis() float64 {
	return as.mean(func(a answer) float64 { return millis(a.took) })
}

// settled is the mean number of states settled.
func (as answers) settled() float64 {
	return as.mean(func(a answer) float64 { return float64(a.settled) })
}

func (as answers) mean(value func(answer) float64) float64 {
	sum := 0.0
	for _, a := range as {
		sum += value(a)
	}
	return sum / float64(len(as))
}

// quantile is that of the times, in milliseconds.
func (as answers) quantile(q float64) float64 {
	times := make([]time.Duration, len(as))
	for i, a := range as {
		times[i] = a.took
	}
	return quantile(times, q)
}

// quantile is in milliseconds, by nearest rank, and NaN if there are no times.
func quantile(times []time.Duration, q float64) float64 {
	if len(times) == 0 {
		return math.NaN()
	}
	return millis(slices.Sorted(slices.Values(times))[max(0, int(math.Ceil(q*float64(len(times))))-1)])
}

func millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func megabytes(bytes int64) float64 { return float64(bytes) / 1e6 }

// percentOver is how far a lies above b.
func percentOver(a, b float64) float64 { return 100 * (a/b - 1) }
