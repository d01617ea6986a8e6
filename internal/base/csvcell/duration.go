package csvcell

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// TimeUnit is how a column's name says that its spans are written. The zero value means seconds.
type TimeUnit struct {
	number time.Duration // of a bare number
	colon  time.Duration // of the first part of 3:30; 0 if that is not known
}

// TimeUnits is a pattern for the words that [TimeUnitNamed] knows.
const TimeUnits = `ms|millis|milliseconds|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|h?hmm|mmss|h?hmmss|hms`

var timeUnits = func() map[string]TimeUnit {
	all := map[string]TimeUnit{}
	for words, unit := range map[string]TimeUnit{
		"ms millis milliseconds":    {number: time.Millisecond},
		"s sec secs second seconds": {number: time.Second},
		"m min mins minute minutes": {number: time.Minute},
		"h hr hrs hour hours":       {time.Hour, time.Hour},
		"d day days":                {number: 24 * time.Hour},
		"hmm hhmm":                  {colon: time.Hour},
		"mmss":                      {colon: time.Minute},
	} {
		for word := range strings.FieldsSeq(words) {
			all[word] = unit
		}
	}
	return all
}()

// TimeUnitNamed takes a word in lower case, such as min or hhmm.
func TimeUnitNamed(word string) TimeUnit { return timeUnits[word] }

var (
	clockSpan = regexp.MustCompile(`^(?:(\d+) ?(?:days?|d),? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$`)
	isoSpan   = regexp.MustCompile(`^p(\d+d)?t?([\d.,hms]*)$`)
	spanPart  = regexp.MustCompile(`^(\d+(?:[.,]\d+)?)[\s\x{a0}]*([a-z]+)[\s\x{a0},.]*`)
)

// Seconds reads a span of time: a number in the column's unit, or such forms as
// 00:03:30, 0 days 00:03:30, 3 min 30 s and PT3M30S.
func Seconds(cell string, unit TimeUnit) (float64, *wire.Error) {
	if number, fault := Number(cell); fault == nil {
		return min(max(number, -1e300), 1e300) * cmp.Or(unit.number, time.Second).Seconds(), nil
	}
	text := strings.ToLower(unwrapped(cell))
	if m := clockSpan.FindStringSubmatch(text); m != nil {
		part := func(i int) float64 {
			number, _ := strconv.ParseFloat(strings.Replace(m[i], ",", ".", 1), 64) // 0 for one that is absent
			return min(number, 1e300)
		}
		first := time.Hour
		if m[4] == "" {
			first = unit.colon
		}
		if first == 0 {
			return 0, malformed("%s could be hours and minutes, or minutes and seconds; write it like 0:03:30",
				wire.Quote(cell))
		}
		return part(1)*86400 + (part(2)+part(3)/60)*first.Seconds() + part(4), nil
	}
	if m := isoSpan.FindStringSubmatch(text); m != nil && strings.Contains(text, "t") {
		text = m[1] + m[2]
	}
	sum := 0.0
	for {
		m := spanPart.FindStringSubmatch(text)
		if m == nil || timeUnits[m[2]].number == 0 {
			return 0, Expected("a span of time such as 210, 3m30s or 0:03:30", cell)
		}
		number, fault := Number(m[1])
		sum += min(number, 1e200) * timeUnits[m[2]].number.Seconds()
		if text = text[len(m[0]):]; text == "" || fault != nil {
			return sum, fault
		}
	}
}
