// Package wording puts the steps of a route into words, to be read or spoken.
//
// All words come from the tables in the folder languages, one file a language, named by its BCP 47 tag.
// en.toml explains their syntax.
package wording

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"sync"

	"golang.org/x/text/language"
)

//go:embed languages/*.toml
var files embed.FS

// Language is the table of one language. It is read when it is first used.
type Language struct {
	tag   language.Tag
	table func() *table
}

// English answers for the languages that have no table.
var English = newLanguage("en")

// languages has English first, which makes it the matcher's default.
var languages = sync.OnceValue(func() []*Language {
	all := []*Language{English}
	names, _ := fs.Glob(files, "languages/*.toml") // fails only on a bad pattern
	for _, name := range names {
		if tag := strings.TrimSuffix(path.Base(name), ".toml"); tag != English.String() {
			all = append(all, newLanguage(tag))
		}
	}
	return all
})

// Tags lists the languages that have a table, English first.
func Tags() (tags []string) {
	for _, l := range languages() {
		tags = append(tags, l.String())
	}
	return tags
}

var matcher = sync.OnceValue(func() language.Matcher {
	var tags []language.Tag
	for _, l := range languages() {
		tags = append(tags, l.tag)
	}
	return language.NewMatcher(tags)
})

// newLanguage panics on a bad file, which the tests rule out.
func newLanguage(name string) *Language {
	tag := language.MustParse(name)
	return &Language{tag, sync.OnceValue(func() *table {
		text, err := files.ReadFile("languages/" + name + ".toml")
		if err != nil {
			panic(err)
		}
		t, err := parseTable(tag, text)
		if err != nil {
			panic(fmt.Errorf("languages/%s.toml: %w", name, err))
		}
		return t
	})}
}

// String is the BCP 47 tag of the table.
func (l *Language) String() string { return l.tag.String() }

// longestTag is far more bytes than a language with its script, region and a few extensions has.
const longestTag = 100

// Match gives the table that a speaker of some language reads best, or else English. It takes a BCP 47 tag, or a
// device's locale such as "de_CH@currency=EUR", and fails on any other text. Empty text is English.
func Match(text string) (*Language, error) {
	if text == "" {
		return English, nil
	}
	asked, err := parseTag(text)
	if err != nil {
		return nil, err
	}
	_, i, confidence := matcher().Match(asked)
	if confidence == language.No {
		return English, nil
	}
	return languages()[i], nil
}

func parseTag(text string) (language.Tag, error) {
	if len(text) > longestTag {
		return language.Und, fmt.Errorf("a language tag has at most %d characters", longestTag)
	}
	name, _, _ := strings.Cut(text, "@")
	name, _, _ = strings.Cut(name, ".")
	tag, err := language.Parse(name)
	if _, onlyUnknown := errors.AsType[language.ValueError](err); err != nil && !onlyUnknown {
		return tag, fmt.Errorf("%q is not a BCP 47 language tag, such as de or pt-BR", text)
	}
	return tag, nil
}

// Voice is the locale of the voice that should speak l, such as "de-DE", to someone who asked for a language.
// It has their region if l is their own language.
func (l *Language) Voice(asked string) string {
	base, _ := l.tag.Base()
	region, _ := l.tag.Region()
	if tag, err := parseTag(asked); err == nil {
		theirBase, _ := tag.Base()
		if theirs, sure := tag.Region(); theirBase == base && sure == language.Exact && theirs.IsCountry() {
			region = theirs
		}
	}
	return base.String() + "-" + region.String()
}
