package wire

import (
	"fmt"
	"strings"
	"unicode"
)

const maxFeedBytes = 64

// CheckFeed refuses a text that cannot be a feed's name. A name needs no quotes in a shell, a log or a table.
func CheckFeed(name string) error {
	unfit := func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("-_.:/", r)
	}
	if name == "" || len(name) > maxFeedBytes || strings.ContainsFunc(name, unfit) {
		return fmt.Errorf("%s is not a name of 1 to %d bytes, made of letters, digits and - _ . : /",
			Quote(name), maxFeedBytes)
	}
	return nil
}
