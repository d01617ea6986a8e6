package ingest

import (
	"fmt"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/week"
	"github.com/tideway-router/tideway/timedep"
)

const (
	maxHours = 100 // elements of a closure's every
	fullDay  = 24 * time.Hour
)

// vehiclesAndHours gives a closure the vehicles and the hours that its entry names.
func (c *checker) vehiclesAndHours(entry *wire.Closure, closure *timedep.Closure) bool {
	for i, name := range entry.Vehicles {
		class, err := timedep.ParseClass(name)
		if err != nil {
			return c.reject(Malformed, fmt.Sprintf(".vehicles[%d]", i), `%s is neither "car" nor "truck"`,
				wire.Quote(name))
		}
		closure.Vehicles = append(closure.Vehicles, class)
	}
	if len(entry.Every) > maxHours {
		return c.reject(TooLarge, ".every", "it has %d elements, and the limit is %d", len(entry.Every), maxHours)
	}
	var spans []timedep.Span
	var err error
	for i, hours := range entry.Every {
		spans, err = appendSpans(spans, hours)
		if err != nil {
			return c.reject(BadTime, fmt.Sprintf(".every[%d]", i), "%v", err)
		}
	}
	closure.Schedule, err = timedep.NewSchedule(spans...)
	return err == nil || c.reject(BadTime, ".every", "%v", err)
}

func appendSpans(spans []timedep.Span, hours wire.Hours) ([]timedep.Span, error) {
	from, err := timeOfDay(hours.From)
	if err != nil {
		return nil, err
	}
	to, err := timeOfDay(hours.To)
	if err != nil {
		return nil, err
	}
	if from == fullDay {
		return nil, fmt.Errorf("from %s is on the next day; write 00:00", wire.Quote(hours.From))
	}
	if to <= from {
		to += fullDay
	}
	var named [7]bool
	for _, name := range hours.Days {
		day, ok := week.ParseDay(name)
		if !ok {
			return nil, fmt.Errorf(`%s is not a day like "mon"`, wire.Quote(name))
		}
		named[day] = true
	}
	for day, is := range named {
		if midnight := time.Duration(day) * fullDay; is || len(hours.Days) == 0 {
			spans = append(spans, timedep.Span{From: midnight + from, To: midnight + to})
		}
	}
	return spans, nil
}

// timeOfDay takes an empty text for midnight.
func timeOfDay(text string) (time.Duration, error) {
	switch text {
	case "":
		return 0, nil
	case "24:00", "24:00:00":
		return fullDay, nil
	}
	for _, layout := range []string{"15:04", time.TimeOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.Sub(t.Truncate(fullDay)), nil
		}
	}
	return 0, fmt.Errorf(`%s is not a time of day like "22:00"`, wire.Quote(text))
}
