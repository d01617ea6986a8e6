package planner

import (
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	fullDay  = 24 * time.Hour
	fullWeek = 7 * fullDay
)

// HoursOf writes a schedule as a traffic message would, with the days that have the same hours together.
func HoursOf(schedule timedep.Schedule) (all []*tidewayv1.Hours) {
	spans := schedule.Spans()
	if last := len(spans) - 1; last > 0 && spans[0].From == 0 && spans[last].To == fullWeek {
		spans[last].To += spans[0].To // Saturday night goes on into Sunday
		spans = spans[1:]
	}
	add := func(start, end time.Duration) {
		from, to := timeOfDay(start), timeOfDay(end)
		if end%fullDay == 0 {
			to = "24:00"
		}
		i := slices.IndexFunc(all, func(h *tidewayv1.Hours) bool { return h.From == from && h.To == to })
		if i < 0 {
			i, all = len(all), append(all, &tidewayv1.Hours{From: from, To: to})
		}
		day := time.Weekday(start % fullWeek / fullDay)
		all[i].Days = append(all[i].Days, strings.ToLower(day.String()[:3]))
	}
	for _, span := range spans {
		for long := span.To-span.From > fullDay; long && span.To > span.From.Truncate(fullDay)+fullDay; {
			midnight := span.From.Truncate(fullDay) + fullDay
			add(span.From, midnight)
			span.From = midnight
		}
		add(span.From, span.To)
	}
	return all
}

func timeOfDay(sinceSunday time.Duration) string {
	return strings.TrimSuffix(time.Time{}.Add(sinceSunday).Format(time.TimeOnly), ":00")
}
