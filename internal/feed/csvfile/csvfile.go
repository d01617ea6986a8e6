// Package csvfile reads tables of traffic, a line at a time: OSRM's speeds and
// turn penalties, Mapbox's live and typical speeds, and any table whose header
// names its columns. Each row becomes a message with one entry, except that the
// rows with a road's speeds hour by hour become one profile.
//
// A table is told by its header or, without one, by the shape of its first rows.
// What could be read in two ways is an error that says how to settle it.
package csvfile

import (
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Reader reads one table. Set its exported fields, call Start, then Read for
// each line from the one that [Starts] the table, then End.
type Reader struct {
	// File is the name in errors.
	File string
	// Zone is that of times without an offset.
	Zone *time.Location
	// Adjacent, unless nil, tells whether the map has a segment between two
	// nodes. It is asked only about rows that could be speeds or turns.
	Adjacent func(from, to int64) (bool, error)
	// Each gets each row's message, valid until it returns, or else a fault.
	Each func(line int, message *wire.Traffic, fault *wire.Error) error

	delimiter rune
	rows      *table.Splitter
	titles    []table.Line // above a table that has not begun
	layout    *layout      // nil until it is known
	sample    sample
	message   message
	hourly    hourly
	ways      ways
	findings  findings
}

// Starts reports whether a line is the header of a table, or a row of one without a header.
func Starts(line string) bool { return delimiterOf(line) != 0 }

func delimiterOf(line string) rune {
	return table.Delimiter(line, table.Delimiters+" ", func(cells []string) bool {
		return isHeader(cells) || isRow(cells) && !csvcell.Hashed(cells)
	})
}

// Start takes the lines above the table, and its first.
func (r *Reader) Start(titles []table.Line, first string) {
	r.titles = titles
	r.delimiter = delimiterOf(first)
	r.rows = table.NewSplitter(r.delimiter, r.row)
}

// Read takes the next line.
func (r *Reader) Read(line table.Line) error { return r.rows.Add(line) }

// End reads the rows that have been held back.
func (r *Reader) End() error {
	if err := r.rows.End(); err != nil {
		return err
	}
	if err := r.endSample(); err != nil {
		return err
	}
	return r.endHourly()
}

func (r *Reader) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.File, line, fmt.Sprintf(format, args...))
}

func (r *Reader) row(row table.Row) error {
	sampling := len(r.sample.rows) > 0
	switch {
	case row.Unclosed && sampling: // it waits too, to keep the order
		r.sample.rows = append(r.sample.rows, row)
		return nil
	case row.Unclosed:
		return r.reject(row.Number, malformed("a quote is never closed"))
	case r.layout == nil && !sampling && isHeader(row.Cells):
		return r.header(row)
	case r.layout == nil:
		return r.addToSample(row)
	}
	fault := r.message.read(r.layout, row.Cells, r.Zone)
	switch {
	case fault != nil && isHeader(row.Cells): // of another file that was joined to this one
		return r.header(row)
	case r.layout.isComment(row.Cells):
		return nil
	case fault != nil && r.layout.assumesKMH && isNoteOnMPH(row):
		return r.errorf(row.Number, unitAdvice)
	case fault != nil:
		return r.reject(row.Number, fault)
	}
	r.observe(row.Number)
	if r.layout.kind == binsInRows {
		return r.addHourly(row.Number)
	}
	return r.accept(row.Number)
}

// accept passes the message on.
func (r *Reader) accept(line int) error {
	r.message.Ignored, r.message.IgnoredNames = len(r.layout.ignored), r.layout.ignored
	r.layout.ignored = nil // they are reported once
	return r.Each(line, &r.message.Traffic, nil)
}

func (r *Reader) reject(line int, fault *wire.Error) error {
	if r.layout != nil && r.layout.kind == binsInRows {
		return r.rejectHourly(line, fault)
	}
	return r.Each(line, nil, fault)
}

// isComment leaves a row that starts with a name such as #1001 to be read.
func (l *layout) isComment(cells []string) bool {
	if !csvcell.Hashed(cells) {
		return false
	}
	first := slices.Index(l.columns[:], 1)
	startsWithName := !l.headerless && (first < 0 || role(first) == edge)
	return !startsWithName || csvcell.Comment(cells)
}

func isNoteOnMPH(row table.Row) bool {
	return !slices.ContainsFunc(row.Cells, csvcell.IsNumber) && namesMPH.MatchString(row.Text)
}

func (r *Reader) header(row table.Row) error {
	names := row.Cells
	if r.delimiter == ' ' && names[0] == "#" { // as numpy writes a header
		names = names[1:]
	}
	l, err := layoutOfHeader(names)
	if err != nil {
		return r.errorf(row.Number, "%v", err)
	}
	if l.kind != binsInRows {
		if err := r.endHourly(); err != nil {
			return err
		}
	}
	r.layout = l
	return r.checkUnit()
}

const unitAdvice = "this line speaks of mph, but the speeds below count as km/h; " +
	"give them a header with the unit, such as from,to,mph"

// checkUnit refuses to take speeds for km/h under a title that speaks of mph.
func (r *Reader) checkUnit() error {
	for _, title := range r.titles {
		if r.layout.assumesKMH && namesMPH.MatchString(title.Text) {
			return r.errorf(title.Number, unitAdvice)
		}
	}
	r.titles = nil
	return nil
}

func malformed(format string, args ...any) *wire.Error {
	return &wire.Error{Cause: fmt.Sprintf(format, args...)}
}
