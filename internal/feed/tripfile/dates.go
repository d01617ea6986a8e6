package tripfile

import (
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// DateOrder says whether 03/04/2026 has the day first or the month. With any other value such dates are refused.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

var yearLast = regexp.MustCompile(`^(\d\d?)[/-](\d\d?)[/-](\d\d|\d{4})(,?[ T].*)$`)

// timeCell gives a time of day the date that the row has in another column, and puts a date's year first.
func (r *reader) timeCell(c column, order DateOrder) string {
	cell := r.cell(c)
	if r.given(date) && csvcell.IsTimeOfDay(cell) {
		cell = r.cell(date) + " " + cell
	}
	m := yearLast.FindStringSubmatch(cell)
	if m == nil {
		return cell
	}
	day, month, year := m[1], m[2], m[3]
	if len(year) == 2 {
		year = "20" + year
	}
	switch order {
	case DayFirst:
	case MonthFirst:
		day, month = month, day
	default:
		r.note(c, &wire.Error{Cause: wire.Quote(cell) + " may have the day or the month first; give --date-order dmy or mdy"})
	}
	return strings.Join([]string{year, month, day}, "/") + m[4]
}
