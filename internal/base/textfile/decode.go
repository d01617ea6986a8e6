package textfile

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode returns the text of r as UTF-8 without a byte-order mark. It reads
// UTF-8, UTF-16 and UTF-32 with a mark, and UTF-16 without one if the text
// starts with two Latin characters. Any other content passes unchanged.
func Decode(r io.Reader) io.Reader {
	head, r := Peek(r, 4)
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zerosAt := func(i int) bool {
		return len(head) == 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 && head[3-i] != 0
	}
	switch {
	case starts("\xef\xbb\xbf"):
		_, _ = io.CopyN(io.Discard, r, 3) // cannot fail: Peek holds these bytes
		return r
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return transform.NewReader(r, utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder())
	case starts("\xff\xfe"), zerosAt(1):
		return transform.NewReader(r, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder())
	case starts("\xfe\xff"), zerosAt(0):
		return transform.NewReader(r, unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder())
	}
	return r
}
