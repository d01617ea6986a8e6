// Package table finds the header and the rows of a table in text, as people and
// spreadsheets save it: with any usual delimiter, titles above the header, line
// breaks in quotes, and the header again where files were joined.
//
// [Reader] reads a whole file. [Splitter] is the part of it for a caller that is
// handed one line at a time. Package csvcell reads the values in the cells.
package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/textfile"
)

// Delimiters are tried in this order. The comma is last, since it is a decimal mark too.
const Delimiters = "\t;|,"

// Line is a line of a file, without its ending.
type Line struct {
	Number int
	Text   string
}

// Cells cuts one line. It is nil for a line that ends inside quotes.
func Cells(line string, delimiter rune) []string {
	cells, _ := (&csvcell.Cutter{Delimiter: delimiter}).Cut(line)
	return cells
}

// Delimiter returns the first of the candidates with which accept takes a line's cells, or 0.
// One that does not occur in the line comes last.
func Delimiter(line, candidates string, accept func(cells []string) bool) (found rune) {
	for _, delimiter := range candidates {
		if cells := Cells(line, delimiter); accept(cells) {
			if len(cells) > 1 {
				return delimiter
			}
			found = cmp.Or(found, delimiter)
		}
	}
	return found
}

// TrimEnd drops the empty cells at the end of a row.
func TrimEnd(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// Reader reads a table from lines. Call FindHeader, then Rows.
type Reader struct {
	// Header is nil if none was found.
	Header []string
	// Unread has the lines that were searched for a header in vain, without the
	// blank ones. To read a table that needs none, drop the titles from Unread and
	// set Delimiter: Rows starts with the rest. With a header, it has the rows that
	// stand above that, as in a file that was sorted.
	Unread    []Line
	Delimiter rune

	lines *textfile.Scanner
}

// FindHeader reads up to the first line whose cells isHeader takes, among the
// first limit that are not blank. What is above it is a title. The error is that of lines.
func FindHeader(lines *textfile.Scanner, limit int, isHeader func(cells []string) bool) (*Reader, error) {
	r := &Reader{lines: lines}
	for len(r.Unread) < limit && lines.Scan() {
		line := Line{lines.Line(), string(lines.Bytes())}
		if r.takeHeader(line, isHeader) {
			return r, nil
		}
		if Delimiter(line.Text, Delimiters, isBlank) == 0 {
			r.Unread = append(r.Unread, line)
		}
	}
	return r, lines.Err()
}

// takeHeader reports whether a header ends in this line. It may have begun above, with a line break in quotes.
func (r *Reader) takeHeader(last Line, isHeader func(cells []string) bool) bool {
	oddQuotes := func(line Line) bool { return strings.Count(line.Text, `"`)%2 == 1 }
	starts := []int{len(r.Unread)}
	if open := slices.IndexFunc(r.Unread, oddQuotes); open >= 0 && oddQuotes(last) {
		starts = []int{open, len(r.Unread)}
	}
	for _, start := range starts {
		text := join(append(slices.Clone(r.Unread[start:]), last)).Text
		if delimiter := Delimiter(text, Delimiters, isHeader); delimiter != 0 {
			r.Header, r.Delimiter = Cells(text, delimiter), delimiter
			r.Unread = slices.DeleteFunc(r.Unread[:start], r.isTitle)
			return true
		}
	}
	return false
}

// isTitle is false for a line that fills the header's columns, with several numbers.
func (r *Reader) isTitle(line Line) bool {
	cells := Cells(line.Text, r.Delimiter)
	if len(cells) != len(r.Header) || csvcell.Comment(cells) {
		return true
	}
	filled, numbers := 0, 0
	for _, cell := range cells {
		if cell != "" {
			filled++
		}
		if csvcell.IsNumber(cell) {
			numbers++
		}
	}
	return numbers < 2 || 2*filled <= len(cells)
}

func isBlank(cells []string) bool { return len(cells) > 0 && csvcell.Blank(cells) }

// Rows calls each for the rows that are neither blank nor the header again, up to its first error.
func (r *Reader) Rows(each func(Row) error) error {
	rows := NewSplitter(r.Delimiter, func(row Row) error {
		if !row.Unclosed && slices.Equal(TrimEnd(row.Cells), TrimEnd(r.Header)) {
			return nil
		}
		return each(row)
	})
	rows.width = len(r.Header)
	for _, line := range r.Unread {
		if err := rows.Add(line); err != nil {
			return err
		}
	}
	for r.lines.Scan() {
		if err := rows.Add(Line{r.lines.Line(), string(r.lines.Bytes())}); err != nil {
			return err
		}
	}
	if err := r.lines.Err(); err != nil {
		return err
	}
	return rows.End()
}
