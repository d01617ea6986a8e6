package main

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// storedClock is the time at which a release's files were made, and are read.
const storedClock = " --now 2026-03-10T08:00:00Z"

// dayAfter is the time at which its archive is asked.
const dayAfter = " --now 2026-03-11T08:00:00Z"

// exchange is a request to a router, with the part of its reply that must last.
type exchange struct {
	Path    string `json:"path"`
	Request any    `json:"request,omitempty"`
	Reply   any    `json:"reply"`
}

func (s *server) ask(t *testing.T, e exchange) any {
	t.Helper()
	method, body := http.MethodGet, []byte(nil)
	if e.Request != nil {
		method, body = http.MethodPost, testnet.Must(json.Marshal(e.Request))
	}
	_, reply := s.request(t, method, e.Path, body)
	return decode(t, reply)
}

// answers fails unless the router replies as it did when the file was written.
func (s *server) answers(t *testing.T, file string) {
	t.Helper()
	var exchanges []exchange
	check(t, json.Unmarshal(testnet.Must(os.ReadFile(file)), &exchanges))
	if len(exchanges) == 0 {
		t.Fatalf("%s is empty", file)
	}
	for i, e := range exchanges {
		if where := lacks(s.ask(t, e), e.Reply); where != "" {
			t.Errorf("%s, exchange %d, %s: reply%s", file, i+1, e.Path, where)
		}
	}
}

// stored lists the files that match, of which there must be some.
func stored(t *testing.T, pattern string) []string {
	t.Helper()
	files := testnet.Must(filepath.Glob(pattern))
	if len(files) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	return files
}

func (s *server) publish(t *testing.T, files ...string) {
	t.Helper()
	for _, file := range files {
		status, reply := s.request(t, http.MethodPost, "/v1/traffic", testnet.Must(os.ReadFile(file)))
		if status != http.StatusOK {
			t.Fatalf("%s: %s", file, reply)
		}
	}
}

// Each case gets a copy of the release's files, and reads nothing else.
var storedCases = map[string]func(*testing.T){
	"graphs": func(t *testing.T) {
		for _, file := range stored(t, "*.graph") {
			serve(t, file+storedClock).answers(t, file+".json")
		}
	},
	"presets": func(t *testing.T) {
		for _, file := range testnet.Must(filepath.Glob("*.yaml")) {
			serve(t, "town.graph --presets "+file+storedClock).answers(t, file+".json")
		}
	},
	"static indexes": func(t *testing.T) {
		for _, file := range stored(t, "static/*.json") {
			index := strings.TrimSuffix(filepath.Base(file), ".json")
			check(t, os.Rename("static/"+index, index))
			graph, method, _ := strings.Cut(index, ".graph.")
			s := serve(t, graph+".graph --static "+method+storedClock)
			contains(t, "the log", s.log.String(), `"from_file":true`)
			s.answers(t, file)
			s.stop()
		}
	},
	"messages": func(t *testing.T) {
		for _, encoding := range []string{"json", "protobuf"} {
			s := serve(t, "town.graph --data "+encoding+storedClock)
			s.publish(t, stored(t, "messages/*."+encoding)...)
			s.answers(t, "messages.json")
		}
	},
	"checkpoints": func(t *testing.T) {
		for _, file := range stored(t, "*.checkpoint") {
			data := t.TempDir()
			writeFile(t, filepath.Join(data, "checkpoints", filepath.Base(stored(t, "data/checkpoints/*")[0])),
				testnet.Must(os.ReadFile(file)))
			serve(t, "town.graph --data "+data+storedClock).answers(t, file+".json")
		}
	},
	"data folder": func(t *testing.T) {
		serve(t, "town.graph --data data --traffic untimed.csv"+storedClock).answers(t, "data.json")
	},
	"archive": func(t *testing.T) {
		s := serve(t, "town.graph --data data"+dayAfter)
		if _, err := os.Stat("archive.json"); err == nil {
			s.answers(t, "archive.json")
		} else if _, status := s.request(t, http.MethodGet, "/v1/status", nil); !strings.Contains(string(status), "archive_since") {
			t.Errorf("the folder of a release without archives gets none: %s", status)
		}
	},
	"embedded log alone": func(t *testing.T) {
		check(t, os.RemoveAll("data/checkpoints"))
		serve(t, "town.graph --data data --traffic untimed.csv"+storedClock).answers(t, "data.json")
	},
	"recorded feed": func(t *testing.T) {
		s := serve(t, "town.graph"+storedClock)
		summary := expect(t, "simulate --replay feed.jsonl --speed 0 --json --url "+s.HTTP, exitDone).out
		where := lacks(decode(t, []byte(summary)), decode(t, testnet.Must(os.ReadFile("feed.jsonl.json"))))
		if where != "" {
			t.Errorf("summary%s", where)
		}
		s.answers(t, "feed.json")
	},
}

func TestStoredFilesOpenWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		files := filepath.Join(r.folder, "files")
		if r.recording {
			t.Run("record", func(t *testing.T) { recordFiles(t, files) })
		}
		for name, test := range storedCases {
			t.Run(name, func(t *testing.T) {
				t.Chdir(t.TempDir())
				check(t, os.CopyFS(".", os.DirFS(files)))
				test(t)
			})
		}
	})
}
