package dimacs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/tideway-router/tideway/internal/base/textfile"
)

const maxLine = 1 << 20

// parser splits DIMACS lines into fields without allocating. It keeps the first
// error and then yields no more lines, so callers check err once, at the end.
type parser struct {
	lines *textfile.Scanner
	name  string
	rest  []byte // the unread part of the current line
	err   error
}

func newParser(r io.Reader, name string) *parser {
	return &parser{lines: textfile.NewScanner(r, maxLine), name: name}
}

func (p *parser) failf(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("%s:%d: %w", p.name, max(p.lines.Line(), 1), fmt.Errorf(format, args...))
	}
}

// next moves to the next line that is neither blank nor a comment.
func (p *parser) next() bool {
	for p.err == nil && p.lines.Scan() {
		p.rest = p.lines.Bytes()
		p.skipBlanks()
		if len(p.rest) > 0 && p.rest[0] != 'c' {
			return true
		}
	}
	if err := p.lines.Err(); err != nil {
		p.failf("%w", err)
	}
	return false
}

// header moves to the first line, and past the words that it must start with.
func (p *parser) header(form string, words ...string) {
	if !p.next() {
		p.failf("there is no header %q", form)
		return
	}
	for _, word := range words {
		if string(p.field()) != word {
			p.failf("expected the header %q, found %.60q", form, p.lines.Bytes())
		}
	}
}

// row moves to the next line, and past the letter that it must start with.
func (p *parser) row(letter byte, form string) bool {
	if !p.next() {
		return false
	}
	if f := p.field(); len(f) != 1 || f[0] != letter {
		p.failf("expected %q, found %.60q", form, p.lines.Bytes())
	}
	return p.err == nil
}

// skipBlanks also skips control characters, such as the end-of-file mark of DOS.
func (p *parser) skipBlanks() {
	i := 0
	for i < len(p.rest) && p.rest[i] <= ' ' {
		i++
	}
	p.rest = p.rest[i:]
}

func (p *parser) field() []byte {
	i := 0
	for i < len(p.rest) && p.rest[i] > ' ' {
		i++
	}
	f := p.rest[:i]
	p.rest = p.rest[i:]
	p.skipBlanks()
	return f
}

// number reads a whole number from lo to hi. It returns lo after an error.
func (p *parser) number(what string, lo, hi int64) int64 {
	f := p.field()
	v, err := parseInt(f)
	switch {
	case len(f) == 0:
		p.failf("the %s is missing from %.60q; is the file cut off?", what, p.lines.Bytes())
	case errors.Is(err, strconv.ErrSyntax):
		p.failf("the %s must be a whole number, not %.40q", what, f)
	case v < 0 && lo == 0:
		p.failf("the %s must not be negative, but is %.40s", what, f)
	case err != nil || v < lo || v > hi:
		p.failf("the %s must be from %d to %d, not %.40s", what, lo, hi, f)
	default:
		return v
	}
	return lo
}

// parseInt is strconv.ParseInt with a short cut for plain, small numbers.
func parseInt(f []byte) (int64, error) {
	digits, negative := bytes.CutPrefix(f, []byte("-"))
	if len(digits) == 0 || len(digits) > 18 {
		return strconv.ParseInt(string(f), 10, 64)
	}
	var v int64
	for _, c := range digits {
		if c-'0' > 9 {
			return strconv.ParseInt(string(f), 10, 64)
		}
		v = v*10 + int64(c-'0')
	}
	if negative {
		v = -v
	}
	return v, nil
}

func (p *parser) endOfLine() {
	if len(p.rest) > 0 {
		p.failf("unexpected %.40q at the end of %.60q", p.rest, p.lines.Bytes())
	}
}
