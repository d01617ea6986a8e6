package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
)

const tinyNodes = 1500

// tiny runs on a generated OSM map, with turns.
func tiny(experiments ...string) Command {
	return Command{Nodes: tinyNodes, Experiments: experiments, Trips: 12, Seed: 1, JSON: true}
}

// tinyDIMACS runs on a generated graph without turns, under profiles from a file.
func tinyDIMACS(t *testing.T, experiments ...string) Command {
	t.Helper()
	network, err := generate.New(tinyNodes, 1)
	if err != nil {
		t.Fatal(err)
	}
	file := func(name string, write func(io.Writer) error) string {
		var content bytes.Buffer
		path := filepath.Join(t.TempDir(), name)
		if err := errors.Join(write(&content), os.WriteFile(path, content.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	c := tiny(experiments...)
	c.Nodes, c.Map, c.Coordinates = 0, file("tiny.gr", network.WriteArcs), file("tiny.co", network.WriteCoordinates)
	c.Traffic, c.Now = []string{file("tiny.jsonl", network.WriteProfiles)}, rushHour
	return c
}

type results map[string][]table.Row

func run(t *testing.T, c Command) results {
	t.Helper()
	var out bytes.Buffer
	if err := c.Run(t.Context(), command.Streams{Out: &out, Err: io.Discard}); err != nil {
		t.Fatal(err)
	}
	var r report
	if err := json.Unmarshal(out.Bytes(), &r); err != nil {
		t.Fatal(err)
	}
	if r.Checked == 0 {
		t.Error("no answer was checked")
	}
	tables := results{}
	for _, each := range r.Tables {
		tables[each.Name] = each.Rows
	}
	return tables
}

// figure is a column of the first row that has all the given labels.
func (r results) figure(t *testing.T, name, column string, labels table.Row) float64 {
	t.Helper()
rows:
	for _, row := range r[name] {
		for key, label := range labels {
			if row[key] != label {
				continue rows
			}
		}
		if x, ok := row[column].(float64); ok {
			return x
		}
	}
	t.Fatalf("%s has no %s for %v", name, column, labels)
	return 0
}

func (r results) column(name, column string) (cells []any) {
	for _, row := range r[name] {
		cells = append(cells, row[column])
	}
	return cells
}

func TestPotentials(t *testing.T) {
	for _, c := range []Command{tiny(), tinyDIMACS(t)} {
		r := run(t, c)
		for _, name := range []string{"potentials/now", "potentials/week", "potentials/free"} {
			settled := func(potential string) float64 {
				return r.figure(t, name, "settled", table.Row{"potential": potential})
			}
			for _, potential := range methods.Names() {
				if settled(potential) >= settled("Dijkstra") ||
					potential != "none" && settled(potential) >= settled("none") {
					t.Errorf("%s: %s saves nothing: %v", name, potential, r[name])
				}
			}
		}
		if memory := r.figure(t, "potentials/upkeep", "memory_mb", table.Row{"potential": "alt-lazy"}); memory <= 0 {
			t.Errorf("landmarks take %v MB", memory)
		}
		worst := r.figure(t, "potentials/epsilon", "max_error_pct", table.Row{"potential": "ch", "epsilon": 0.2})
		loose := r.figure(t, "potentials/epsilon", "settled", table.Row{"potential": "ch", "epsilon": 0.2})
		exact := r.figure(t, "potentials/now", "settled", table.Row{"potential": "ch"})
		if worst < 0 || worst > 20 || loose >= exact {
			t.Errorf("epsilon 0.2 errs by %v%% and settles %v, against %v", worst, loose, exact)
		}
	}
}

func TestRanks(t *testing.T) {
	c := tinyDIMACS(t, "ranks")
	c.Potentials, c.SVG = []string{"ch", "none"}, filepath.Join(t.TempDir(), "ranks.svg")
	if got, want := run(t, c).column("ranks/ms", "rank"), []any{64.0, 128.0, 256.0, 512.0, 1024.0}; !slices.Equal(got, want) {
		t.Errorf("ranks %v, want %v", got, want)
	}
	svg, err := os.ReadFile(c.SVG)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]bool{"Dijkstra": true, "ch": true, "none": true, "cch": false} {
		if bytes.Contains(svg, []byte(">"+name+"<")) != want {
			t.Errorf("%s in the legend: want %v", name, want)
		}
	}
}

func TestFresh(t *testing.T) {
	c := tiny("fresh")
	c.Potentials = []string{"ch", "none"}
	r := run(t, c)
	if len(r["fresh"]) != 12 {
		t.Fatalf("%d rows, want 6 for each potential", len(r["fresh"]))
	}
	for _, row := range r["fresh"] {
		if row["potential"] == "none" && row["settled_ratio"] != 1.0 {
			t.Errorf("without bounds both searches must do the same work: %v", row)
		}
	}
}

func TestStream(t *testing.T) {
	for _, c := range []Command{tiny("stream"), tinyDIMACS(t, "stream")} {
		c.Duration = 300 * time.Millisecond
		r := run(t, c)
		feeds := r.column("stream/routes", "feed")
		if want := []any{"none", "fleet", "rolling", "burst", "national"}; !slices.Equal(feeds, want) {
			t.Fatalf("feeds %v, want %v", feeds, want)
		}
		for _, feed := range feeds {
			figure := func(name, column string) float64 { return r.figure(t, name, column, table.Row{"feed": feed}) }
			sum := 0.0
			for _, kind := range bound.KindNames {
				sum += figure("stream/bounds", kind+"_pct")
			}
			if math.Abs(sum-100) > 1e-6 || figure("stream/bounds", "fixed_pct") != 0 {
				t.Errorf("%s: the shares of the bounds are %v", feed, r["stream/bounds"])
			}
			still := r.figure(t, "stream/routes", "speedup", table.Row{"feed": "none"})
			if got, want := figure("stream/routes", "of_none"), figure("stream/routes", "speedup")/still; got != want {
				t.Errorf("%s: keeps %v of the speed-up, want %v", feed, got, want)
			}
			if figure("stream/heap", "live_mb") == 0 || figure("stream/heap", "peak_mb") == 0 {
				t.Errorf("%s: the heap is %v", feed, r["stream/heap"])
			}
		}
		if updates := r.figure(t, "stream/updates", "updates", table.Row{"feed": "none"}); updates != 0 {
			t.Errorf("the silent feed made %v updates", updates)
		}
	}
}

func TestStreamOfOneFeed(t *testing.T) {
	c := tiny("stream")
	c.Feeds, c.Potentials, c.Duration = []string{"national"}, []string{"ch"}, time.Second
	r := run(t, c)
	if rows := r["stream/routes"]; len(rows) != 1 || rows[0]["feed"] != "national" || rows[0]["of_none"] != nil {
		t.Fatalf("got %v", rows)
	}
	if r.figure(t, "stream/routes", "reports_per_s", nil) == 0 || r.figure(t, "stream/bounds", "floor_pct", nil) != 100 {
		t.Errorf("got %v and %v", r["stream/routes"], r["stream/bounds"])
	}
}

// The router is given the map without its traffic, so only a check on the route's own snapshot passes.
func TestStreamChecksEveryTripOnItsSnapshot(t *testing.T) {
	l := testnet.Must(tiny().open(t.Context(), io.Discard))
	defer l.graph.Close()
	r := testnet.Must(router.New(l.graph, router.Options{}))
	defer r.Close()
	p := &phase{lab: l, router: r, feed: l.roads.Feed(synth.National, l.random("feed"), l.traffic)}
	if err := p.run(t.Context(), 300*time.Millisecond); err != nil || l.checked != l.Trips {
		t.Errorf("checked %d of %d trips: %v", l.checked, l.Trips, err)
	}
}

func TestCustomize(t *testing.T) {
	r := run(t, tiny("customize"))
	for _, step := range []string{"partial", "lowering"} {
		for _, arcs := range []float64{1, 100, 1000} {
			r.figure(t, "customize", "median_d", table.Row{"step": step, "arcs": arcs})
		}
	}
	for _, step := range []string{"full", "perfect"} {
		r.figure(t, "customize", "median_d", table.Row{"step": step, "threads": 1.0})
	}
}

func TestShape(t *testing.T) {
	r := run(t, tiny("shape", "customize"))
	figure := func(column string) float64 { return r.figure(t, "shape", column, table.Row{}) }
	if half, sixteenth := figure("separator_2_3"), figure("separator_1_16"); half < 1 || sixteenth <= half {
		t.Errorf("separators of %v and %v vertices", half, sixteenth)
	}
	// The root's separator lies above every vertex, and no vertex has more edges than the widest.
	above, edges := figure("space_vertices"), figure("space_edges")
	if above < figure("separator_2_3")*2/3 || edges < above-1 || edges > above*figure("widest") {
		t.Errorf("a search space of %v vertices and %v edges", above, edges)
	}
}

func TestCHPotentials(t *testing.T) {
	r := run(t, tinyDIMACS(t, "ch-potentials"))
	settled := func(refinements, potential string) float64 {
		return r.figure(t, "ch-potentials/refinements", "settled", table.Row{
			"refinements": refinements, "potential": potential,
		})
	}
	steps := []string{"none", "dead ends", "+ degree 2", "+ degree 3"}
	for i, step := range steps {
		if settled(step, "CH") != settled(step, "oracle") || settled(step, "CH") > settled(step, "ALT") ||
			settled(step, "ALT") >= settled(step, "zero") {
			t.Errorf("%s: want oracle = CH ≤ ALT < zero: %v", step, r["ch-potentials/refinements"])
		}
		if i > 0 && settled(step, "zero") >= settled(steps[i-1], "zero") {
			t.Errorf("%s saves nothing", step)
		}
	}
	got := r.column("ch-potentials/scenarios", "over_bound_pct")
	if len(got) != 2 || got[0] != 0.0 || got[1].(float64) <= 0 {
		t.Errorf("trips exceed their bounds by %v; want 0 unmodified, and more when predicted", got)
	}

	scenarios := run(t, tiny("ch-potentials")).column("ch-potentials/scenarios", "scenario")
	if scenarios[0] != "turns" || !slices.Equal(scenarios[len(scenarios)-3:], []any{"live", "predicted", "both"}) {
		t.Errorf("scenarios on an OSM map: %v", scenarios)
	}
}

func TestDynamicALT(t *testing.T) {
	r := run(t, tinyDIMACS(t, "dynamic-alt"))
	settled := func(landmarks float64) float64 {
		return r.figure(t, "dynamic-alt/landmarks", "settled", table.Row{"landmarks": landmarks})
	}
	if settled(64) >= settled(8) || settled(8) >= settled(0) {
		t.Errorf("more landmarks do not help: %v", r["dynamic-alt/landmarks"])
	}
	labels := func(roads string) float64 {
		return r.figure(t, "dynamic-alt/repairs", "labels", table.Row{"roads": roads})
	}
	if labels("top 1%") <= labels("last 60%") {
		t.Errorf("a busy road revises %v labels, a quiet one %v", labels("top 1%"), labels("last 60%"))
	}
	jam := table.Row{"roads": "next 9%", "weight_factor": 10.0}
	lazy, eager := r.figure(t, "dynamic-alt/roads", "lazy16", jam), r.figure(t, "dynamic-alt/roads", "eager16", jam)
	if affected := r.figure(t, "dynamic-alt/roads", "affected_pct", jam); lazy <= eager || affected == 0 {
		t.Errorf("with %v%% of the trips affected, lazy settles %v and eager %v", affected, lazy, eager)
	}
}

func TestCountsFollowTheSeed(t *testing.T) {
	settled := func(seed uint64, experiments ...string) []any {
		c := tiny(experiments...)
		c.Seed, c.Potentials = seed, []string{"none"}
		return run(t, c).column("ch-potentials/scenarios", "settled")
	}
	alone := settled(1, "ch-potentials")
	if after := settled(1, "potentials", "ch-potentials"); !slices.Equal(alone, after) {
		t.Errorf("%v alone, but %v after another experiment", alone, after)
	}
	if slices.Equal(alone, settled(2, "ch-potentials")) {
		t.Error("the seed changes nothing")
	}
}

func TestSmallestNetwork(t *testing.T) {
	var out bytes.Buffer
	c := Command{Nodes: generate.MinNodes, Experiments: []string{"all"}, Trips: 1, Seed: 1}
	if err := c.Run(t.Context(), command.Streams{Out: &out, Err: io.Discard}); err != nil {
		t.Fatal(err)
	}
	for _, e := range experiments {
		if !strings.Contains(out.String(), "\n"+e.name) {
			t.Errorf("no table of %s in:\n%s", e.name, &out)
		}
	}
}

func TestWrongCalls(t *testing.T) {
	for flag, spoil := range map[string]func(*Command){
		"--trips":        func(c *Command) { c.Trips = 0 },
		"--nodes":        func(c *Command) { c.Map = "city.graph" },
		"--traffic":      func(c *Command) { c.Traffic = []string{"jams.jsonl"} },
		"--curves-start": func(c *Command) { c.Curves = "speeds.csv" },
		"--now":          func(c *Command) { c.Now = "noon" },
		"--experiment":   func(c *Command) { c.Experiments = []string{"rank"} },
		"--feed":         func(c *Command) { c.Feeds = []string{"harsh"} },
		"--duration":     func(c *Command) { c.Duration = -time.Second },
		"--potential":    func(c *Command) { c.Potentials = []string{"alt"} },
	} {
		c := tiny()
		spoil(&c)
		err := c.Run(t.Context(), command.Streams{})
		if _, ok := errors.AsType[command.UsageError](err); !ok || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

// interrupter cancels a run when its progress reaches a line.
type interrupter struct {
	at     string
	cancel context.CancelFunc
}

func (i interrupter) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte(i.at)) {
		i.cancel()
	}
	return len(line), nil
}

func TestInterrupt(t *testing.T) {
	for _, e := range experiments {
		ctx, cancel := context.WithCancel(t.Context())
		err := tiny(e.name).Run(ctx, command.Streams{Out: io.Discard, Err: interrupter{e.name, cancel}})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", e.name, err)
		}
		cancel()
	}
}
