// Package placefile reads the files in which users name places: CSV lists as
// spreadsheets save them, and GeoJSON areas.
//
// Unlike a traffic file, a list fails at its first bad row: an answer that lacked
// a place would look complete.
package placefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxBytes  = 16 << 20
	maxTitles = 20 // lines above the header or the first place
)

// List holds places in the order of their file.
type List struct {
	Places []*tidewayv1.Place
	Names  []string // the number in the list, from 1, of a place without one
	Lines  []int
	Faults map[int]string // with [Options.KeepBad], by the index of a place that is empty
}

// Options says what a list is read for.
type Options struct {
	Limit int // on its places
	// Departures asks for the column depart_at, and Stops for service_s and not_before.
	Departures, Stops bool
	// Day is empty, or a time whose date goes with the times of day in those columns.
	Day string
	// KeepBad makes a row whose cells are no place an empty place, and not an error.
	KeepBad bool
}

// Read reads a list of places. Its header names the columns lat and
// lon, or one with both, or node, and perhaps a name; whatever is above the header is a title. Without
// a header a row is lat,lon or node:ID, with a name before or after.
func Read(r io.Reader, options Options) (list List, err error) {
	text, err := readText(r)
	if err != nil {
		return list, err
	}
	rows, err := table.FindHeader(textfile.NewScanner(bytes.NewReader(text), maxBytes), maxTitles, isHeader)
	if err != nil {
		return list, err
	}
	columns, err := findLayout(rows, options)
	if err != nil {
		return list, err
	}
	list.Faults = map[int]string{}
	err = rows.Rows(func(row table.Row) (err error) {
		if cells := table.TrimEnd(row.Cells); startsAgain(cells) {
			columns, _ = layoutOfHeader(cells, options)
			rows.Header, err = slices.Clone(cells), columns.fault
		} else {
			err = list.add(row, columns, options)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", row.Number, err)
		}
		return nil
	})
	if err == nil && len(list.Places) == 0 {
		err = errors.New("it has a header and no places")
	}
	return list, err
}

func (list *List) add(row table.Row, columns layout, options Options) error {
	cells := table.TrimEnd(row.Cells)
	switch {
	case isComment(row.Cells):
		return nil
	case len(list.Places) == options.Limit:
		return fmt.Errorf("there are more places than the limit of %d", options.Limit)
	}
	place, err := columns.place(cells)
	if row.Unclosed {
		err = errors.New("a quote is never closed")
	} else if err == nil {
		err = columns.addTimes(place, cells, options.Day)
	}
	if err != nil && !options.KeepBad {
		return err
	}
	if err != nil {
		place, list.Faults[len(list.Places)] = new(tidewayv1.Place), err.Error()
	}
	list.Places = append(list.Places, place)
	list.Names = append(list.Names, cmp.Or(cell(cells, columns.name), strconv.Itoa(len(list.Places))))
	list.Lines = append(list.Lines, row.Number)
	return nil
}

// isComment leaves a place whose name starts with # to be read.
func isComment(cells []string) bool { return csvcell.Comment(cells) && len(table.TrimEnd(cells)) == 1 }

// startsAgain reports whether a row is the header of a list that was joined to this one.
func startsAgain(cells []string) bool {
	return len(cells) > 1 && !slices.ContainsFunc(cells, hasValue.MatchString) && isHeader(cells)
}

func readText(r io.Reader) ([]byte, error) {
	content, err := textfile.Decompress(r)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.Decode(content), maxBytes+1))
	if len(text) > maxBytes {
		err = fmt.Errorf("it is over the limit of %d bytes", maxBytes)
	}
	return text, err
}

func isHeader(cells []string) bool {
	_, found := layoutOfHeader(cells, Options{})
	return found && !isComment(table.TrimEnd(cells))
}

// findLayout goes by the header. Without one, it sets rows to the first delimiter
// that gives a place in the first row that is no title.
func findLayout(rows *table.Reader, options Options) (layout, error) {
	if rows.Header != nil {
		l, _ := layoutOfHeader(table.TrimEnd(rows.Header), options)
		return l, l.fault
	}
	if l, found := layoutUnderUnknownHeader(rows, options); found {
		return l, l.fault
	}
	fault := errors.New("it has no places")
	for _, layoutOf := range []func([]string) (layout, bool){layoutOfData, layoutOfPoints} {
		for _, delimiter := range table.Delimiters {
			cellsOf := func(line table.Line) []string { return table.TrimEnd(table.Cells(line.Text, delimiter)) }
			first := slices.IndexFunc(rows.Unread, func(line table.Line) bool { return !isTitle(line, cellsOf(line)) })
			if first < 0 {
				continue
			}
			line := rows.Unread[first]
			if l, found := layoutOf(cellsOf(line)); found {
				rows.Unread, rows.Delimiter = rows.Unread[first:], delimiter
				return l, nil
			}
			fault = fmt.Errorf("line %d: %s is no header, nor a place such as 45.464,9.19", line.Number,
				wire.Quote(line.Text))
		}
	}
	return layout{}, fmt.Errorf("%w; start the file with a header such as name,lat,lon or name,node", fault)
}

// layoutUnderUnknownHeader is for a header whose names tell of no place, above a row with a position in just one cell.
func layoutUnderUnknownHeader(rows *table.Reader, options Options) (layout, bool) {
	if len(rows.Unread) < 2 {
		return layout{}, false
	}
	for _, delimiter := range table.Delimiters {
		names := slices.Clone(table.TrimEnd(table.Cells(rows.Unread[0].Text, delimiter)))
		cells := table.TrimEnd(table.Cells(rows.Unread[1].Text, delimiter))
		point := slices.IndexFunc(cells, isPoint)
		if len(names) < max(2, len(cells)) || point == absent || slices.ContainsFunc(cells[point+1:], isPoint) ||
			slices.ContainsFunc(names, hasValue.MatchString) || slices.ContainsFunc(names, decimalOrNode.MatchString) {
			continue
		}
		if order := strings.ToLower(names[point]); strings.Contains(order, "lon") || strings.Contains(order, "lng") ||
			strings.HasSuffix(order, "xy") {
			continue // its latitude may come last
		}
		rows.Unread, rows.Delimiter, names[point] = rows.Unread[1:], delimiter, "wkt"
		return layoutOfHeader(names, options)
	}
	return layout{}, false
}

var decimalOrNode = regexp.MustCompile(`[0-9][.,][0-9]|node:|(?i:point) ?\(`)

// isTitle reports whether a line above a list without a header can be skipped without losing a place.
func isTitle(line table.Line, cells []string) bool {
	return isComment(cells) || len(cells) <= 1 && !decimalOrNode.MatchString(line.Text)
}
