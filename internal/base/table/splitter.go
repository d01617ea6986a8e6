package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
)

// maxRowLines is the most lines that a row with line breaks in quotes may have.
const maxRowLines = 50

// Row is a row that is not blank. Its Line has the number of its first line, and the text of all.
type Row struct {
	Line
	// Cells are trimmed, and valid until the next row.
	Cells []string
	// Unclosed marks a line with a quote that is never closed. It has no cells.
	Unclosed bool
}

// Splitter turns lines into rows. A stray quote costs only its own line.
type Splitter struct {
	cutter csvcell.Cutter
	each   func(Row) error
	open   []Line // a row that has ended inside quotes so far
	width  int    // the cells of the header, or else of the first row
}

// NewSplitter returns a splitter that calls each for every row, in order.
func NewSplitter(delimiter rune, each func(Row) error) *Splitter {
	return &Splitter{cutter: csvcell.Cutter{Delimiter: delimiter}, each: each}
}

// Add takes the next line. The error is that of each.
func (s *Splitter) Add(line Line) error {
	if len(s.open) == 0 {
		cells, unclosed := s.cutter.Cut(line.Text)
		if unclosed {
			s.open = []Line{line}
			return nil
		}
		return s.emit(line, cells)
	}
	s.open = append(s.open, line)
	if strings.Count(line.Text, `"`)%2 == 0 && len(s.open) < maxRowLines {
		return nil
	}
	joined := join(s.open)
	cells, err := s.cutter.Joined(joined.Text)
	if err != nil || s.swallowsRow(len(cells)) {
		return s.giveUpQuote()
	}
	s.open = nil
	return s.emit(joined, cells)
}

// swallowsRow reports whether a later line of the open row is a row itself: it has as many cells as the
// first line, and numbers in the same ones. Two stray quotes then only seem to make a pair.
// A row that needs its later lines to have the table's number of cells is sound.
func (s *Splitter) swallowsRow(cells int) bool {
	cutter := csvcell.Cutter{Delimiter: s.cutter.Delimiter}
	numbersIn := func(line Line) (isNumber []bool, count int) {
		for _, cell := range cutter.Literal(strings.ReplaceAll(line.Text, `"`, "")) {
			isNumber = append(isNumber, csvcell.LooksLikeID(cell))
			if isNumber[len(isNumber)-1] {
				count++
			}
		}
		return isNumber, count
	}
	first, count := numbersIn(s.open[0])
	if count == 0 || count == 1 && len(first) != 2 || cells == s.width && len(first) != s.width {
		return false
	}
	return slices.ContainsFunc(s.open[1:], func(line Line) bool {
		later, _ := numbersIn(line)
		return slices.Equal(first, later)
	})
}

// End passes on the lines that an open quote has held back.
func (s *Splitter) End() error {
	for len(s.open) > 0 {
		if err := s.giveUpQuote(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Splitter) emit(line Line, cells []string) error {
	if csvcell.Blank(cells) {
		return nil
	}
	s.width = cmp.Or(s.width, len(cells))
	return s.each(Row{Line: line, Cells: cells})
}

// giveUpQuote takes a row with an open quote for one that was cut off, and the lines after it for rows.
func (s *Splitter) giveUpQuote() error {
	lines := s.open
	s.open = nil
	if err := s.each(Row{Line: lines[0], Unclosed: true}); err != nil {
		return err
	}
	for _, line := range lines[1:] {
		if err := s.Add(line); err != nil {
			return err
		}
	}
	return nil
}

func join(lines []Line) Line {
	texts := make([]string, len(lines))
	for i, line := range lines {
		texts[i] = line.Text
	}
	return Line{lines[0].Number, strings.Join(texts, "\n")}
}
