package document

import (
	"bytes"
	"io"

	"golang.org/x/text/transform"
)

// commentStarts are the characters that start a comment in JSON, or a Markdown fence around it.
const commentStarts = "#/`"

// Start gives a file's head from its first character that is neither white space nor in a comment of JSON.
func Start(head []byte) []byte {
	for {
		head = bytes.TrimLeft(head, space)
		if len(head) == 0 || bytes.IndexByte([]byte(commentStarts), head[0]) < 0 {
			return head
		}
		end := bytes.IndexAny(head, "\r\n")
		if end < 0 {
			return nil
		}
		head = head[end:]
	}
}

// CleanJSON gives text as UTF-8 with lines that end in LF, without comments, and with NaN in quotes.
func CleanJSON(text io.Reader) io.Reader {
	return transform.NewReader(transform.NewReader(text, new(cleaner)), new(looseJSON))
}

// looseJSON drops comments to the end of a line. It puts quotes around NaN and Infinity, which
// Python writes, so that they cost only their event.
type looseJSON struct{ inString, escaped, inComment bool }

var notNumbers = [][]byte{[]byte("NaN"), []byte("Infinity"), []byte("-Infinity")}

func (l *looseJSON) Reset() { *l = looseJSON{} }

func (l *looseJSON) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < len(`"-Infinity"`) {
			return written, read, transform.ErrShortDst
		}
		c := src[read]
		switch {
		case l.inComment, !l.inString && (c == '#' || c == '`' || c == '/'):
			if l.inComment = c != '\n'; l.inComment {
				c = ' '
			}
		case c == '\n': // a string that is cut off must not turn the later lines inside out
			l.inString, l.escaped = false, false
		case l.escaped:
			l.escaped = false
		case c == '"':
			l.inString = !l.inString
		case l.inString:
			l.escaped = c == '\\'
		case c == 'N', c == 'I', c == '-':
			word, undecided := notNumber(src[read:])
			if undecided && !atEOF {
				return written, read, transform.ErrShortSrc
			}
			if word != nil {
				written += copy(dst[written:], `"`+string(word)+`"`)
				read += len(word)
				continue
			}
		}
		dst[written] = c
		written++
		read++
	}
	return written, read, nil
}

// notNumber gives the word that a text starts with, or reports that it is too short to tell.
func notNumber(text []byte) (word []byte, undecided bool) {
	for _, word := range notNumbers {
		if bytes.HasPrefix(text, word) {
			return word, false
		}
		undecided = undecided || bytes.HasPrefix(word, text)
	}
	return nil, undecided
}
