package scenario

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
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
	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/planner"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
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
				out, err = w.load(t, []byte(d.Input))
			case d.Cmd == "route":
				out, err = w.route(t, d)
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
	g, err := graph.Import(t.Context(), []string{file}, options)
	check(err)

	w := &world{drawing: drawn, graph: g}
	for _, name := range potentials.Names() {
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
		result, err := w.load(t, bytes.ReplaceAll(message, []byte("\n"), nil))
		if err != nil {
			return "", err
		}
		out.WriteString(result)
	}
	return out.String(), nil
}

// load ingests one traffic file, and prints what became of it.
func (w *world) load(t *testing.T, content []byte) (string, error) {
	file := filepath.Join(t.TempDir(), "traffic.jsonl")
	if err := os.WriteFile(file, content, 0o600); err != nil {
		return "", err
	}
	in, err := ingest.New(ingest.Config{Graph: w.graph, Shift: time.Until(clock), Sink: func(batches ...timedep.Batch) {
		for _, r := range w.routers {
			r.Apply(batches...)
		}
	}})
	if err != nil {
		return "", err
	}
	results, err := in.LoadFiles(t.Context(), stoppedClock{}, file)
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

// route runs the route command. Every potential must give the same answer, with
// its bounds as the last update left them and once they are tight.
func (w *world) route(t *testing.T, d *datadriven.TestData) (string, error) {
	request, err := w.request(d.CmdArgs)
	if err != nil {
		return "", err
	}
	var first string
	for _, r := range w.routers {
		for range 2 {
			p := planner.New(w.graph, r, func() time.Time { return clock }, time.Hour)
			reply, err := p.Route(t.Context(), request, time.Now())
			var answer string
			if err != nil {
				answer = fmt.Sprintf("error: %s", api.AsError(err).Code)
			} else if answer, err = w.describe(reply, d.HasArg("arrival")); err != nil {
				return "", err
			}
			if first = cmp.Or(first, answer); answer != first {
				return "", fmt.Errorf("%s answers\n%s\nbut the first answer was\n%s", r.Potential(), answer, first)
			}
			if err := r.Tighten(t.Context()); err != nil {
				return "", err
			}
		}
	}
	return first, nil
}

// request turns a route command's arguments into a request, by way of its JSON.
func (w *world) request(args []datadriven.CmdArg) (*tidewayv1.RouteRequest, error) {
	if len(args) < 2 {
		return nil, errors.New("route needs two places")
	}
	fields := map[string]any{"from": w.place(args[0].Key), "to": w.place(args[1].Key), "nodes": true}
	for _, arg := range args[2:] {
		value := strings.Join(arg.Vals, ",")
		switch arg.Key {
		case "via":
			var via []any
			for _, name := range arg.Vals {
				via = append(via, w.place(name))
			}
			fields["via"] = via
		case "at":
			if !strings.Contains(value, "T") {
				value = clock.Format(time.DateOnly) + "T" + value
			}
			fields["depart_at"] = value
		case "avoid":
			fields["avoid"] = arg.Vals
		case "arrival":
		default:
			fields[arg.Key] = value
		}
	}
	body, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	request := &tidewayv1.RouteRequest{}
	return request, wire.Unmarshal(wire.JSON, body, request)
}

func (w *world) place(name string) any {
	if p, drawn := w.points[name]; drawn && !isNode(name) {
		return p
	}
	return map[string]string{"node": name}
}

// describe prints a reply from its JSON, as a client sees it.
func (w *world) describe(reply *tidewayv1.RouteReply, arrival bool) (string, error) {
	body, err := wire.Marshal(wire.JSON, reply, w.graph.Zone())
	if err != nil {
		return "", err
	}
	var seen struct {
		Routes [1]struct {
			Duration float64   `json:"duration_s"`
			Distance float64   `json:"distance_m"`
			ArriveAt time.Time `json:"arrive_at"`
			Nodes    []int64
			Waits    []struct {
				From       int64
				Start, End time.Time
			}
		}
	}
	if err := json.Unmarshal(body, &seen); err != nil {
		return "", err
	}
	// Coordinates are stored to a centimetre, which leaves times a few
	// milliseconds off the round numbers of the picture.
	tenths := func(seconds float64) float64 { return math.Round(seconds*10) / 10 }
	r := seen.Routes[0]
	nodes := cmp.Or(strings.Trim(fmt.Sprint(r.Nodes), "[]"), "no node")
	out := fmt.Sprintf("%s: %v s, %.0f m\n", nodes, tenths(r.Duration), r.Distance)
	for _, wait := range r.Waits {
		out += fmt.Sprintf("wait %v s at %d\n", tenths(wait.End.Sub(wait.Start).Seconds()), wait.From)
	}
	if arrival {
		out += fmt.Sprintf("arrives %s\n", r.ArriveAt.Round(time.Second/10).Format(time.RFC3339Nano))
	}
	return out, nil
}
