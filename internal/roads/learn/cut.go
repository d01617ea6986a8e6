package learn

import (
	"slices"

	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

const (
	second = timedep.Time(1000)
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour

	// A vehicle that stays within parkedRadius metres for parkedTime has ended its trip.
	parkedRadius = 50
	parkedTime   = 3 * minute

	// A silence ends a trip if it is longer than maxGap, or than both minGap and gapPeriods of the usual intervals.
	minGap, maxGap = 90 * second, 10 * minute
	gapPeriods     = 4
)

// cutTrips calls each for the trips among one vehicle's fixes, which are sorted by time. The fixes outside
// them are those of a parked vehicle, or have no other close in time.
func cutTrips(fixes []ping.Fix, each func(trip []ping.Fix)) (parked, alone int) {
	longest := min(max(minGap, gapPeriods*medianInterval(fixes)), maxGap)
	for len(fixes) > 0 {
		end := 1
		for end < len(fixes) && fixes[end].Time-fixes[end-1].Time <= longest {
			end++
		}
		if end == 1 {
			alone++
		} else {
			parked += cutAtStays(fixes[:end], each)
		}
		fixes = fixes[end:]
	}
	return parked, alone
}

func medianInterval(fixes []ping.Fix) timedep.Time {
	if len(fixes) < 2 {
		return 0
	}
	intervals := make([]timedep.Time, len(fixes)-1)
	for i := range intervals {
		intervals[i] = fixes[i+1].Time - fixes[i].Time
	}
	slices.Sort(intervals)
	return intervals[len(intervals)/2]
}

// cutAtStays ends a trip with the first fix of each stay, and starts the next with its last.
func cutAtStays(fixes []ping.Fix, each func(trip []ping.Fix)) (parked int) {
	parked = len(fixes)
	emit := func(trip []ping.Fix) {
		if len(trip) > 1 {
			parked -= len(trip)
			each(trip)
		}
	}
	start := 0
	for i := 0; i < len(fixes); i++ {
		if last := i + standsUntil(fixes[i:]); fixes[last].Time-fixes[i].Time >= parkedTime {
			emit(fixes[start : i+1])
			start, i = last, last
		}
	}
	emit(fixes[start:])
	return parked
}

// standsUntil is the index of the last fix before the vehicle leaves the place of the first.
// A single fix elsewhere is taken for an error of the receiver.
func standsUntil(fixes []ping.Fix) (last int) {
	for i := 1; i < len(fixes) && i <= last+2; i++ {
		if fixes[0].Point.Distance(fixes[i].Point) <= parkedRadius {
			last = i
		}
	}
	return last
}
