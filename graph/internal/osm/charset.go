package osm

import (
	"bufio"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

var (
	declaration = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)`)
	bareName    = strings.NewReplacer("-", "", "_", "", " ", "", "cp", "windows")
)

// asUTF8 passes UTF-8 on, and reads all other bytes in the code page that the
// XML declares, or else in Windows-1252. So a file is read even if an editor
// saved it in another encoding and left the declaration.
func asUTF8(r io.Reader) io.Reader {
	buffered, page := bufio.NewReader(r), charmap.Windows1252
	start, err := buffered.Peek(200)
	if declared := declaration.FindSubmatch(start); declared != nil {
		for _, known := range charmap.All {
			c, is := known.(*charmap.Charmap)
			if is && bareName.Replace(strings.ToLower(c.String())) == bareName.Replace(strings.ToLower(string(declared[1]))) {
				page = c
			}
		}
	}
	if err != nil { // the reader tells of it only once
		return transform.NewReader(io.MultiReader(strings.NewReader(string(start)), failure{err}), strayBytes{page: page})
	}
	return transform.NewReader(buffered, strayBytes{page: page})
}

type failure struct{ err error }

func (f failure) Read([]byte) (int, error) { return 0, f.err }

// strayBytes decodes the bytes that are not UTF-8.
type strayBytes struct {
	transform.NopResetter
	page *charmap.Charmap
}

func (s strayBytes) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			r = s.page.DecodeByte(src[read])
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		written, read = written+utf8.EncodeRune(dst[written:], r), read+size
	}
	return written, read, nil
}
