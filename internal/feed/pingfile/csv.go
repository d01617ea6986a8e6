package pingfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/base/textfile"
)

const (
	maxLineBytes = 16 << 20
	maxTitles    = 50 // lines above the header
	maxColumns   = 1000
)

var errNoHeader = errors.New("found no header that names a position and a time, such as vehicle,time,lat,lon; " +
	"give other names like --columns lat=Y,lon=X, or for a file without a header its columns in order, " +
	"like --columns vehicle,time,lon,lat")

// isHeader takes a column such as "location" for the position only beside a time, since a title may have it too.
func (o *Options) isHeader(cells []string) bool {
	if len(cells) < 2 || len(cells) > maxColumns {
		return false
	}
	l := newLayout(cells, o.Columns)
	return l.hasPosition() && (!l.has(geometry) || l.hasTime() || o.Untimed && l.has(vehicle))
}

// findTable reads up to the first row.
func findTable(lines *textfile.Scanner, o *Options) (rows *table.Reader, header []string, err error) {
	if header = o.Columns.ordered; header == nil {
		rows, err = table.FindHeader(lines, maxTitles, o.isHeader)
		return rows, rows.Header, err
	}
	if rows, err = table.FindHeader(lines, maxTitles, func([]string) bool { return false }); err != nil {
		return nil, nil, err
	}
	l := newLayout(header, Columns{})
	isRow := func(cells []string) bool {
		rec := l.record(cells, 0)
		return len(cells) >= len(header) && (len(pointsOf(rec.cells[geometry])) > 0 ||
			isDegrees(rec.cells[latitude]) && isDegrees(rec.cells[longitude]))
	}
	for i, line := range rows.Unread {
		if rows.Delimiter = table.Delimiter(line.Text, table.Delimiters+" ", isRow); rows.Delimiter != 0 {
			isDamaged := func(above table.Line) bool { // and no title, so that it is counted
				cells := table.Cells(above.Text, rows.Delimiter)
				return len(cells) >= len(header) && hasDigits(cells) && !csvcell.Hashed(cells)
			}
			if first := slices.IndexFunc(rows.Unread[:i], isDamaged); first >= 0 {
				i = first
			}
			rows.Unread = rows.Unread[i:]
			return rows, header, nil
		}
	}
	return nil, nil, fmt.Errorf("no line so far has the columns %s of --columns", strings.Join(header, ","))
}

func isDegrees(cell string) bool {
	_, fault := csvcell.Degrees(cell)
	return fault == nil
}

func (r *reader) readCSV(text io.Reader) error {
	lines := textfile.NewScanner(text, maxLineBytes)
	rows, header, err := findTable(lines, &r.options)
	switch {
	case err != nil:
		return r.errorAt(lines.Line(), err)
	case header == nil && len(rows.Unread) == 0:
		return nil
	case header == nil:
		return errNoHeader
	}
	l := newLayout(header, r.options.Columns)
	if err := l.checkHeader(header, r.options); err != nil {
		return r.errorAt(lines.Line(), err)
	}
	var rec record
	err = rows.Rows(func(row table.Row) error {
		if !r.settled {
			r.sampleBytes += len(row.Text)
		}
		switch cells := row.Cells; {
		case row.Unclosed:
			r.drop(Malformed, 1, row.Number, func() string { return "a quote is not closed" })
		case len(cells) < len(header) && csvcell.Comment(cells): // a full row may have a vehicle such as #12
		case rows.Header != nil && len(cells) > len(header) && !csvcell.Blank(cells[len(header):]):
			r.drop(Malformed, 1, row.Number, func() string {
				return fmt.Sprintf("it has %d cells, and the header %d; a decimal comma needs quotes or another separator",
					len(cells), len(header))
			})
		case rows.Header != nil && !hasDigits(cells) && r.options.isHeader(cells): // where files were joined
			header = slices.Clone(cells)
			rows.Header, l = header, newLayout(header, r.options.Columns)
			if err := l.checkHeader(header, r.options); err != nil {
				return r.errorAt(row.Number, err)
			}
		default:
			rec = l.record(cells, row.Number)
			return r.add(&rec)
		}
		return nil
	})
	if err != nil && lines.Err() != nil {
		return r.errorAt(lines.Line(), err)
	}
	return err
}

// hasDigits reports whether a cell starts as a number does.
func hasDigits(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && (isDigit(cell[0]) || cell[0] == '-') })
}
