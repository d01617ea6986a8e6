package poll

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	variable = regexp.MustCompile(`\$\{([A-Za-z_]\w*)\}`)
	// keyName matches the names of variables and parameters that hold a key, and so do not say which data is meant.
	keyName = regexp.MustCompile(
		`(?i)(key|token|secret|password|passwd|signature|credentials?)$|(^|[_-])(auth|pass|pwd|sig)$|^(app_?)?code$`)
	headerName = regexp.MustCompile("^[\\w!#$%&'*+.^`|~-]+$")
	notInFeed  = regexp.MustCompile(`[^a-z0-9.]+`)
)

// expand puts in the value of each ${NAME}, as place writes it there, given the text before and after it.
func (s *Source) expand(template string, place func(name, value, before, after string) string) (string, error) {
	if strings.Contains(variable.ReplaceAllString(template, ""), "${") {
		return "", errors.New("write a variable as ${NAME}, with letters, digits and underscores")
	}
	var out strings.Builder
	done := 0
	for _, at := range variable.FindAllStringSubmatchIndex(template, -1) {
		name := template[at[2]:at[3]]
		value := strings.TrimSpace(s.options.Getenv(name)) // a key from a file often ends in a line break
		if value == "" {
			return "", fmt.Errorf("the variable %s is not set", name)
		}
		s.secrets.add(value, "${"+name+"}", true)
		out.WriteString(template[done:at[0]])
		out.WriteString(place(name, value, out.String(), template[at[1]:]))
		done = at[1]
	}
	return out.String() + template[done:], nil
}

// inURL escapes a value in the query or in a user's name or password. Elsewhere it may be any part of a URL.
func inURL(_, value, before, after string) string {
	_, authority, started := strings.Cut(before, "://")
	restOfAuthority, _, _ := strings.Cut(after, "/")
	inUser := started && !strings.Contains(authority, "/") && strings.Contains(restOfAuthority, "@")
	if inUser || strings.Contains(before, "?") {
		return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
	}
	return value
}

func (s *Source) setURL(template string) error {
	address, err := s.expand(template, inURL)
	if err != nil {
		return fmt.Errorf("the URL: %w", err)
	}
	s.url, err = url.Parse(strings.ReplaceAll(address, " ", "%20"))
	if err != nil || s.url.Scheme != "http" && s.url.Scheme != "https" || s.url.Hostname() == "" ||
		s.url.User == nil && strings.Contains(s.url.Host, ":") && strings.Contains(s.url.Path, "@") {
		// The parser's error would quote it. In the last case, a password with a slash reads as a port and a path.
		return errors.New("the URL is not one such as https://example.org/works.xml; percent-encode any punctuation " +
			"in a password")
	}
	s.secrets.addFromURL(s.url)

	host := s.url.Hostname()
	s.name = s.url.Scheme + "://" + s.url.Host
	if !strings.Contains(strings.ToLower(template), strings.ToLower(host)) { // it is from a variable
		s.name, host = variable.FindString(template), "url"
	}
	identity, _ := s.expand(template, func(name, value, before, after string) string {
		if keyName.MatchString(name) && before != "" {
			return name
		}
		return inURL(name, value, before, after)
	})
	s.feed = feedName(strings.TrimPrefix(strings.ToLower(host), "www."), withoutKeys(identity))
	return nil
}

// withoutKeys returns what stays the same of a URL when its keys are renewed.
func withoutKeys(address string) string {
	u, err := url.Parse(strings.ReplaceAll(address, " ", "%20"))
	if err != nil {
		return address
	}
	parameters := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(parameter string) bool {
		name, _, _ := strings.Cut(parameter, "=")
		return keyName.MatchString(name) || parameter == ""
	})
	slices.Sort(parameters)
	return strings.ToLower(u.Host) + u.EscapedPath() + "?" + strings.Join(parameters, "&")
}

// FileFeed names the feed of a file after its path.
func FileFeed(path string) (string, error) {
	whole, err := filepath.Abs(path)
	stem, _, _ := strings.Cut(filepath.Base(path), ".")
	return feedName(stem, whole), err
}

// feedName joins a word for people and a hash of what tells the source from others.
func feedName(word, identity string) string {
	const maxWord = 40
	word = notInFeed.ReplaceAllString(strings.ToLower(word), "-")
	if word = strings.Trim(word[:min(len(word), maxWord)], "-."); word == "" {
		word = "file"
	}
	hash := sha256.Sum256([]byte(identity))
	return fmt.Sprintf("%s-%x", word, hash[:4])
}

func (s *Source) setHeaders(lines []string) error {
	s.header = http.Header{}
	for i, line := range lines {
		name, template, found := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); !found || !headerName.MatchString(name) {
			return fmt.Errorf("header %d is not written as 'Name: value'", i+1) // and may be all key
		}
		value, err := s.expand(strings.TrimSpace(template), func(_, value, _, _ string) string { return value })
		if err != nil {
			return fmt.Errorf("the header %s: %w", name, err)
		}
		if strings.ContainsFunc(value, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f }) {
			return fmt.Errorf("the header %s has a line break or another control character", name)
		}
		s.header.Add(name, value)
		s.secrets.addFromHeader(name, value)
	}
	return nil
}
