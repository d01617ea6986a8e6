package table

import (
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
	joined := s.open[0]
	for _, more := range s.open[1:] {
		joined.Text += "\n" + more.Text
	}
	cells, err := s.cutter.Joined(joined.Text)
	if err != nil {
		return s.giveUpQuote()
	}
	s.open = nil
	return s.emit(joined, cells)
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
