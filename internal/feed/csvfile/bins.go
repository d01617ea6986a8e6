package csvfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// A table of typical traffic cuts a day, or a week from Sunday, into bins of equal length, and has a speed for each.

const (
	minutesPerDay = 24 * 60
	fewestBins    = 24
	mapboxBins    = 7 * 24 * 12
)

// binCounts are those of bins of 60, 30, 15, 10 and 5 minutes. Those of a week, and no others, are multiples of 7.
var binCounts = []int{24, 48, 96, 144, 168, 288, 336, 672, 1008, mapboxBins}

const binCountsInWords = "a day has 24, 48, 96, 144 or 288, and a week 168, 336, 672, 1008 or 2016"

func isWeek(bins int) bool { return bins%7 == 0 }

// binName says when the i-th of so many bins starts.
func binName(i, bins int) string {
	if !isWeek(bins) {
		start := i * minutesPerDay / bins
		return fmt.Sprintf("%02d:%02d", start/60, start%60)
	}
	return fmt.Sprint(time.Weekday(i/(bins/7)), " ", binName(i%(bins/7), bins/7))
}

// centre appends the points of a profile for the speeds of bins, among which gaps are NaN.
//
// A profile's first point is at midnight, and a bin's speed belongs to its middle. So each bin gives two
// points: its start, where the travel time is halfway from the bin before, and its middle. Between two whole
// speeds the start is whole too, since such a profile takes half the memory.
func centre(points, bins []float64, wholeSpeeds bool) []float64 {
	before := bins[len(bins)-1]
	for _, speed := range bins {
		start := speed
		if before != speed {
			start = 2 / (1/before + 1/speed)
			if wholeSpeeds && before == math.Trunc(before) && speed == math.Trunc(speed) {
				start = math.Floor(start + 0.5)
			} else { // rounding must not pass the highest speed allowed
				start = min(start, max(before, speed))
			}
		}
		points = append(points, start, speed)
		before = speed
	}
	return points
}

// setProfile makes the message one of a profile. The bins are in km/h, unless they are factors.
func (m *message) setProfile(key wire.Segment, bins []float64, areFactors bool) {
	m.key[0], m.points = key, centre(m.points[:0], bins, !areFactors)
	profile := wire.Profile{Segments: m.key[:], KMH: m.points}
	if areFactors {
		profile.KMH, profile.Factors = nil, m.points
	}
	if !isWeek(len(bins)) {
		profile.Period = "day"
	}
	m.Profiles = append(m.Profiles[:0], profile)
}

// readBins reads a row that has a column for each bin.
func (m *message) readBins() {
	key, columns := m.segment(), m.layout.bins
	if m.layout.anyBins {
		columns = columns[:m.countBins()]
	}
	scale, given := m.unitOf(m.layout.binsIn), 0
	for i, column := range columns {
		cell := m.cells[column]
		number, fault := csvcell.Number(cell)
		switch {
		case fault != nil && csvcell.IsNull(cell):
			m.bins, m.hasGaps = append(m.bins, math.NaN()), true
			continue
		case fault == nil && number <= 0:
			fault = malformed("a typical speed must be above 0, not %s; leave one that is not known empty", cell)
		}
		if fault != nil {
			fault.Place = fmt.Sprintf("column %d (%s)", column+1, binName(i, len(columns)))
			m.fault = cmp.Or(m.fault, fault)
			return
		}
		if scale != 1 {
			number = scaled(number, scale)
		}
		m.bins = append(m.bins, number)
		given++
	}
	if given == 0 {
		m.fault = cmp.Or(m.fault, malformed("the row has no speed"))
		return
	}
	m.setProfile(key, m.bins, m.layout.binsIn == factor)
}

// countBins is for a table without a header. Empty cells at the end of a row are gaps if they
// make a whole day or week, and otherwise a margin. It gives 0 after a fault.
func (m *message) countBins() int {
	first := m.layout.bins[0]
	all, filled := len(m.cells)-first, max(len(table.TrimEnd(m.cells))-first, 0)
	if slices.Contains(binCounts, all) {
		return all
	}
	if i, _ := slices.BinarySearch(binCounts, filled); i < len(binCounts) && binCounts[i] <= all {
		return binCounts[i]
	}
	m.fault = cmp.Or(m.fault, malformed("the row's number of speeds is %d; %s", filled, binCountsInWords))
	return 0
}

