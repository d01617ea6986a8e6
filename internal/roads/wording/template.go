package wording

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
)

// placeholder is a gap in a phrase.
type placeholder uint8

const (
	noPlaceholder placeholder = iota
	name
	ref
	road
	towards
	onto
	direction
	exit
	nth
	rotary
	stop
	number
	distance
	first
	second
	placeholders
)

var placeholderNames = [placeholders]string{
	name: "name", ref: "ref", road: "road", towards: "towards", onto: "onto", direction: "direction", exit: "exit",
	nth: "nth", rotary: "rotary", stop: "stop", number: "n", distance: "distance", first: "first", second: "second",
}

// values fill the placeholders. They are never read as templates themselves.
type values [placeholders]string

// A template is a row of choices. Of each, the first option whose placeholders all have a value is written.
// Text outside brackets is a choice with one option for each piece.
type (
	template []choice
	choice   []option
	option   []piece
	piece    struct { // either text or a placeholder
		text        string
		placeholder placeholder
	}
)

// parseTemplate reads a phrase such as "take [exit {exit}|the exit][ onto {road}]".
func parseTemplate(text string) (t template, err error) {
	for text != "" {
		plain, rest, opens := strings.Cut(text, "[")
		pieces, err := parseOption(plain)
		if err != nil {
			return nil, err
		}
		for _, p := range pieces {
			t = append(t, choice{{p}})
		}
		if !opens {
			break
		}
		inside, rest, closes := strings.Cut(rest, "]")
		if !closes {
			return nil, errors.New("a [ is not closed")
		}
		var c choice
		for each := range strings.SplitSeq(inside, "|") {
			o, err := parseOption(each)
			if err != nil {
				return nil, err
			}
			c = append(c, o)
		}
		t, text = append(t, c), rest
	}
	return t, nil
}

func parseOption(text string) (o option, err error) {
	for text != "" {
		plain, rest, opens := strings.Cut(text, "{")
		if i := strings.IndexAny(plain, "[]|}"); i >= 0 {
			return nil, fmt.Errorf("a %c is out of place", plain[i])
		}
		if plain != "" {
			o = append(o, piece{text: plain})
		}
		if !opens {
			break
		}
		inside, rest, closes := strings.Cut(rest, "}")
		if !closes {
			return nil, errors.New("a { is not closed")
		}
		i := slices.Index(placeholderNames[:], inside)
		if i <= 0 {
			return nil, fmt.Errorf("there is no placeholder {%s}", inside)
		}
		o, text = append(o, piece{placeholder: placeholder(i)}), rest
	}
	return o, nil
}

func (t template) fill(v *values) string {
	var buffer [160]byte
	text := buffer[:0]
	for _, c := range t {
		for _, o := range c {
			if o.hasAll(v) {
				for _, p := range o {
					text = append(append(text, p.text...), v[p.placeholder]...)
				}
				break
			}
		}
	}
	return string(text)
}

func (o option) hasAll(v *values) bool {
	for _, p := range o {
		if p.placeholder != noPlaceholder && v[p.placeholder] == "" {
			return false
		}
	}
	return true
}

// Sentence starts a phrase with a capital letter, by the language's rules.
func (l *Language) Sentence(phrase string) string {
	initial, size := utf8.DecodeRuneInString(phrase)
	switch {
	case initial >= 'a' && initial <= 'z' && initial != 'i': // the same in every language, and much quicker
		return string(initial-'a'+'A') + phrase[size:]
	case initial == utf8.RuneError:
		return phrase
	}
	return cases.Title(l.tag).String(phrase[:size]) + phrase[size:]
}
