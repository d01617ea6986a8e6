// Package csvcell cuts the lines of a table into cells, and reads those as people
// and spreadsheets write them. What could mean two things is a fault.
package csvcell

import (
	"bufio"
	"encoding/csv"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Max bounds the memory of a row; the last cell gets the rest of a longer one.
const Max = 1 << 14

// Cutter cuts lines into trimmed cells. It parses each line by itself, so that
// a stray quote cannot swallow the rows after it. A line that is not UTF-8 is read as Windows-1252.
type Cutter struct {
	// Delimiter is an ASCII character. A space stands for any run of them.
	Delimiter rune
	// Verbatim leaves the space around a cell's text, and a stray quote at its end.
	Verbatim bool

	cells  []string
	buffer *bufio.Reader
}

// Cut gives cells that are valid until the next call, or reports that the line ends inside quotes.
func (c *Cutter) Cut(line string) (cells []string, unclosed bool) {
	line = asUTF8(line)
	if c.Delimiter == ' ' {
		line = trim(line)
	}
	if strings.Contains(line, `"`) && strings.Count(line, string(c.Delimiter)) < Max {
		if c.plainlyQuoted(line) {
			return c.cells, false
		}
		cells, err := c.quoted(line, false)
		if errors.Is(err, csv.ErrQuote) && strings.Count(line, `"`)%2 == 1 && !strings.HasPrefix(line, "# ") {
			return nil, true
		}
		if err != nil {
			cells, _ = c.quoted(line, true) // takes any quotes
		}
		return cells, false
	}
	return c.split(line), false
}

// Literal cuts a line at every delimiter, and takes quotes for text.
func (c *Cutter) Literal(line string) []string { return c.split(asUTF8(line)) }

func (c *Cutter) split(line string) []string {
	c.cells = c.cells[:0]
	start := 0
	for i := 0; i < len(line) && len(c.cells) < Max; i++ {
		if rune(line[i]) == c.Delimiter {
			if i > start || c.Delimiter != ' ' {
				cell := line[start:i]
				if !isTrimmed(cell) { // which spares a call
					cell = c.trim(cell)
				}
				c.cells = append(c.cells, cell)
			}
			start = i + 1
		}
	}
	c.cells = append(c.cells, c.trim(line[start:]))
	return c.cells
}

func asUTF8(line string) string {
	line = strings.TrimPrefix(line, "\ufeff")
	if !utf8.ValidString(line) {
		line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a reading
	}
	return line
}

// plainlyQuoted cuts a line whose quotes all stand around whole cells, which is far quicker than a
// csv.Reader for each line. It reports false for any other.
func (c *Cutter) plainlyQuoted(line string) bool {
	if c.Delimiter == ' ' {
		return false
	}
	c.cells = c.cells[:0]
	delimiter := string(c.Delimiter)
	for more := true; more; {
		var cell string
		if inside, quoted := strings.CutPrefix(line, `"`); quoted {
			var closed bool
			cell, line, closed = strings.Cut(inside, `"`)
			if line, more = strings.CutPrefix(line, delimiter); !closed || !more && line != "" {
				return false
			}
		} else if cell, line, more = strings.Cut(line, delimiter); strings.Contains(cell, `"`) {
			return false
		}
		c.cells = append(c.cells, c.trim(cell))
	}
	return true
}

// Joined cuts a row that has line breaks in quotes. It fails unless all its quotes are sound.
func (c *Cutter) Joined(text string) ([]string, error) { return c.quoted(asUTF8(text), false) }

func (c *Cutter) quoted(text string, lazy bool) ([]string, error) {
	if c.buffer == nil {
		c.buffer = bufio.NewReader(nil)
	}
	c.buffer.Reset(strings.NewReader(text))
	r := csv.NewReader(c.buffer)
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = c.Delimiter, lazy, c.Delimiter != '\t' && !c.Verbatim
	cells, err := r.Read()
	for i, cell := range cells {
		cell = c.trim(cell)
		bare := strings.Trim(cell, `"`)
		if lazy && !c.Verbatim && !strings.Contains(bare, `"`) { // a name like Bar "Sole" keeps its own
			cell = c.trim(bare)
		}
		cells[i] = cell
	}
	return cells, err
}

func (c *Cutter) trim(cell string) string {
	if c.Verbatim || isTrimmed(cell) {
		return cell
	}
	return trim(cell)
}

// trim removes white space of any kind, and the end mark of DOS.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\x1a' || r == '\u200b' || r == '\ufeff'
	})
}

// isTrimmed is a quick test that nearly all cells pass.
func isTrimmed(cell string) bool {
	return cell == "" || cell[0]-'!' <= '~'-'!' && cell[len(cell)-1]-'!' <= '~'-'!'
}

// Blank reports whether all cells are empty.
func Blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)
	numberedName     = regexp.MustCompile(`^#\S*\d\S*$`)
	value            = regexp.MustCompile(`(?i)^([^\pL]*\d[^\pL]*$|node:\d|point ?\()`)
)

// Hashed reports whether a row starts with a # that is no error of a spreadsheet. Where the first
// column must be a number, that makes it a comment.
func Hashed(cells []string) bool {
	return len(cells) > 0 && strings.HasPrefix(cells[0], "#") && !spreadsheetError.MatchString(cells[0])
}

// Comment reports whether a row is a comment in a table whose first column may be a name. A row
// that starts with one like #1001 is none, nor is a row with a number or a position in a later cell.
func Comment(cells []string) bool {
	return Hashed(cells) &&
		(len(cells) == 1 || !numberedName.MatchString(cells[0]) && !slices.ContainsFunc(cells[1:], value.MatchString))
}
