package poll

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
)

const (
	// minSecret keeps a value such as 1 from being removed from line numbers and counts.
	minSecret = 4
	// minUnnamed is the length from which any part of a URL or a header may be a key.
	minUnnamed = 12
	hidden     = "[hidden]"
)

// secret is a text that must not be shown.
type secret struct {
	text, shownAs string
	isKey         bool // and not only long enough to be one
}

// secrets has the longest first, as one may hold another.
type secrets []secret

// add adds a value in each form in which a server may repeat it.
func (s *secrets) add(value, shownAs string, isKey bool) {
	if len(value) < minSecret || !isKey && len(value) < minUnnamed {
		return
	}
	inQuery := url.QueryEscape(value)
	for _, text := range []string{value, inQuery, strings.ReplaceAll(inQuery, "+", "%20"), url.PathEscape(value)} {
		if !slices.ContainsFunc(*s, func(old secret) bool { return old.text == text && (old.isKey || !isKey) }) {
			*s = append(*s, secret{text, shownAs, isKey})
		}
	}
	slices.SortStableFunc(*s, func(a, b secret) int { return cmp.Compare(len(b.text), len(a.text)) })
}

// addFromURL covers keys that were written out, or that the shell put in.
func (s *secrets) addFromURL(u *url.URL) {
	if u.User != nil {
		password, _ := u.User.Password()
		s.add(cmp.Or(password, u.User.Username()), hidden, true)
		s.add(base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password)), hidden, true)
	}
	for part := range strings.SplitSeq(u.Path, "/") {
		s.add(part, hidden, false)
	}
	for parameter := range strings.SplitSeq(u.RawQuery, "&") {
		name, value, _ := strings.Cut(parameter, "=")
		s.add(cmp.Or(value, name), hidden, keyName.MatchString(name))
		if plain, err := url.QueryUnescape(value); err == nil {
			s.add(plain, hidden, keyName.MatchString(name))
		}
	}
}

func (s *secrets) addFromHeader(name, value string) {
	isKey := keyName.MatchString(name) || slices.Contains([]string{"authorization", "cookie"}, strings.ToLower(name))
	s.add(value[strings.LastIndexByte(value, ' ')+1:], hidden, isKey) // without a scheme such as Bearer
}

func (s secrets) keyIn(text string) bool {
	return slices.ContainsFunc(s, func(one secret) bool { return one.isKey && strings.Contains(text, one.text) })
}

// redact also removes the start of a secret from the end of a quotation that is cut short.
func (s secrets) redact(text string) string {
	const cut = `"...`
	for _, one := range s {
		text = strings.ReplaceAll(text, one.text, one.shownAs)
		for n := len(one.text) - 1; n >= minSecret && strings.Contains(text, cut); n-- {
			text = strings.ReplaceAll(text, one.text[:n]+cut, one.shownAs+cut)
		}
	}
	return text
}

// RedactError is [Source.Redact] for an error, which may be nil.
func (s *Source) RedactError(err error) error {
	if err == nil {
		return nil
	}
	return redacted{s.Redact(err.Error()), err}
}

type redacted struct {
	text  string
	cause error
}

func (r redacted) Error() string { return r.text }

func (r redacted) Unwrap() error { return r.cause }
