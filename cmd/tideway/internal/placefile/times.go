package placefile

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

var (
	timeOfDay = regexp.MustCompile(`^[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?$`)
	clockSpan = regexp.MustCompile(`^([0-9]+):([0-5][0-9]):([0-5][0-9])$`)
	units     = strings.NewReplacer(" ", "", "minutes", "m", "mins", "m", "min", "m", "seconds", "s", "sec", "s")
)

// moment gives a time as a request takes it. A time of day is on the date of another time, which may be empty.
func moment(text, sameDay string) (string, error) {
	if text == "" {
		return "", nil
	}
	whole := text
	if timeOfDay.MatchString(text) {
		date, _, found := strings.Cut(strings.Replace(strings.ToUpper(strings.TrimSpace(sameDay)), " ", "T", 1), "T")
		if !found {
			return "", fmt.Errorf("%s has no date; add one, or give --depart-at", wire.Quote(text))
		}
		if strings.Index(text, ":") == 1 {
			whole = "0" + text
		}
		whole = date + "T" + whole
	}
	_, err := wire.ParseTime(whole, time.UTC)
	return whole, err
}

// serviceTime reads a number of some unit, or a span such as 5m, 5 min or 0:05:00, and gives seconds.
func serviceTime(text string, unit time.Duration) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	f, ok := number(text)
	if f *= unit.Seconds(); !ok {
		span, err := time.ParseDuration(clockSpan.ReplaceAllString(units.Replace(strings.ToLower(text)), "${1}h${2}m${3}s"))
		f, ok = span.Seconds(), err == nil
	}
	if !ok || f < 0 {
		return nil, fmt.Errorf("the service time %s is not a span such as 300, 5m or 0:05:00", wire.Quote(text))
	}
	return &f, nil
}
