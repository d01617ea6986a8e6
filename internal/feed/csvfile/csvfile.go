// Package csvfile reads tables of traffic, a line at a time: OSRM's speeds and
// turn penalties, Mapbox's live and typical speeds, and any table whose header
// names its columns. Each row becomes a message with one entry.
//
// A table is told by its header or, without one, by the shape of its first rows.
// What could be read in two ways is an error that says how to settle it.
package csvfile

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// maxRowLines is the most lines that a row with line breaks in quotes may have.
const maxRowLines = 50

// Line is a line of a file, without its ending.
type Line struct {
	Number int
	Text   string
}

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

	cutter  csvcell.Cutter
	titles  []Line  // above a table that has not begun
	layout  *layout // nil until it is known
	ballot  ballot
	open    []Line // a row that has ended inside quotes so far
	message message
}

// Starts reports whether a line is the header of a table, or a row of one without a header.
func Starts(line string) bool { return delimiterOf(line) != 0 }

func delimiterOf(line string) rune {
	for _, delimiter := range "\t;|, " {
		cells, _ := (&csvcell.Cutter{Delimiter: delimiter}).Cut(line)
		if isHeader(cells) || isRow(cells) && !csvcell.Comment(cells) {
			return delimiter
		}
	}
	return 0
}

// Start takes the lines above the table, and its first.
func (r *Reader) Start(titles []Line, first string) {
	r.titles, r.cutter.Delimiter = titles, delimiterOf(first)
}

// Read takes the next line.
func (r *Reader) Read(line Line) error {
	if len(r.open) == 0 {
		cells, unclosed := r.cutter.Cut(line.Text)
		if unclosed {
			r.open = []Line{line}
			return nil
		}
		return r.row(line, cells)
	}
	r.open = append(r.open, line)
	if strings.Count(line.Text, `"`)%2 == 0 && len(r.open) < maxRowLines {
		return nil
	}
	joined := r.open[0]
	for _, more := range r.open[1:] {
		joined.Text += "\n" + more.Text
	}
	if cells, err := r.cutter.Joined(joined.Text); err == nil {
		r.open = nil
		return r.row(joined, cells)
	}
	return r.giveUpQuote()
}

// giveUpQuote takes a row with an open quote for one that was cut off, and the lines after it for rows.
func (r *Reader) giveUpQuote() error {
	lines := r.open
	r.open = nil
	var err error
	if len(r.ballot.rows) > 0 {
		r.ballot.rows = append(r.ballot.rows, lines[0]) // it waits for its turn
	} else {
		err = r.Each(lines[0].Number, nil, unclosedQuote())
	}
	for i := 1; i < len(lines) && err == nil; i++ {
		err = r.Read(lines[i])
	}
	return err
}

// End reads the rows that have been held back.
func (r *Reader) End() error {
	for len(r.open) > 0 {
		if err := r.giveUpQuote(); err != nil {
			return err
		}
	}
	return r.elect()
}

func (r *Reader) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.File, line, fmt.Sprintf(format, args...))
}

func (r *Reader) row(line Line, cells []string) error {
	switch {
	case csvcell.Blank(cells):
		return nil
	case r.layout == nil && len(r.ballot.rows) == 0 && isHeader(cells):
		return r.header(line, cells)
	case r.layout == nil:
		return r.vote(line, cells)
	}
	fault := r.message.read(r.layout, cells, r.Zone)
	switch {
	case fault != nil && isHeader(cells): // of another file that was joined to this one
		return r.header(line, cells)
	case csvcell.Comment(cells):
		return nil
	case fault != nil && r.layout.assumesKMH && !slices.ContainsFunc(cells, csvcell.IsNumber) && namesMPH.MatchString(line.Text):
		return r.errorf(line.Number, unitAdvice)
	case fault != nil:
		return r.Each(line.Number, nil, fault)
	}
	r.message.Ignored, r.message.IgnoredNames, r.layout.ignored = len(r.layout.ignored), r.layout.ignored, nil
	return r.Each(line.Number, &r.message.Traffic, nil)
}

func (r *Reader) header(line Line, cells []string) (err error) {
	if r.layout, err = layoutOfHeader(cells); err != nil {
		return r.errorf(line.Number, "%v", err)
	}
	return r.checkUnit()
}

const unitAdvice = "this line speaks of mph, but the speeds below count as km/h; give them a header with the unit, such as from,to,mph"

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

func unclosedQuote() *wire.Error { return malformed("a quote is never closed") }

func malformed(format string, args ...any) *wire.Error {
	return &wire.Error{Cause: fmt.Sprintf(format, args...)}
}
