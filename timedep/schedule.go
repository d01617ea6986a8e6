package timedep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	weekly "github.com/tideway-router/tideway/internal/roads/week"
)

// ErrSchedule means that a span of a schedule is empty or lies outside the week.
var ErrSchedule = errors.New("bad schedule")

// Span is a stretch of the local week, from From up to, but without, To. Both
// count from Sunday 00:00 as the wall clock does, and To may lie in the next week.
type Span struct{ From, To time.Duration }

// Schedule is a part of every week, by the wall clock at each road: an hour that the clocks
// repeat counts twice, and one that they skip does not count. The zero Schedule
// is the whole week.
type Schedule struct {
	set weekly.Set // empty for the whole week
}

// NewSchedule makes the schedule of all that the spans cover, to the
// millisecond. Without spans it is the whole week. The error wraps [ErrSchedule].
func NewSchedule(spans ...Span) (Schedule, error) {
	intervals := make([]weekly.Interval, len(spans))
	for i, span := range spans {
		from, to := span.From.Milliseconds(), span.To.Milliseconds()
		if from < 0 || from >= week || to <= from || to > from+week {
			return Schedule{}, fmt.Errorf("%w: the span from %v to %v must begin within a week, and last up to a week",
				ErrSchedule, span.From, span.To)
		}
		intervals[i] = weekly.Interval{From: from, To: to}
	}
	set := weekly.Of(intervals...)
	if set == weekly.Always {
		return Schedule{}, nil
	}
	return Schedule{set}, nil
}

// edges are the milliseconds of the week at which spans begin and end, in turn.
func (s Schedule) edges() []int64 { return s.set.Edges() }

// IsZero reports whether s is the whole week.
func (s Schedule) IsZero() bool { return s.set == weekly.Never }

// Spans lists the schedule's spans in order, none of them beyond the week's
// end. It is nil for the zero Schedule.
func (s Schedule) Spans() (spans []Span) {
	for span := range slices.Chunk(s.edges(), 2) {
		from, to := time.Duration(span[0]), time.Duration(span[1])
		spans = append(spans, Span{from * time.Millisecond, to * time.Millisecond})
	}
	return spans
}

// holdsUntil is t if the schedule does not hold at t. Otherwise it is a later
// time up to which it holds: the end of the span, or a change of the clocks.
func (s Schedule) holdsUntil(t Time, c *calendar) Time {
	if s.IsZero() {
		return Never
	}
	left := s.set.Left(int64(c.local(t)))
	if left == 0 {
		return t
	}
	return min(t+Time(left), c.end)
}

// isBan reports whether a closure spares some vehicles or some hours. Bans are
// kept apart from the other closures, because lower bounds must not count on them.
func (c *closure) isBan() bool { return c.classes != allClasses || !c.schedule.IsZero() }

// admission is the first moment from t on at which the vehicle may enter s, and
// the id of the last closure that it waits for. A later t never gives an
// earlier moment, which keeps the segment FIFO.
func (c *Costs) admission(s graph.Segment, barriers, bans *closures, r *liveTime, t Time) (_ Time, closure string) {
	// In so long a time the wall clock shows every time of the week, even if it skips an hour.
	const everyHour = 15 * day
	t, closure = entry(barriers, r, t)
	for since := t; bans != nil && t < Never; {
		ban, until := c.banAt(s, bans, t)
		if ban == nil {
			break
		}
		if until-since > everyHour { // the closures leave no gap, until one of them ends
			until = max(until, min(barriers.nextEnd(since), bans.nextEnd(since)))
			since = until
		}
		var barrier string
		t, barrier = entry(barriers, r, until)
		closure = cmp.Or(barrier, ban.id)
	}
	return t, closure
}

// banAt gives one of the bans on s that bar the vehicle at t, or nil, and a later time up to which it does.
func (c *Costs) banAt(s graph.Segment, bans *closures, t Time) (found *closure, until Time) {
	bans.each(t, t, func(ban *closure) bool {
		if !ban.classes.has(c.class) {
			return true
		}
		until = min(ban.schedule.holdsUntil(t, c.calendars.ofSegment(s)), ban.end)
		if until > t {
			found = ban
		}
		return found == nil
	})
	return found, until
}
