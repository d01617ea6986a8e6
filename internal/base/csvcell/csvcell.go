// Package csvcell cuts the lines of a table into cells, and reads those as people
// and spreadsheets write them. What could mean two things is a fault.
package csvcell

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Max bounds the memory of a row; the last cell gets the rest of a longer one.
const Max = 1 << 14

// Cutter cuts lines into trimmed cells. It parses each line by itself, so that
// a stray quote cannot swallow the rows after it.
type Cutter struct {
	// Delimiter is an ASCII character. A space stands for any run of them.
	Delimiter rune
	cells     []string
	buffer    *bufio.Reader
}

// Cut gives cells that are valid until the next call, or reports that the line ends inside quotes.
func (c *Cutter) Cut(line string) (cells []string, unclosed bool) {
	line = strings.TrimPrefix(line, "\ufeff")
	if c.Delimiter == ' ' {
		line = trim(line)
	}
	if strings.Contains(line, `"`) && strings.Count(line, string(c.Delimiter)) < Max {
		if c.plainlyQuoted(line) {
			return c.cells, false
		}
		cells, err := c.quoted(line, false)
		if errors.Is(err, csv.ErrQuote) && strings.Count(line, `"`)%2 == 1 && !strings.HasPrefix(line, "#") {
			return nil, true
		}
		if err != nil {
			cells, _ = c.quoted(line, true) // takes any quotes
		}
		return cells, false
	}
	c.cells = c.cells[:0]
	start := 0
	for i := 0; i < len(line) && len(c.cells) < Max; i++ {
		if rune(line[i]) == c.Delimiter {
			if i > start || c.Delimiter != ' ' {
				c.cells = append(c.cells, trim(line[start:i]))
			}
			start = i + 1
		}
	}
	c.cells = append(c.cells, trim(line[start:]))
	return c.cells, false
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
		c.cells = append(c.cells, trim(cell))
	}
	return true
}

// Joined cuts a row that has line breaks in quotes. It fails unless all its quotes are sound.
func (c *Cutter) Joined(text string) ([]string, error) { return c.quoted(text, false) }

func (c *Cutter) quoted(text string, lazy bool) ([]string, error) {
	if c.buffer == nil {
		c.buffer = bufio.NewReader(nil)
	}
	c.buffer.Reset(strings.NewReader(text))
	r := csv.NewReader(c.buffer)
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = c.Delimiter, lazy, c.Delimiter != '\t'
	cells, err := r.Read()
	for i, cell := range cells {
		cell = trim(cell)
		bare := strings.Trim(cell, `"`)
		if lazy && !strings.Contains(bare, `"`) { // a name like Bar "Sole" keeps its own
			cell = trim(bare)
		}
		cells[i] = cell
	}
	return cells, err
}

// trim removes white space of any kind, and the end mark of DOS.
func trim(cell string) string {
	plain := func(b byte) bool { return ' ' < b && b <= '~' }
	if cell == "" || plain(cell[0]) && plain(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\x1a' || r == '\u200b' || r == '\ufeff'
	})
}

// Blank reports whether all cells are empty.
func Blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

// Comment reports whether a row starts with a # that is no error of a spreadsheet.
func Comment(cells []string) bool {
	return len(cells) > 0 && strings.HasPrefix(cells[0], "#") && !spreadsheetError.MatchString(cells[0])
}

var (
	grouped      = regexp.MustCompile(`^-?[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+|([ '’\x{a0}\x{202f}]\d{3})+)$`)
	scientific   = regexp.MustCompile(`^(-?\d)[.,](\d{1,14})[eE]\+?0*(\d+)$`)
	zeroDecimals = regexp.MustCompile(`^(-?\d{1,15})[.,]0+$`)
)

