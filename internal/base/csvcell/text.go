package csvcell

import (
	"strconv"
	"strings"
	"unicode"
)

// Text makes a cell safe to write. One that a spreadsheet would run as a formula gets an apostrophe
// before it, unless it is a number. Control characters other than tabs and line breaks become Go escapes.
func Text(cell string) string {
	if bare := trim(cell); bare != "" && strings.IndexByte("=+-@", bare[0]) >= 0 && (bare[0] == '=' || !IsNumber(bare)) {
		cell = "'" + cell
	}
	if !strings.ContainsFunc(cell, steers) {
		return cell
	}
	var safe strings.Builder
	for _, r := range cell {
		if steers(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

func steers(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
