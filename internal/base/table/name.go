package table

import (
	"strings"
	"unicode"
)

// PlainName is a column's name in lower case, with only its letters and digits.
func PlainName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
