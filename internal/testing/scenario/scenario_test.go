package scenario

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

var clock = time.Date(2026, time.March, 10, 8, 0, 0, 0, time.UTC)

func TestScenarios(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		var w *world
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var out string
			var err error
			switch {
			case d.Cmd == "map":
				w = newWorld(t, d)
				if d.HasArg("at") {
					out = w.graph.Zone().String()
				}
			case w == nil:
				d.Fatalf(t, "a map must come first")
			case d.Cmd == "traffic":
				out, err = w.traffic(t, d.Input)
			case d.Cmd == "file":
				out, err = w.load(t, []byte(d.Input), d.HasArg("strict"))
			case d.Cmd == "route":
				out, err = w.ask(t, d, w.route)
			case d.Cmd == "matrix":
				out, err = w.ask(t, d, w.matrix)
			default:
				d.Fatalf(t, "unknown command %s", d.Cmd)
			}
			if err != nil {
				d.Fatalf(t, "%v", err)
			}
			return out
		})
	})
}

// world is one map, with a router for each potential.
type world struct {
	*drawing
	graph   *graph.Graph
	routers []*router.Router
}

func newWorld(t *testing.T, d *datadriven.TestData) *world {
	check := func(err error) {
		if err != nil {
			d.Fatalf(t, "%v", err)
		}
	}
	var origin graph.Point
	options := graph.ImportOptions{TimeZone: "UTC"}
	if d.MaybeScanArgs(t, "at", &origin.Lat, &origin.Lon) {
		options.TimeZone = ""
	}
	drawn, err := parseDrawing(d.Input, origin)
	check(err)
	file := filepath.Join(t.TempDir(), "map.osm")
	check(os.WriteFile(file, []byte(drawn.osm), 0o600))
	if drawn.settings != "" {
		options.Settings = file + ".toml"
		check(os.WriteFile(options.Settings, []byte(drawn.settings), 0o600))
	}
	g, err := graph.Import(t.Context(), []string{file}, options)
	check(err)

	w := &world{drawing: drawn, graph: g}
	for _, name := range methods.Names() {
		r, err := router.New(g, router.Options{Potential: name})
		check(err)
		t.Cleanup(r.Close)
		r.Advance(clock)
		w.routers = append(w.routers, r)
	}
	return w
}

var repeated = regexp.MustCompile(`[\d.]+\*\d+`)

// traffic runs the traffic command. Each message becomes a file of one line.
func (w *world) traffic(t *testing.T, input string) (string, error) {
	input = repeated.ReplaceAllStringFunc(input, func(short string) string {
		value, times, _ := strings.Cut(short, "*")
		n, _ := strconv.Atoi(times)
		return strings.TrimSuffix(strings.Repeat(value+",", n), ",")
	})
	var out strings.Builder
	for messages := json.NewDecoder(strings.NewReader(input)); messages.More(); {
		var message json.RawMessage
		if err := messages.Decode(&message); err != nil {
			return "", err
		}
		result, err := w.load(t, bytes.ReplaceAll(message, []byte("\n"), nil), false)
		if err != nil {
			return "", err
		}
		out.WriteString(result)
	}
	return out.String(), nil
}

// load ingests one traffic file, and prints what became of it.
func (w *world) load(t *testing.T, content []byte, strict bool) (string, error) {
	file := filepath.Join(t.TempDir(), "traffic.jsonl")
	if err := os.WriteFile(file, content, 0o600); err != nil {
		return "", err
	}
	in, err := ingest.New(ingest.Config{Graph: w.graph, Strict: strict, Shift: time.Until(clock),
		Sink: func(batches ...timedep.Batch) {
			for _, r := range w.routers {
				r.Apply(batches...)
			}
		}})
	if err != nil {
		return "", err
	}
	results, err := in.LoadFiles(t.Context(), stoppedClock{}, file)
	if errors.Is(err, ingest.ErrRejected) {
		return "refused\n", nil
	}
	if err != nil && !errors.Is(err, ingest.ErrNoMatch) {
		return "", err
	}
	out := fmt.Sprintf("accepted %d\n", results[0].Accepted)
	if err != nil {
		out = "failed\n"
	}
	for _, r := range results[0].Rejections {
		out += fmt.Sprintf("rejected %s\n", r.Reason)
	}
	return out, nil
}

// stoppedClock stamps every file with exactly the clock's time.
type stoppedClock struct{}

func (stoppedClock) FirstSeen(context.Context, string, time.Time) (time.Time, error) {
	return clock, nil
}