var (
	digits      = regexp.MustCompile(`\d+`)
	weekdayName = regexp.MustCompile(
		`^(?:(su|sun|sunday)|(mo|mon|monday)|(tu|tues?|tuesday)|(we|wed|wednesday)|(th|thu|thurs?|thursday)|` +
			`(fr|fri|friday)|(sa|sat|saturday))\d*$`)
	namesHalfDay = regexp.MustCompile(`(?i)(\d\d?)(:\d\d)?[ _]?([ap]m)`)
)

// weekdayIn finds the English name of a day among the words of a text.
func weekdayIn(text string) (_ time.Weekday, found bool) {
	for _, word := range table.Words(text) {
		if m := weekdayName.FindStringSubmatch(word); m != nil {
			return time.Weekday(slices.IndexFunc(m[1:], func(name string) bool { return name != "" })), true
		}
	}
	return 0, false
}

// binsAmong picks the columns of bins from those that have no other role, and puts them in order of time.
// It is nil if they are no day or week.
func binsAmong(columns []int, header []string) []int {
	numbered := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !digits.MatchString(header[i]) })
	if len(columns) == mapboxBins {
		numbered = columns
	}
	if !slices.Contains(binCounts, len(numbered)) {
		numbered = largestFamily(numbered, header)
	}
	if !slices.Contains(binCounts, len(numbered)) {
		return nil
	}
	if ordered := inOrderOfTime(numbered, header); ordered != nil || len(numbered) != mapboxBins {
		return ordered
	}
	return numbered // so many can be nothing else
}

// largestFamily keeps the columns whose names differ only in their numbers, as h0 and h23 do, and z7_tile does not.
func largestFamily(columns []int, header []string) (largest []int) {
	families := map[string][]int{}
	for _, i := range columns {
		stem := digits.ReplaceAllString(header[i], "")
		if families[stem] = append(families[stem], i); len(families[stem]) > len(largest) {
			largest = families[stem]
		}
	}
	if len(columns)-len(largest) >= fewestBins { // such as the hours of weekdays, and those of weekends
		return nil
	}
	return largest
}

// inOrderOfTime sorts columns by the weekday and then the numbers in their names. It is nil if
// two come out equal, or if their weekdays do not fit their number.
func inOrderOfTime(columns []int, header []string) []int {
	keys, days := make([][]int, len(header)), map[time.Weekday]int{}
	for _, i := range columns {
		if weekday, found := weekdayIn(header[i]); found {
			keys[i] = []int{int(weekday)}
			days[weekday]++
		}
		name := header[i]
		if m := namesHalfDay.FindStringSubmatch(name); m != nil {
			name = csvcell.In24Hours(m[1] + cmp.Or(m[2], ":00") + m[3])
		}
		for _, text := range digits.FindAllString(name, 4) {
			number, _ := strconv.Atoi(text) // those that are too long come out equal
			keys[i] = append(keys[i], number)
		}
	}
	if len(days) > 0 && (len(days) != 7 || 7*days[time.Sunday] != len(columns)) {
		return nil
	}
	byTime := func(a, b int) int { return slices.Compare(keys[a], keys[b]) }
	sorted := slices.SortedFunc(slices.Values(columns), byTime)
	for k := 1; k < len(sorted); k++ {
		if byTime(sorted[k-1], sorted[k]) == 0 {
			return nil
		}
	}
	return sorted
}

// unitOfBins goes by the name of the first.
func unitOfBins(name string) role {
	switch plain := table.PlainName(name); {
	case namesMPH.MatchString(name):
		return mph
	case strings.Contains(plain, "kmh"), strings.Contains(plain, "kph"):
		return kmh
	case strings.Contains(plain, "mps"), strings.Contains(name, "m/s"):
		return mps
	case strings.Contains(plain, "factor"):
		return factor
	}
	return speed
}
