package learn

import "time"

const (
	// A profile has a point every half hour, from Sunday 00:00 local time. A slot is the half hour around a point.
	points   = 7 * 48
	slotTime = 30 * minute

	quartersADay = 24 * 4
	quarters     = 7 * quartersADay
	// dayBegins is the quarter of an hour, 04:00, before which traffic belongs to the evening before.
	dayBegins = 4 * 4
)

// curve is a road's pace at each point: its travel time divided by that at free flow.
type curve [points]float32

// slotOf takes the milliseconds since Sunday 00:00.
func slotOf(timeOfWeek int64) uint16 {
	return uint16((timeOfWeek + int64(slotTime)/2) / int64(slotTime) % points)
}

// at is linear between the points, as in the router.
func (c *curve) at(timeOfWeek int64) float64 {
	i, share := timeOfWeek/int64(slotTime), float64(timeOfWeek%int64(slotTime))/float64(slotTime)
	return (1-share)*float64(c[i]) + share*float64(c[(i+1)%points])
}

// dayOf gives the day that a quarter of an hour of the week belongs to, and the quarters since that day began.
func dayOf(quarter int) (weekday time.Weekday, since int) {
	quarter = (quarter + quarters - dayBegins) % quarters
	return time.Weekday(quarter / quartersADay), quarter % quartersADay
}

// dayKinds numbers the kind of each weekday, from 0.
type dayKinds [7]int

var (
	allDays = dayKinds{}
	eachDay = dayKinds{0, 1, 2, 3, 4, 5, 6}
)

// basis spans the functions of the time of the week that are linear between some knots.
type basis struct {
	knot  [quarters]uint16  // the last one at or before each quarter of an hour
	share [quarters]float32 // of the way from there to the next
	next  []uint16          // by knot
}

// constantBasis has one knot.
func constantBasis() *basis { return &basis{next: []uint16{0}} }

// newBasis has a knot every so often, which days of one kind share.
func newBasis(every time.Duration, kinds dayKinds) *basis {
	step := int(every / (15 * time.Minute))
	knotsADay := quartersADay / step
	b := new(basis)
	for q := range quarters {
		weekday, since := dayOf(q)
		first := kinds[weekday] * knotsADay
		for len(b.next) < first+knotsADay {
			b.next = append(b.next, 0)
		}
		b.knot[q], b.share[q] = uint16(first+since/step), float32(since%step)/float32(step)
		b.next[b.knot[q]] = uint16(first + (since/step+1)%knotsADay)
	}
	return b
}

// weekends are those that countries have. The first is assumed unless another fits much better.
var weekends = [][]time.Weekday{
	{time.Saturday, time.Sunday}, {time.Friday, time.Saturday}, {time.Thursday, time.Friday},
	{time.Sunday}, {time.Friday}, {time.Saturday},
}

func weekendKinds(weekend []time.Weekday) (kinds dayKinds) {
	for _, weekday := range weekend {
		kinds[weekday] = 1
	}
	return kinds
}

// findWeekend picks the weekend that leaves the least difference between days of one kind, hour by hour.
func findWeekend(e *evidence) []time.Weekday {
	type sums struct{ took, freeFlow float64 }
	var hours [24][7]sums
	for _, cells := range e.byArc {
		for _, c := range cells {
			weekday, since := dayOf(e.quarter(c))
			hours[since/4][weekday].took += float64(c.took)
			hours[since/4][weekday].freeFlow += float64(c.freeFlow)
		}
	}
	misfit := func(kinds dayKinds) (squares float64) {
		for _, days := range hours {
			var pooled [2]sums
			for weekday, s := range days {
				pooled[kinds[weekday]].took += s.took
				pooled[kinds[weekday]].freeFlow += s.freeFlow
			}
			for weekday, s := range days {
				if p := pooled[kinds[weekday]]; s.freeFlow > 0 {
					off := s.took/s.freeFlow - p.took/p.freeFlow
					squares += s.freeFlow * off * off
				}
			}
		}
		return squares
	}
	best, least := weekends[0], misfit(weekendKinds(weekends[0]))/2
	for _, weekend := range weekends[1:] {
		if squares := misfit(weekendKinds(weekend)); squares < least {
			best, least = weekend, squares
		}
	}
	return best
}
