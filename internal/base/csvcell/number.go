package csvcell

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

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

// IsNull reports whether a cell is empty, or what databases and data frames write for no value.
func IsNull(cell string) bool {
	if len(cell) > len("null") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", `\n`:
		return true
	}
	return false
}

// unwrapped removes what makes a spreadsheet keep a value as text: ="123" and '123.
func unwrapped(cell string) string {
	if inside, found := strings.CutPrefix(cell, `="`); found {
		return strings.TrimSuffix(inside, `"`)
	}
	if inside, found := strings.CutPrefix(cell, "'"); found {
		return strings.TrimSuffix(inside, "'")
	}
	return cell
}

// grouped matches a number with its thousands marked: the whole part, and any decimals.
var grouped = regexp.MustCompile(`^(?:` +
	`(-?[1-9]\d{0,2}(?:,\d{3})+|-?[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d+))?|` +
	`(-?[1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d+))?|` +
	`(-?[1-9]\d{0,2}(?:[ '’\x{a0}\x{2009}\x{202f}]\d{3})+)(?:[.,](\d+))?)$`)

// ungrouped gives the digits of a number that has its thousands marked.
func ungrouped(cell string) (whole, decimals string, found bool) {
	m := grouped.FindStringSubmatch(cell)
	if m == nil {
		return "", "", false
	}
	whole = strings.Map(func(r rune) rune {
		if r == '-' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, m[1]+m[3]+m[5])
	return whole, m[2] + m[4] + m[6], true
}

// Number reads a finite number with a decimal point or comma. Its thousands may be marked, but
// a lone point or comma always marks decimals.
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
	text := strings.Replace(unwrapped(cell), "−", "-", 1)
	number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		if whole, decimals, found := ungrouped(text); found {
			number, err = strconv.ParseFloat(whole+"."+decimals, 64)
		}
	}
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
	zeroDecimals = regexp.MustCompile(`^(-?\d+)[.,]0+$`)
	scientific   = regexp.MustCompile(`^(-?)\+?(\d+)(?:[.,](\d*))?[eE](\+?)(\d{1,3})$`)
	osmType      = regexp.MustCompile(`^(node|way)[:/]`)
)

// maxExact is the first whole number that a float64 shares with another.
const maxExact = 1 << 53

// ID reads a whole number, also as data frames, spreadsheets and Overpass write one: 12.0,
// 1,234,567, way/12, or 1.234000e+03 if that has every digit.
func ID(cell string) (int64, *wire.Error) {
	if id, err := strconv.ParseInt(cell, 10, 64); err == nil {
		return id, nil
	}
	digits := strings.Replace(osmType.ReplaceAllString(unwrapped(cell), ""), "−", "-", 1)
	wasFloat, complete := false, true
	whole, decimals, hasGroups := ungrouped(digits)
	if m := zeroDecimals.FindStringSubmatch(digits); m != nil && hasGroups {
		return 0, malformed("%s could be %s or %[2]s000; write ids without separators", wire.Quote(cell), m[1])
	} else if m != nil {
		digits, wasFloat = m[1], true
	} else if hasGroups && strings.Trim(decimals, "0") == "" {
		digits = whole
	} else if m := scientific.FindStringSubmatch(digits); m != nil {
		digits, complete = withoutExponent(m)
		wasFloat = true
	}
	id, err := strconv.ParseInt(digits, 10, 64)
	switch {
	case !complete, err == nil && wasFloat && (id >= maxExact || id <= -maxExact):
		return 0, malformed("%s has lost digits, as spreadsheets round long ids; "+
			"format the column as text and export it again", wire.Quote(cell))
	case err != nil:
		return 0, Expected("an id", cell)
	}
	return id, nil
}

// withoutExponent takes a match of scientific. The digits are empty if the number is not whole.
func withoutExponent(m []string) (digits string, complete bool) {
	sign, whole, decimals, plus := m[1], m[2], m[3], m[4]
	exponent, _ := strconv.Atoi(m[5]) // it has at most three digits
	if missing := exponent - len(decimals); missing > 0 {
		// Two writers leave out only zeros: Java, which has no plus sign, and R below a million,
		// where those that round use no exponent.
		isJava, isR := plus == "" && decimals != "" && strings.Contains(m[0], "E"), decimals == "" && exponent <= 5
		return sign + whole + decimals + strings.Repeat("0", missing), isJava || isR
	}
	if strings.Trim(decimals[exponent:], "0") != "" {
		return "", true
	}
	return sign + whole + decimals[:exponent], true
}

// LooksLikeID reports whether a cell is an id, or a number that was meant for one.
func LooksLikeID(cell string) bool { return IsNumber(osmType.ReplaceAllString(cell, "")) }
