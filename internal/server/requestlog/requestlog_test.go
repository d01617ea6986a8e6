package requestlog

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func entry(id string) Entry {
	return Entry{Time: time.Unix(0, 0).UTC(), ID: id, Reply: &tidewayv1.RouteReply{}}
}

func ids(t *testing.T, path string) (all []string, bytes int) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for text := range strings.Lines(string(text)) {
		var l line
		_ = json.Unmarshal([]byte(text), &l) // a torn line has no id
		all = append(all, l.ID)
	}
	return all, len(text)
}

func TestTheLogKeepsTheNewestLinesWithinItsSize(t *testing.T) {
	const size = 4000
	path := filepath.Join(t.TempDir(), "requests")
	l := New(path, size, zerolog.Nop())
	if err := l.Open(); err != nil {
		t.Fatal(err)
	}
	var added []string
	for i := range 100 {
		added = append(added, fmt.Sprint(i))
		l.Add(entry(added[i]))
	}
	l.Add(entry(strings.Repeat("x", size)))
	l.Close()
	older, olderBytes := ids(t, path+".1")
	newer, newerBytes := ids(t, path)
	kept := slices.Concat(older, newer)
	if olderBytes+newerBytes > size || olderBytes < size/3 || !slices.Equal(kept, added[100-len(kept):]) || l.Dropped() != 1 {
		t.Errorf("got %v in %d and %d bytes, and %d dropped", kept, olderBytes, newerBytes, l.Dropped())
	}
}

func TestTheLogIsPrivateAndFollowsItsPath(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it has no modes, and moves no open file")
	}
	path := filepath.Join(t.TempDir(), "requests")
	l := New(path, 0, zerolog.Nop())
	for _, err := range []error{os.WriteFile(path, []byte(`{"id": "torn`), 0o644), l.Open(), os.Rename(path, path+".old")} {
		if err != nil {
			t.Fatal(err)
		}
	}
	l.Add(entry("next"))
	l.Close()
	if got, _ := ids(t, path); !slices.Equal(got, []string{"next"}) {
		t.Errorf("got %q", got)
	}
	if text, _ := os.ReadFile(path + ".old"); string(text) != "{\"id\": \"torn\n" {
		t.Errorf("got %q", text)
	}
	for _, name := range []string{path, path + ".old"} {
		if stat, err := os.Stat(name); err != nil || stat.Mode().Perm() != private {
			t.Errorf("%s: got %v, %v", name, stat, err)
		}
	}
}

func TestALineIsShortAndPlain(t *testing.T) {
	e := entry("a")
	reply := &tidewayv1.MatrixReply{
		Rows: []*tidewayv1.Row{{DurationsS: make([]float64, 10_000)}}, Traffic: &tidewayv1.TrafficVersion{Version: 7},
	}
	e.Request, e.Reply = &tidewayv1.MatrixRequest{Traffic: "\x1b[2J\u009b\n"}, reply
	text, err := e.encode()
	for _, part := range []string{`"left_out":["rows"]`, `"version":7`, `\u001b[2J\u009b\n`} {
		if err != nil || !strings.Contains(string(text), part) || len(text) > 1000 || len(reply.Rows) != 1 {
			t.Errorf("want %s in %s, %v", part, text, err)
		}
	}
}
