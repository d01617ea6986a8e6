package timedep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrSchedule means that a span of a schedule is empty or lies outside the week.
var ErrSchedule = errors.New("bad schedule")

// Span is a stretch of the local week, from From up to, but without, To. Both
// count from Sunday 00:00 as the wall clock does, and To may lie in the next week.
type Span struct{ From, To time.Duration }

// Schedule is a part of every week, by the wall clock: an hour that the clocks
// repeat counts twice, and one that they skip does not count. The zero Schedule
// is the whole week.
type Schedule struct {
	edges []Time // rising, within a week: where spans begin and end, by turns
}

// NewSchedule makes the schedule of all that the spans cover, to the
// millisecond. Without spans it is the whole week. The error wraps [ErrSchedule].
func NewSchedule(spans ...Span) (Schedule, error) {
	var parts [][2]Time
	for _, span := range spans {
		from, to := Time(span.From.Milliseconds()), Time(span.To.Milliseconds())
		if from < 0 || from >= week || to <= from || to > from+week {
			return Schedule{}, fmt.Errorf("%w: the span from %v to %v must begin within a week, and last up to a week", ErrSchedule, span.From, span.To)
		}
		if parts = append(parts, [2]Time{from, min(to, week)}); to > week {
			parts = append(parts, [2]Time{0, to - week})
		}
	}
	slices.SortFunc(parts, func(a, b [2]Time) int { return cmp.Compare(a[0], b[0]) })
	var edges []Time
	for _, part := range parts {
		if last := len(edges) - 1; last > 0 && part[0] <= edges[last] {
			edges[last] = max(edges[last], part[1])
		} else {
			edges = append(edges, part[0], part[1])
		}
	}
	if slices.Equal(edges, []Time{0, week}) {
		return Schedule{}, nil
	}
	return Schedule{edges}, nil
}

// IsZero reports whether s is the whole week.
func (s Schedule) IsZero() bool { return len(s.edges) == 0 }

// Spans lists the schedule's spans in order, none of them beyond the week's
// end. It is nil for the zero Schedule.
func (s Schedule) Spans() (spans []Span) {
	for span := range slices.Chunk(s.edges, 2) {
		spans = append(spans, Span{time.Duration(span[0]) * time.Millisecond, time.Duration(span[1]) * time.Millisecond})
	}
	return spans
}

// holdsUntil is t if the schedule does not hold at t. Otherwise it is a later
// time up to which it holds: the end of the span, or a change of the clocks.
func (s Schedule) holdsUntil(t Time, c *calendar) Time {
	if s.IsZero() {
		return Never
	}
	local := Time(c.local(t))
	passed, _ := slices.BinarySearch(s.edges, local+1)
	if passed%2 == 0 {
		return t
	}
	return min(t+s.edges[passed]-local, c.end)
}

// isBan reports whether a closure spares some vehicles or some hours. Bans are
// kept apart from the other closures, because lower bounds must not count on them.
func (c *closure) isBan() bool { return c.classes != allClasses || !c.schedule.IsZero() }

// admission is the first moment from t on at which the vehicle may enter s, and
// the id of the last closure that it waits for. A later t never gives an
// earlier moment, which keeps the segment FIFO.
func (c *Costs) admission(barriers, bans *closures, r *report, t Time) (_ Time, closure string) {
	// In so long a time the wall clock shows every time of the week, even if it skips an hour.
	const everyHour = 15 * day
	t, closure = entry(barriers, r, t)
	for list, i, since := bans.list(), 0, t; i < len(list) && t < Never; i++ {
		ban := list[i]
		if !ban.classes.has(c.class) || t < ban.start || t >= ban.end {
			continue
		}
		until := min(ban.schedule.holdsUntil(t, &c.calendar), ban.end)
		if until == t {
			continue
		}
		if until-since > everyHour { // the closures leave no gap, until one of them ends
			until = max(until, min(barriers.nextEnd(since), bans.nextEnd(since)))
			since = until
		}
		var barrier string
		t, barrier = entry(barriers, r, until)
		closure, i = cmp.Or(barrier, ban.id), -1
	}
	return t, closure
}

// nextEnd is the first time after t at which one of the closures ends, or [Never].
func (c *closures) nextEnd(t Time) Time {
	next := Never
	for _, closure := range c.list() {
		if closure.end > t {
			next = min(next, closure.end)
		}
	}
	return next
}
