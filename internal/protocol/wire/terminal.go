package wire

import (
	"bytes"
	"fmt"
	"regexp"
)

var bareControl = regexp.MustCompile(`[\x{7f}-\x{9f}]`)

// ForTerminals escapes the control characters that JSON allows in a string, and that a terminal may obey.
func ForTerminals(json []byte) []byte {
	if bytes.IndexByte(json, 0x7f) < 0 && bytes.IndexByte(json, 0xc2) < 0 { // their first bytes
		return json
	}
	return bareControl.ReplaceAllFunc(json, func(c []byte) []byte { return fmt.Appendf(nil, `\u%04x`, c[len(c)-1]) })
}
