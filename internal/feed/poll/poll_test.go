package poll

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const key = "s3cret+/key&0123456789"

func options(headers ...string) Options {
	variables := map[string]string{"KEY": key + "\n", "NEW_KEY": "renewed", "CITY": "milan"}
	return Options{
		Headers: headers, Getenv: func(name string) string { return variables[name] }, UserAgent: "test",
		Silence: time.Minute, Timeout: time.Minute, MaxBytes: 1000,
	}
}

func source(t *testing.T, address string, o Options) *Source {
	t.Helper()
	s, err := New(address, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func server(t *testing.T, handle http.HandlerFunc) string {
	s := httptest.NewServer(handle)
	t.Cleanup(s.Close)
	return s.URL
}

// fetch accepts what it gets, and returns that or the error's text.
func fetch(t *testing.T, s *Source) string {
	v, err := s.Fetch(t.Context())
	if err != nil {
		return strings.TrimPrefix(err.Error(), s.Name()+": ")
	}
	defer v.Close()
	s.Accept(v)
	text, _ := io.ReadAll(v)
	return string(text)
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, text)
	w.Close()
	return out.String()
}

func TestConditionalRequests(t *testing.T) {
	const earlier, now = "Tue, 10 Mar 2026 07:00:00 GMT", "Tue, 10 Mar 2026 08:00:00 GMT"
	for _, c := range []struct {
		sent, value, asked string
		conditional        bool
	}{
		{"ETag", `"v1"`, "If-None-Match", true},
		{"Last-Modified", earlier, "If-Modified-Since", true},
		{"Last-Modified", now, "If-Modified-Since", false},
	} {
		asked := make(chan bool, 3)
		s := source(t, server(t, func(w http.ResponseWriter, r *http.Request) {
			asked <- r.Header.Get(c.asked) == c.value
			if r.Header.Get(c.asked) == c.value {
				w.WriteHeader(http.StatusNotModified)
				return
			}
			w.Header().Set("Date", now)
			w.Header().Set(c.sent, c.value)
			w.Header().Set("Content-Encoding", r.Header.Get("Accept-Encoding"))
			fmt.Fprint(w, zipped("one"))
		}), options())
		first, second := fetch(t, s), fetch(t, s)
		s.Forget()
		if third := fetch(t, s); first != "one" || second != "unchanged" || third != "one" {
			t.Errorf("%+v: got %q, %q, %q", c, first, second, third)
		}
		if got := [...]bool{<-asked, <-asked, <-asked}; got != [...]bool{false, c.conditional, false} {
			t.Errorf("%+v: the wrong requests were conditional", c)
		}
	}
}

func TestWhatIsNoWholeFileFails(t *testing.T) {
	answer := func(status int, body string, header ...string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			for i := 0; i < len(header); i += 2 {
				w.Header().Set(header[i], header[i+1])
			}
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}
	}
	long := strings.Repeat("x", 1001)
	for want, handle := range map[string]http.HandlerFunc{
		"it is empty":                    answer(200, "\ufeff \r\n"),
		"it is a web page":               answer(200, "<!-- x -->\n<!DOCTYPE HTML><title>Log in</title>"),
		"it is cut off after 3 B":        answer(200, "one", "Content-Length", "9"),
		"gzip data is cut off":           answer(200, zipped("one two")[:15]),
		"larger than the limit":          answer(200, long),
		"than the limit of 1000 B":       answer(200, zipped(long)),
		"the limit of 1000 B":            answer(200, zipped(long), "Content-Encoding", "gzip"),
		"204 No Content":                 answer(204, ""),
		"206 Partial Content":            answer(206, "one"),
		"304 Not Modified":               answer(304, ""),
		"Requests, and asks to wait 2m0": answer(429, "", "Retry-After", "120"),
		"asks to wait 24h0m0s":           answer(503, "", "Retry-After", "99999999999999999999"),
		"asks to wait 1m30s": answer(503, "", "Date", "Tue, 10 Mar 2026 08:00:00 GMT",
			"Retry-After", "Tue, 10 Mar 2026 08:01:30 GMT"),
		"stopped after 10 redirects": answer(302, "", "Location", "/again"),
	} {
		if got := fetch(t, source(t, server(t, handle), options())); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAServerThatHangs(t *testing.T) {
	address := server(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	silent, slow := options(), options()
	silent.Silence, slow.Timeout = time.Millisecond, time.Millisecond
	if got := fetch(t, source(t, address, silent)); got != "the server was silent for 1ms" {
		t.Error(got)
	}
	if got := fetch(t, source(t, address, slow)); got != "the download took longer than 1ms" {
		t.Error(got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := source(t, address, options()).Fetch(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestKeysReachOnlyTheirServer(t *testing.T) {
	other := server(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "other: ")
		fmt.Fprint(w, r.Header)
	})
	own := server(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/near":
			http.Redirect(w, r, "/here?"+r.URL.RawQuery, http.StatusFound)
		case "/away":
			http.Redirect(w, r, other, http.StatusFound)
		case "/along":
			http.Redirect(w, r, other+"?"+r.URL.RawQuery, http.StatusFound)
		case "/broken":
			w.Header().Set("Location", "http://[?"+r.URL.RawQuery)
			w.WriteHeader(http.StatusFound)
		default:
			_, password, _ := r.BasicAuth()
			fmt.Fprint(w, r.URL.Query().Get("k")+" "+r.Header.Get("X-Vendor")+" "+password)
		}
	})
	own = strings.Replace(own, "://", "://me:${KEY}@", 1)
	get := func(path string) string {
		return fetch(t, source(t, own+path+"?k=${KEY}", options("X-Vendor: ${KEY}")))
	}
	if got := get("/near"); got != key+" "+key+" "+key {
		t.Errorf("its own server got %q", got)
	}
	for path, want := range map[string]string{"/away": "other: ", "/along": "holds a key", "/broken": "k=${KEY}"} {
		if got := get(path); !strings.Contains(got, want) || strings.Contains(got, "s3cret") ||
			strings.Contains(got, "Authorization") {
			t.Errorf("%s: got %q", path, got)
		}
	}
}

func TestRedact(t *testing.T) {
	s := source(t, "https://me:hunter2@example.org/a1b2c3d4e5f6g7/feed?apiKey=abcd&n=1&k=${KEY}",
		options("Authorization: Bearer wxyz"))
	got := s.Redact(`f:1: found "hunter2 a1b2c3d4e5f6g7 abcd wxyz feed ` + key[:9] + `"...`)
	if got != `f:1: found "[hidden] [hidden] [hidden] [hidden] feed ${KEY}"...` || s.Name() != "https://example.org" {
		t.Errorf("%s: %s", s.Name(), got)
	}
}

func TestWrongAddressesAreRefusedWithoutBeingQuoted(t *testing.T) {
	for want, call := range map[string][]string{
		"the variable UNSET is not set": {"https://example.org/?k=${UNSET}"},
		"write a variable as":           {"https://example.org/?k=${s3cret"},
		"is not one such as":            {"ftp://example.org/s3cret"},
		"percent-encode":                {"https://me:12/s3cret@example.org/"},
		"header 2 is not written":       {"https://example.org/", "A: b", "Bearer s3cret"},
		"control character":             {"https://example.org/", "A: s3cret\r\nB: c"},
	} {
		_, err := New(call[0], options(call[1:]...))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%q: got %v", call, err)
		}
	}
}

func TestFeedNames(t *testing.T) {
	t.Chdir(t.TempDir())
	here, _ := os.Getwd()
	seen := map[string]bool{}
	for _, same := range [][]string{
		{"https://www.example.org/w?city=milan&apiKey=a", "http://me:pw@www.example.org/w?apiKey=${KEY}&city=${CITY}"},
		{"https://www.example.org/w?city=rome"},
		{"https://www.example.org/v?city=rome"},
		{"https://www.example.org:444/v?city=rome"},
		{"works.xml", "./works.xml", filepath.Join(here, "works.xml")},
		{"works.json"},
		{"old/works.xml"},
	} {
		name := source(t, same[0], options()).Feed()
		if seen[name] || !strings.HasPrefix(name, "example.org-") && !strings.HasPrefix(name, "works-") {
			t.Errorf("%s is named %s", same[0], name)
		}
		seen[name] = true
		for _, address := range same[1:] {
			if got := source(t, address, options()).Feed(); got != name {
				t.Errorf("%s is named %s, and not %s", address, got, name)
			}
		}
	}
	// A new name would leave the closures of the old one in force.
	if got := source(t, "https://example.org/works.xml", options()).Feed(); got != "example.org-63eed866" {
		t.Errorf("the name is now %s", got)
	}
}

func TestAFileIsUnchangedByItsContent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	s := source(t, path, Options{})
	for _, step := range [][2]string{{"one", "one"}, {zipped("one"), "unchanged"}, {"", "it is empty"}, {"two", "two"}} {
		if err := os.WriteFile(path, []byte(step[0]), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := fetch(t, s); got != step[1] {
			t.Errorf("got %q, want %q", got, step[1])
		}
	}
}

func TestPace(t *testing.T) {
	p, failed := Pace{Every: time.Minute}, errors.New("failed")
	for i, step := range []struct {
		err     error
		seconds time.Duration
	}{
		{nil, 50}, {failed, 30}, {failed, 60}, {&Refusal{429, time.Hour}, 3600}, {failed, 240}, {failed, 480},
		{failed, 900}, {failed, 900}, {nil, 50}, {failed, 30},
	} {
		least := step.seconds * time.Second
		if got := p.Next(10*time.Second, step.err); got < least || got > least*5/4 || step.err == nil && got != least {
			t.Errorf("step %d: waits %v, want %v", i, got, least)
		}
	}
}

// FuzzAddress checks that no name and no error shows a variable's value.
func FuzzAddress(f *testing.F) {
	f.Add("https://u:${KEY}@example.org/${KEY}?a=${KEY}", "X: ${KEY}")
	f.Add("https://${KEY}.example.org/", "${KEY}: x")
	f.Add("${KEY}", "X:")
	f.Fuzz(func(t *testing.T, address, header string) {
		s, err := New(address, options(header))
		var shown string
		if err != nil {
			shown = err.Error()
		} else {
			shown = s.Name() + " " + s.Feed()
		}
		if strings.Contains(shown, "s3cret") && !strings.Contains(strings.ToLower(address+header), "s3cret") {
			t.Errorf("shows %q", shown)
		}
	})
}
