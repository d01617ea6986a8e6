// Package tripfile reads tables of trips, whose header names the columns.
//
// [Read] takes a log of trips that were driven, such as a taxi company's, and counts and skips rows that
// are unreadable or cannot be true. [Requests] streams trips to be routed, and leaves out no row.
package tripfile

import (
	"fmt"
	"io"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/base/textfile"
)

const (
	maxLine   = 16 << 20
	maxTitles = 50 // lines above the header
)

// visitor gets the parts of a file in order. An error from it ends the reading.
type visitor struct {
	// header is called again for that of a file which was joined to this one, if it differs.
	header  func(l *layout, delimiter rune) error
	comment func(table.Row)
	// row gets each other row, with its places read.
	row func(table.Row, reader) error
}

// visit reads a file that is plain or compressed. Its errors name the file.
func visit(name string, file io.Reader, v visitor) error {
	content, err := textfile.Decompress(file)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	lines := textfile.NewScanner(textfile.Decode(content), maxLine)
	rows, err := table.FindHeader(lines, maxTitles, isHeader)
	if err == nil && rows.Header == nil {
		return fmt.Errorf("%s: %w", name, errNoHeader)
	}
	if err == nil {
		err = v.rows(rows)
	}
	if err != nil {
		return fmt.Errorf("%s:%d: %w", name, lines.Line(), err)
	}
	return nil
}

func (v visitor) rows(rows *table.Reader) error {
	l := layoutOf(rows.Header)
	if err := v.header(l, rows.Delimiter); err != nil {
		return err
	}
	return rows.Rows(func(row table.Row) error {
		if csvcell.Comment(row.Cells) {
			v.comment(row)
			return nil
		}
		r := reader{layout: l, row: row.Cells}
		switch given := len(table.TrimEnd(row.Cells)); {
		case row.Unclosed:
			r.fault = &fault{malformed, "a quote is not closed"}
		case given > len(l.header):
			r.fault = &fault{malformed, fmt.Sprintf("it has %d cells, and the header %d", given, len(l.header))}
		}
		r.from, r.to = r.place(start), r.place(destination)
		if r.fault == nil || !isHeader(row.Cells) {
			return v.row(row, r)
		}
		rows.Header = append([]string(nil), row.Cells...)
		l = layoutOf(rows.Header)
		return v.header(l, rows.Delimiter)
	})
}