// ID reads a whole number, also as data frames and spreadsheets write one: 12.0,
// 1,234,567, or 1.234E+03 if that has every digit.
func ID(cell string) (int64, *wire.Error) {
	if id, err := strconv.ParseInt(cell, 10, 64); err == nil {
		return id, nil
	}
	digits, whole := cell, zeroDecimals.FindStringSubmatch(cell)
	switch thousands := grouped.MatchString(cell); {
	case whole != nil && thousands:
		return 0, malformed("%s could be %s or %[2]s000; write ids without separators", wire.Quote(cell), whole[1])
	case whole != nil:
		digits = whole[1]
	case thousands:
		digits = strings.Map(func(r rune) rune {
			if r == '-' || unicode.IsDigit(r) {
				return r
			}
			return -1
		}, cell)
	case IsNumber(cell) && strings.ContainsAny(cell, "eE"):
		if m := scientific.FindStringSubmatch(cell); m != nil && strconv.Itoa(len(m[2])) == m[3] {
			digits = m[1] + m[2]
			break
		}
		return 0, malformed("%s has lost digits, as spreadsheets round long ids; "+
			"format the column as text and export it again", wire.Quote(cell))
	}
	id, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return 0, Expected("an id", cell)
	}
	return id, nil
}

// LooksLikeID reports whether a cell is a number, with its thousands marked or not.
func LooksLikeID(cell string) bool { return IsNumber(cell) || grouped.MatchString(cell) }

func malformed(format string, args ...any) *wire.Error {
	return &wire.Error{Cause: fmt.Sprintf(format, args...)}
}

// Expected is the fault of a cell that is empty, or not what it should be.
func Expected(what, cell string) *wire.Error {
	if cell == "" {
		return malformed("missing")
	}
	return malformed("expected %s, found %s", what, wire.Quote(cell))
}

// Number reads a finite number with a decimal point or comma.
func Number(cell string) (float64, *wire.Error) {
	if 0 < len(cell) && len(cell) <= 3 { // as nearly all of a typical file's
		n, i := 0, 0
		for ; i < len(cell) && cell[i]-'0' <= 9; i++ {
			n = 10*n + int(cell[i]-'0')
		}
		if i == len(cell) {
			return float64(n), nil
		}
	}
	number, err := strconv.ParseFloat(strings.Replace(strings.Replace(cell, ",", ".", 1), "−", "-", 1), 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) || strings.ContainsAny(cell, "xX_") {
		return 0, Expected("a number", cell)
	}
	return number, nil
}

// IsNumber reports whether [Number] reads a cell.
func IsNumber(cell string) bool {
	_, fault := Number(cell)
	return fault == nil
}

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[/.](\d\d?)[/.](\d\d?),?[ T]`)
	yearLast  = regexp.MustCompile(`^(\d\d?)([/.-])(\d\d?)[/.-](\d{4}),?[ T]`)
	monthName = regexp.MustCompile(`^(\d\d?)[ -]([A-Za-z]{3})[a-z]*[ -](\d{4}),? `)
	offsets   = strings.NewReplacer(" UTC", "Z", " GMT", "Z", " Z", "Z", " +", "+", " -", "-")
)

// Time reads what messages have, and the dates of spreadsheets where they can mean only one day.
func Time(cell string, zone *time.Location) (time.Time, *wire.Error) {
	t, fault := wire.ParseTrafficTime(cell, zone)
	if fault == nil {
		return t, nil
	}
	text, pad := cell, func(digits string) string { return strings.Repeat("0", 2-len(digits)) + digits }
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		text = m[1] + "-" + pad(m[2]) + "-" + pad(m[3]) + "T" + cell[len(m[0]):]
	} else if m := monthName.FindStringSubmatch(cell); m != nil {
		if day, err := time.Parse("2 Jan 2006", strings.Join(m[1:], " ")); err == nil {
			text = day.Format("2006-01-02T") + cell[len(m[0]):]
		}
	} else if m := yearLast.FindStringSubmatch(cell); m != nil && m[2] == "." {
		text = m[4] + "-" + pad(m[3]) + "-" + pad(m[1]) + "T" + cell[len(m[0]):]
	} else if m != nil {
		// Reading the 13th and refusing the 12th would make a feed fail on some days only.
		fault.Cause = wire.Quote(cell) + " may have the day or the month first; write it like 2026-03-10 08:05"
		return t, fault
	}
	if t, again := wire.ParseTrafficTime(offsets.Replace(text), zone); again == nil {
		return t, nil
	}
	return t, fault
}
