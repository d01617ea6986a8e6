package pingfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// column is where a role is found.
type column struct {
	meaning // zero if the role is absent
	name    string
	index   int
	rival   string // another column with as good a claim
}

// layout says where a table, or an object in JSON, has what.
type layout struct {
	columns [roles]column
}

// record is a row, or a point of a row that has a line.
type record struct {
	*layout
	cells [roles]string
	line  int // or the row, in Parquet
	step  int // the points before it in its line, if they share one time
	// group tells apart the tracks of a file that names no vehicle. 0 and 1 are the first.
	group int
	// doubtfulID is set if the vehicle's cell may as well be the number of the row.
	doubtfulID bool
}

func (rec *record) size() (bytes int) {
	for i := range rec.cells {
		bytes += len(rec.cells[i])
	}
	return bytes
}

func newLayout(header []string, choice Columns) *layout {
	return layoutOf(header, choice.meaningOf)
}

func (c Columns) meaningOf(name string) meaning {
	for _, named := range c.named {
		if sameName(name, named.header) {
			m, own := named.meaning, meaningOf(name)
			if own.role == m.role && m.factor == 0 {
				m.factor = own.factor
			}
			m.utc = m.utc || own.utc
			return m
		}
	}
	return meaningOf(name)
}

func sameName(name, wanted string) bool {
	plain := table.PlainName(wanted)
	return name == wanted || plain != "" && table.PlainName(strings.TrimPrefix(name, "properties.")) == plain
}

func layoutOf(header []string, meaningOf func(name string) meaning) *layout {
	l := new(layout)
	var traccar int
	for i, name := range header {
		m := meaningOf(name)
		switch c := &l.columns[m.role]; {
		case m.role == unknown:
		case c.role == unknown || m.rank < c.rank:
			*c = column{meaning: m, name: name, index: i}
		case m.rank == c.rank && m.factor == c.factor && strings.Count(name, ".") == strings.Count(c.name, "."):
			c.rival = name
		}
		if m.role == clock && slices.ContainsFunc(traccarTimes, func(end string) bool { return hasSuffixFold(name, end) }) {
			traccar++
		}
	}
	if c := &l.columns[speed]; traccar == len(traccarTimes) && c.factor == 0 && c.rank != chosen {
		c.factor = knot
	}
	if !l.has(clock) {
		l.columns[clock], l.columns[date] = l.columns[date], column{}
	}
	if l.has(latitude) && l.has(longitude) {
		l.columns[geometry] = column{}
	}
	return l
}

// traccarTimes mark the positions of Traccar's API and database, whose speeds are in knots.
var traccarTimes = []string{"fixtime", "devicetime", "servertime"}

func hasSuffixFold(text, suffix string) bool {
	return strings.EqualFold(text[max(len(text)-len(suffix), 0):], suffix)
}

func (l *layout) has(r role) bool { return l.columns[r].role != unknown }

func (l *layout) hasPosition() bool { return l.has(latitude) && l.has(longitude) || l.has(geometry) }

func (l *layout) hasTime() bool { return l.has(clock) || l.has(pointTimes) }

// record picks a row's cells.
func (l *layout) record(row []string, line int) record {
	rec := record{layout: l, line: line, doubtfulID: l.columns[vehicle].rank >= doubtful}
	for r := range l.columns {
		if c := &l.columns[r]; c.role != unknown && c.index < len(row) {
			rec.cells[r] = row[c.index]
		}
	}
	return rec
}

// checkRivals fails if two columns have the same claim to what a ping needs.
func (l *layout) checkRivals() error {
	for _, r := range []role{vehicle, clock, latitude, longitude} {
		switch c := l.columns[r]; {
		case c.rival == "":
		case sameName(c.name, c.rival):
			return fmt.Errorf("the column %s is there twice; rename one", wire.Quote(c.name))
		default:
			return fmt.Errorf("both %s and %s could be the %v; choose one with --columns %[3]v=NAME",
				wire.Quote(c.name), wire.Quote(c.rival), r)
		}
	}
	return nil
}

// checkHeader fails unless a table has all that the options ask for.
func (l *layout) checkHeader(header []string, o Options) error {
	for _, named := range o.Columns.named {
		if !slices.ContainsFunc(header, func(name string) bool { return sameName(name, named.header) }) {
			return fmt.Errorf("--columns names %s, but the columns are %s", wire.Quote(named.header), listed(header))
		}
	}
	switch {
	case !l.hasPosition():
		return fmt.Errorf("none of the columns %s is known as a position; name them with --columns lat=NAME,lon=NAME",
			listed(header))
	case !l.hasTime() && !o.Untimed:
		return fmt.Errorf("none of the columns %s is known as a time; name it with --columns time=NAME", listed(header))
	}
	return l.checkRivals()
}

func listed(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, wire.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "...")
	}
	return strings.Join(quoted, ", ")
}
