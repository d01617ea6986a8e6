package ingest

import (
	"errors"
	"math"
	"slices"

	"github.com/tideway-router/tideway/timedep"
)

// newProfile is [timedep.NewProfile] for values that may have gaps, which are NaN.
func newProfile(unit timedep.Unit, period timedep.Period, values []float64) (timedep.Profile, error) {
	if !slices.ContainsFunc(values, math.IsNaN) {
		return timedep.NewProfile(unit, period, values)
	}
	// The given values are checked and rounded first, so that an error names one of them.
	var given []int
	padded := slices.Clone(values)
	for i, value := range values {
		if math.IsNaN(value) {
			padded[i] = 1
		} else {
			given = append(given, i)
		}
	}
	if len(given) == 0 {
		return timedep.Profile{}, errors.New("all its values are gaps")
	}
	checked, err := timedep.NewProfile(unit, period, padded)
	if err != nil {
		return timedep.Profile{}, err
	}
	return timedep.NewProfile(unit, period, fillGaps(checked.Values(), given))
}

// fillGaps sets the speeds between those at the given indexes, and from the last round to the first.
// The travel time is linear across a gap, as it is between any two points: 60, gap, 20 gives 30.
func fillGaps(speeds []float64, given []int) []float64 {
	n := len(speeds)
	for k, from := range given {
		to := given[(k+1)%len(given)]
		a, b := speeds[from], speeds[to]
		if to <= from {
			to += n
		}
		for i := from + 1; i < to; i++ {
			speed := float64(to-from) / (float64(to-i)/a + float64(i-from)/b)
			speeds[i%n] = min(max(speed, min(a, b)), max(a, b)) // rounding must not pass the highest speed allowed
		}
	}
	return speeds
}
