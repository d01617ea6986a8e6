package csvfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// maxHourlyRows bounds the memory of a table whose rows wait for its end. Each takes 8 bytes, besides its road.
const maxHourlyRows = 100_000_000

// hourly gathers a table that has a row for each road and time of day, as Uber Movement's has.
// Its rows may come in any order, so the profiles are known only at its end.
type hourly struct {
	roads []typicalRoad
	index map[roadName]int
	rows  int
	// step is the length of a bin in minutes: the longest at whose starts all rows are.
	step int
	// lastFault waits until another row follows. A file whose last record is a fault counts as cut off.
	lastFault *wire.Error
	lastLine  int
}

// roadName is a key in comparable form. Factors and speeds of one road are kept apart.
type roadName struct {
	from, to int64
	rest     string
	isFactor bool
}

type typicalRoad struct {
	key      wire.Segment
	line     int
	isFactor bool
	speeds   []typicalSpeed
}

type typicalSpeed struct {
	speed  float32
	minute uint16 // of the day
	day    int8   // of the week, or everyDay
}

const (
	everyDay    = -1
	shortestBin = 5 // minutes
)

// addHourly takes the message, which has been read as a live speed.
func (r *Reader) addHourly(line int) error {
	m, h := &r.message, &r.hourly
	s := m.Speeds[0]
	typical := typicalSpeed{float32(min(s.KMH+s.Factor, math.MaxFloat32)), m.minuteOfDay(), m.weekday()}
	if typical.speed <= 0 {
		m.note(speed, malformed("a typical speed must be above 0"))
	}
	if m.fault != nil {
		return r.rejectHourly(line, m.fault)
	}
	if h.rows == maxHourlyRows {
		return r.errorf(line, "a table of speeds by the hour may have %d rows; split it by road", maxHourlyRows)
	}
	name := roadName{s.From, s.To, nameOf(s.Road), s.HasFactor}
	i, known := h.index[name]
	if !known {
		if h.index == nil {
			h.index, h.step = map[roadName]int{}, 60
		}
		i, h.index[name] = len(h.roads), len(h.roads)
		h.roads = append(h.roads, typicalRoad{key: s.Segment, line: line, isFactor: s.HasFactor})
	}
	h.roads[i].speeds = append(h.roads[i].speeds, typical)
	h.rows++
	h.step = gcd(h.step, int(typical.minute/shortestBin*shortestBin))
	return r.passHourlyFault()
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func nameOf(road *wire.Road) string {
	if road == nil {
		return ""
	}
	name := strconv.AppendInt(nil, road.Way, 10)
	name = append(name, road.Direction+"|"+road.OpenLR...)
	if len(road.Nodes)+len(road.Line) > 0 {
		name = fmt.Append(name, road.Nodes, road.Line)
	}
	return string(name)
}

func (r *Reader) rejectHourly(line int, fault *wire.Error) error {
	err := r.passHourlyFault()
	r.hourly.lastLine, r.hourly.lastFault = line, fault
	return err
}

func (r *Reader) passHourlyFault() error {
	fault := r.hourly.lastFault
	if fault == nil {
		return nil
	}
	r.hourly.lastFault = nil
	return r.Each(r.hourly.lastLine, nil, fault)
}

// endHourly passes on a profile for each road, at the line of its first row.
func (r *Reader) endHourly() error {
	h, m := &r.hourly, &r.message
	for _, road := range h.roads {
		m.Traffic = wire.Traffic{Profiles: m.Profiles}
		m.setProfile(road.key, road.bins(h.step), road.isFactor)
		if err := r.accept(road.line); err != nil {
			return err
		}
	}
	r.findings.hourlyRows += h.rows
	r.findings.hourlyRoads += len(h.roads)
	err := r.passHourlyFault()
	r.hourly = hourly{}
	return err
}

// bins gives each bin the speed of the mean travel time in it, or NaN without a row.
func (road typicalRoad) bins(step int) []float64 {
	perDay, days := minutesPerDay/step, 1
	if slices.ContainsFunc(road.speeds, func(s typicalSpeed) bool { return s.day != everyDay }) {
		days = 7
	}
	bins, paces := make([]float64, days*perDay), make([]float64, days*perDay)
	for _, s := range road.speeds {
		for day := range days {
			if s.day == everyDay || int(s.day) == day {
				bin := day*perDay + int(s.minute)/step
				bins[bin]++
				paces[bin] += 1 / float64(s.speed)
			}
		}
	}
	for i := range bins {
		bins[i] = max(math.Round(bins[i]/paces[i]*1e4), 1) / 1e4 // as fine as a profile is kept
	}
	return bins
}

// minuteOfDay reads an hour from 0 to 23 with any column of minutes, or a time such as 08:15.
func (m *message) minuteOfDay() uint16 {
	whole := func(r role, below float64) uint16 {
		number, fault := csvcell.Number(m.cell(r))
		if fault != nil || number != math.Trunc(number) || number < 0 || number >= below {
			m.note(r, csvcell.Expected(fmt.Sprintf("a whole number from 0 to %v", below-1), m.cell(r)))
			return 0
		}
		return uint16(number)
	}
	if cell := m.cell(hour); csvcell.IsTimeOfDay(cell) {
		span, fault := csvcell.Seconds(csvcell.In24Hours(cell), csvcell.TimeUnitNamed("hhmm"))
		if fault != nil || span >= 60*minutesPerDay {
			m.note(hour, csvcell.Expected("a time of day", cell))
			return 0
		}
		return uint16(math.Round(span) / 60)
	}
	minutes := 60 * whole(hour, 24)
	if m.layout.has(minute) {
		minutes += whole(minute, 60)
	}
	return minutes
}

// weekday goes by a date in three columns, or else by the name of a day.
func (m *message) weekday() int8 {
	if l := m.layout; l.has(year) && l.has(month) && l.has(day) {
		y, mo, d := m.id(year), m.id(month), m.id(day)
		date := time.Date(int(y), time.Month(mo), int(d), 0, 0, 0, 0, time.UTC)
		if int64(date.Day()) != d || int64(date.Month()) != mo {
			m.note(day, malformed("%d-%02d-%02d is no date", y, mo, d))
		}
		return int8(date.Weekday())
	}
	cell := cmp.Or(m.cell(weekday), m.cell(day))
	if cell == "" {
		return everyDay
	}
	found, ok := weekdayIn(cell)
	if !ok {
		m.note(weekday, csvcell.Expected("a name such as Mon, since numbers start the week on different days", cell))
	}
	return int8(found)
}
