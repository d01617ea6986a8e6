package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// ErrLineTooLong is wrapped by a Scanner's error when a line exceeds its limit.
var ErrLineTooLong = errors.New("the line is too long")

// Scanner reads numbered lines that end in LF, CRLF or a lone CR. The last line
// needs no ending, but a line that a read error cut short is never delivered.
type Scanner struct {
	lines    *bufio.Scanner
	limit    int
	line     int
	searched int  // bytes of the pending line known to hold no ending
	afterCR  bool // the previous line ended in CR, so an LF may belong to it
	done     bool
	err      error
}

// NewScanner returns a Scanner that fails on a line of more than limit bytes.
// Its buffer grows only as far as the longest line needs.
func NewScanner(r io.Reader, limit int) *Scanner {
	s := &Scanner{lines: bufio.NewScanner(r), limit: limit}
	// Two more for the LF of the previous line and the ending of this one.
	s.lines.Buffer(make([]byte, min(limit+2, 64<<10)), limit+2)
	s.lines.Split(s.split)
	return s
}

// Scan moves to the next line. It returns false at the end or on an error.
func (s *Scanner) Scan() bool {
	if s.done {
		return false
	}
	if s.lines.Scan() {
		s.line++
		return true
	}
	s.done = true
	s.err = s.lines.Err()
	if s.err != nil {
		s.line++
	}
	return false
}

// Bytes returns the line without its ending. It is valid until the next Scan.
func (s *Scanner) Bytes() []byte { return s.lines.Bytes() }

// Line returns the number of the current line, from 1. After an error it is the
// line that could not be read.
func (s *Scanner) Line() int { return s.line }

// Err returns the error that stopped Scan, or nil at the end of the input. It
// does not name the line, which Line gives.
func (s *Scanner) Err() error { return s.err }

func (s *Scanner) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if s.afterCR && len(data) > 0 && data[0] == '\n' {
		advance, data = 1, data[1:]
	}
	end := s.searched
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	switch {
	case end > s.limit:
		return 0, nil, fmt.Errorf("%w: over %d bytes", ErrLineTooLong, s.limit)
	case end < len(data):
		s.searched, s.afterCR = 0, data[end] == '\r'
		return advance + end + 1, data[:end], nil
	case atEOF && end > 0 && s.lines.Err() == nil:
		s.searched = 0
		return advance + end, data, nil
	}
	s.searched = end
	return 0, nil, nil
}
