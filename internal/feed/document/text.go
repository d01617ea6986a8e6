package document

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// space is what may stand before and between documents.
const space = " \t\r\n\ufeff"

var declaredEncoding = regexp.MustCompile(`(?i)^<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)`)

// newTokenizer tells XML from JSON by the first character. The text is UTF-8 if it had a byte-order mark.
func newTokenizer(text io.Reader) (_ tokenizer, isXML bool) {
	const startBytes = 4 << 10
	start, text := textfile.Peek(text, startBytes)
	start = bytes.TrimLeft(start, space)
	if !bytes.HasPrefix(start, []byte("<")) {
		return newJSONTokenizer(CleanJSON(text)), false
	}
	var err error
	if declared := declaredEncoding.FindSubmatch(start); declared != nil {
		text, err = decode(text, string(declared[1]))
	}
	return newXMLTokenizer(bufio.NewReader(transform.NewReader(text, new(cleaner))), err), true
}

// decode leaves Unicode and the Western encodings to the cleaner, since an editor
// that saves one as the other does not change the declaration.
func decode(text io.Reader, name string) (io.Reader, error) {
	if name == "" || strings.HasPrefix(strings.ToLower(name), "utf") {
		return text, nil
	}
	encoding, err := htmlindex.Get(name)
	switch {
	case err != nil:
		return text, fmt.Errorf("the encoding %s is unknown; save the file as UTF-8", wire.Quote(name))
	case encoding == charmap.Windows1252:
		return text, nil
	}
	return encoding.NewDecoder().Reader(text), nil
}

// cleaner gives UTF-8 whose lines end in LF, with spaces for the characters that XML
// forbids. It reads bytes that are not UTF-8 as Windows-1252, which includes ISO-8859-1.
type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := rune(src[read]), 1
		if r >= utf8.RuneSelf {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			if r, size = utf8.DecodeRune(src[read:]); size == 1 {
				r = charmap.Windows1252.DecodeByte(src[read])
			}
		}
		read += size
		afterCR := c.afterCR
		c.afterCR = r == '\r'
		switch {
		case r == '\n' && afterCR:
			continue
		case r == '\n', r == '\r':
			r = '\n'
		case r < ' ', r == '\ufeff', r == '\ufffe', r == '\uffff':
			r = ' '
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}
