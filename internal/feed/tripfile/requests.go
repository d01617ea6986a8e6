package tripfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Request is a row that asks for a route. It may be kept.
type Request struct {
	Line int
	// Cells are as the file has them, one for each column. The last has any surplus too.
	Cells []string
	// Fault says why the row is no trip. The rest is then of no use.
	Fault    string
	From, To *tidewayv1.Place
	// DepartAt and ArriveBy are as a request takes them. At most one is set.
	DepartAt, ArriveBy string
}

// Requests reads the trips to be routed from a file, in constant memory.
type Requests struct {
	// Day is empty, or a time whose date goes with the times of day in the file.
	Day       string
	DateOrder DateOrder
	// Header is called once, before Each.
	Header func(names []string) error
	Each   func(Request) error

	header  []string
	cutter  csvcell.Cutter
	sources []int // under a later header: for each column of the first, the row's cell, or -1
	notes   Notes
}

// Notes is what a reader of the result should know of the file.
type Notes struct {
	// Comments counts the lines that start with # and are no rows.
	Comments, FirstComment int
	// FirstWestern is the first row that was read as Windows-1252, or 0.
	FirstWestern int
	// UnusedTime is a column whose name suggests a time, in a file that gives no trip one.
	UnusedTime string
}

// Read takes a file that is plain or compressed, and names it in errors.
func (q *Requests) Read(name string, file io.Reader) (Notes, error) {
	err := visit(name, file, visitor{header: q.takeHeader, row: q.takeRow, comment: func(row table.Row) {
		if q.notes.Comments++; q.notes.Comments == 1 {
			q.notes.FirstComment = row.Number
		}
	}})
	return q.notes, err
}

func (q *Requests) takeHeader(l *layout, delimiter rune) error {
	if err := l.checkOnce(departure, arriveBy); err != nil {
		return err
	}
	if q.header == nil {
		q.header, q.cutter = l.header, csvcell.Cutter{Delimiter: delimiter, Verbatim: true}
		q.notes.UnusedTime = l.unusedTime()
		return q.Header(l.header)
	}
	q.sources = slices.Repeat([]int{-1}, len(q.header))
	free := map[string][]int{}
	for column, name := range q.header {
		free[table.PlainName(name)] = append(free[table.PlainName(name)], column)
	}
	for i, name := range table.TrimEnd(l.header) {
		plain := table.PlainName(name)
		if len(free[plain]) == 0 {
			return errors.New("another header starts here, and the first lacks its column " + wire.Quote(name) +
				"; route the files one by one")
		}
		q.sources[free[plain][0]], free[plain] = i, free[plain][1:]
	}
	return nil
}

func (q *Requests) takeRow(row table.Row, r reader) error {
	if q.notes.FirstWestern == 0 && !utf8.ValidString(row.Text) {
		q.notes.FirstWestern = row.Number
	}
	request := Request{Line: row.Number, Cells: q.verbatim(row, len(r.header)), From: r.from, To: r.to}
	if c := r.departure(); c == departure || strings.Contains(r.cell(date), ":") {
		request.DepartAt = q.time(&r, c)
	}
	request.ArriveBy = q.time(&r, arriveBy)
	if request.DepartAt != "" {
		q.notes.UnusedTime = ""
	}
	switch {
	case r.fault != nil:
		request.Fault = r.fault.cause
	case request.DepartAt != "" && request.ArriveBy != "":
		request.Fault = fmt.Sprintf("give either %s or %s", wire.Quote(r.name(r.departure())), wire.Quote(r.name(arriveBy)))
	}
	return q.Each(request)
}

func (q *Requests) time(r *reader, c column) string {
	if !r.given(c) {
		return ""
	}
	text, err := csvcell.RequestTime(r.timeCell(c, q.DateOrder), q.Day)
	if err == nil && r.inUTC[c] {
		var t time.Time
		t, err = csvcell.Time(text, time.UTC)
		text = t.Format(time.RFC3339Nano)
	}
	r.note(c, err)
	return text
}

// verbatim gives the cells of a row, whose own header has so many, in the columns of the first header.
func (q *Requests) verbatim(row table.Row, width int) []string {
	cells, _ := q.cutter.Cut(row.Text)
	switch {
	case row.Unclosed:
		cells = q.cutter.Literal(row.Text)
	case len(cells) != len(row.Cells), strings.Contains(row.Text, string(q.cutter.Delimiter)+` "`):
		cells = row.Cells // the space is no part of a cell in quotes
	}
	own := make([]string, width)
	copy(own, cells)
	if cells = table.TrimEnd(cells); len(cells) > width {
		own[width-1] = strings.Join(cells[width-1:], string(q.cutter.Delimiter))
	}
	if q.sources == nil {
		return own
	}
	moved := make([]string, len(q.sources))
	for column, source := range q.sources {
		if source >= 0 {
			moved[column] = own[source]
		}
	}
	return moved
}
