package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const (
	anyPort  = "127.0.0.1:0"
	patience = time.Minute // before a test that hangs is failed
)

// files is a diamond south-west of 0,0 that leads from 1 to 4 by 2 in 120 s or
// by 3 in 180 s, and traffic for it. Node 5 cannot be reached.
var files = map[string]string{
	"d.gr": testnet.DiamondArcs,
	"d.co": "p aux sp co 5\nv 1 -58400000 -34600000\nv 2 -58390000 -34595000\n" +
		"v 3 -58390000 -34610000\nv 4 -58380000 -34600000\nv 5 -58400100 -34600000\n",
	"jam.jsonl": `{"speeds": [{"from": 1, "to": 2, "factor": 0.1}]}` + "\n",
	"mixed.jsonl": `{"speeds": [{"from": 1, "to": 2, "factor": 0.75}, {"from": 1, "to": 4, "kmh": 5}]}
{"speeds": oops}
{"speeds": [{"from": 3, "to": 4, "kmh": -1}], "source": "x"}
`,
	"foreign.jsonl": `{"speeds": [{"from": 70, "to": 80, "kmh": 5}]}` + "\n",
	"closed.jsonl":  `{"closures": [{"id": "gate\u001b[2J", "segments": [{"from": 1, "to": 2}], "end": "2026-03-10T08:00:30Z"}]}` + "\n",
	"day.jsonl":     `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.5], "period": "day"}]}` + "\n",
	"cut.gr":        "p sp 2 2\na 1 2 5\na 2",
}

// enterFixture moves the test into a folder with those files and d.graph.
func enterFixture(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	expect(t, "import d.gr d.co -o d.graph --timezone America/Argentina/Buenos_Aires", exitDone)
}

// output may be read while a command writes to it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

type result struct {
	status   int
	out, err string
}

func call(t *testing.T, line, input string) result {
	var out, err output
	status := run(t.Context(), strings.Fields(line), command.Streams{In: strings.NewReader(input), Out: &out, Err: &err})
	return result{status, out.String(), err.String()}
}

// expect runs a command and looks for texts, in which any run of spaces counts
// as one: on standard output if it should succeed, else on standard error.
func expect(t *testing.T, line string, status int, texts ...string) result {
	t.Helper()
	got := call(t, line, "")
	if got.status != status {
		t.Errorf("%s: exit status %d, want %d\n%s%s", line, got.status, status, got.out, got.err)
		return got
	}
	shown := got.out
	if status != exitDone {
		shown = got.err
	}
	contains(t, line, shown, texts...)
	if strings.Contains(got.out+got.err, "\x1b") {
		t.Errorf("%s printed a control character", line)
	}
	return got
}

func contains(t *testing.T, what, shown string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(shown), " "), text) {
			t.Errorf("%s: %q is missing from\n%s", what, text, shown)
		}
	}
}

// server is a serve command that runs.
type server struct {
	HTTP, NATS string
	out, log   output
	stop       func()
}

// serve starts a router on free ports, and learns them from its log.
func serve(t *testing.T, line string) *server {
	t.Helper()
	t.Setenv("TIDEWAY_HTTP", anyPort)
	t.Setenv("TIDEWAY_NATS_LISTEN", anyPort)
	ctx, interrupt := context.WithCancel(context.Background())
	s, status := new(server), make(chan int, 1)
	go func() { status <- run(ctx, strings.Fields("serve "+line), command.Streams{Out: &s.out, Err: &s.log}) }()
	s.stop = sync.OnceFunc(func() {
		interrupt()
		if got := <-status; got != exitDone {
			t.Errorf("serve ended with status %d\n%s", got, &s.log)
		}
	})
	t.Cleanup(s.stop)
	eventually(t, "the router is ready", func() bool {
		for line := range strings.Lines(s.log.String()) {
			var event struct{ Message, HTTP, NATS string }
			if err := json.Unmarshal([]byte(line), &event); err != nil {
				t.Fatalf("not a log event: %s", line)
			}
			if event.Message == "ready" {
				s.HTTP, s.NATS = event.HTTP, event.NATS
			}
		}
		return s.HTTP != ""
	})
	return s
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func listing(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}
