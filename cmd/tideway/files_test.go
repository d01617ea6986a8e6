package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

func TestHelpAndVersion(t *testing.T) {
	expect(t, "--version", exitDone, "tideway ")
	expect(t, "--help", exitDone, "serve", "route", "publish", "import", "inspect", "generate")
	expect(t, "", exitDone, "Usage", "matrix")
	expect(t, "serve --help", exitDone, "TIDEWAY_POTENTIAL_MEMORY")
	expect(t, "route --help", exitDone, "--depart-at")
}

func TestWrongCalls(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_HTTP", anyPort)
	t.Setenv("TIDEWAY_NATS_LISTEN", anyPort)
	before := listing(t, ".")
	const trip = "route node:1 node:4 --graph d.graph "
	for line, text := range map[string]string{
		"rout":                                                     `"route"`,
		"import d.gr":                                              "--output",
		"import d.gr -o ./d.gr":                                    "is the input",
		"import d.gr d.co -o d.co":                                 "is the input",
		"import d.gr -o x --unit 0s":                               "--unit",
		"import d.gr -o x --timezone Mars/Olymp":                   "Mars/Olymp",
		"generate --nodes 1 -o x":                                  "--nodes",
		"generate --nodes 10 -o x/":                                "--output",
		"serve":                                                    "--demo",
		"serve d.graph --demo":                                     "--demo",
		"serve d.graph --http 80":                                  "--http",
		"serve d.graph --kafka broker":                             "--kafka",
		"serve d.graph --hold 25h":                                 "--hold",
		"serve d.graph --now noon":                                 "--now",
		"serve d.graph --potential magic":                          "magic",
		"serve d.graph --potential-memory lots":                    "--potential-memory",
		"serve d.graph --workers=-1":                               "--workers",
		"serve d.graph --timeout 0s":                               "--timeout",
		"route node:1 node:4":                                      "exactly one of",
		"route node:1 --graph d.graph":                             "<to>",
		"route home node:4 --graph d.graph":                        `FROM: "home"`,
		"route node:1 120,5 --graph d.graph":                       "latitude comes first",
		"route node:1 node:4 --url ftp://x":                        "--url",
		trip + "--via node:x":                                      "--via",
		trip + "--avoid hills":                                     "hills",
		trip + "--depart-at noon":                                  "--depart-at",
		trip + "--url " + anyPort:                                  "exactly one of",
		"route node:1 node:4 --traffic jam.jsonl --url " + anyPort: "need --graph",
		"publish jam.jsonl":                                        "exactly one of",
		"publish --url " + anyPort:                                 "<file>",
		"publish - --every 1m --url " + anyPort:                    "cannot be read again",
		"publish jam.jsonl --every=-1s --url " + anyPort:           "--every",
		"publish jam.jsonl day.jsonl --replace --url " + anyPort:   "takes one file",
		"publish jam.jsonl --feed a,b --url " + anyPort:            "--feed",
		"publish jam.jsonl --priority 3000000000 --url " + anyPort: "--priority",
		"publish jam.jsonl --header A:b --url " + anyPort:          "needs a URL",
		"retract --url " + anyPort:                                 "--feed",
		"retract --feed a --since= --url " + anyPort:               "--since",
		"retract --feed a --since 0s --url " + anyPort:             "--since",
		"inspect d.graph --segment 1":                              "--segment",
		"inspect d.graph --step 0s":                                "--step",
	} {
		if got := expect(t, line, exitWrongCall, text, "--help"); got.out != "" {
			t.Errorf("%s printed a result: %s", line, got.out)
		}
	}
	if after := listing(t, "."); !slices.Equal(before, after) {
		t.Errorf("the folder now holds %v", after)
	}
}

func TestImport(t *testing.T) {
	enterFixture(t)
	expect(t, "import d.gr -o slow.graph --unit 10ms", exitDone, "5 nodes, 9 segments", "UTC", "no coordinates")
	expect(t, "route node:1 node:4 --graph slow.graph", exitDone, "Route 20 min 00 s Depart")

	before := listing(t, ".")
	expect(t, "import absent.osm.pbf -o x.graph", exitFailed, "cannot read absent.osm.pbf: no such file")
	expect(t, "import cut.gr -o x.graph", exitFailed, "cut.gr", "3")
	expect(t, "import cut.gr -o absent/x.graph", exitFailed, "cannot write absent/x.graph") // before reading
	expect(t, "import d.gr -o .", exitFailed, "not a regular file")
	if after := listing(t, "."); !slices.Equal(before, after) {
		t.Errorf("the folder now holds %v", after)
	}
}

func TestGenerate(t *testing.T) {
	t.Chdir(t.TempDir())
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	status := run(interrupted, strings.Fields("generate --nodes 500 -o city"),
		command.Streams{Out: io.Discard, Err: io.Discard})
	if status != exitFailed {
		t.Errorf("interrupted: exit status %d", status)
	}
	if left := listing(t, "."); len(left) > 0 {
		t.Errorf("interrupted: left %v", left)
	}

	_, suggestion, _ := strings.Cut(expect(t, "generate --nodes 500 --seed 3 -o city", exitDone).out, "tideway ")
	if got := listing(t, "."); !slices.Equal(got, []string{"city.co.gz", "city.gr.gz", "city.jsonl.gz"}) {
		t.Errorf("wrote %v", got)
	}
	if got := expect(t, suggestion, exitDone, "Route", "as of"); got.err != "" {
		t.Errorf("warned: %s", got.err)
	}
	expect(t, "inspect city.gr.gz city.co.gz", exitDone, "500 nodes")
	expect(t, "generate --nodes 500 --osm -o city", exitDone, "city.osm.gz")
	expect(t, "inspect city.osm.gz", exitDone, "500 nodes")
	expect(t, "generate --nodes 500 -o absent/city", exitFailed, "cannot write absent/city.gr.gz")
}

func TestRouteOnAFile(t *testing.T) {
	enterFixture(t)
	const trip = "route node:1 node:4 --graph d.graph --now 2026-03-10T05:00 "
	expect(t, trip, exitDone, "Route 2 min 00 s, 2.1 km", "Depart Tue 2026-03-10 05:00:00 -03:00",
		"Arrive Tue 2026-03-10 05:02:00 -03:00")
	expect(t, trip+"--traffic jam.jsonl --potential none", exitDone, "Route 3 min 00 s", "Search none")
	expect(t, trip+"--traffic jam.jsonl --mode predicted", exitDone, "Route 2 min 00 s")
	expect(t, trip+"--traffic jam.jsonl --depart-at 2026-03-10T09:00", exitDone, "Route 2 min 00 s", "09:02:00 -03:00")
	expect(t, trip+"--traffic closed.jsonl", exitDone, "Route 2 min 30 s",
		`Wait 30.0 s at node 1 for closure "gate\x1b[2J"`)
	contains(t, "warnings", expect(t, trip+"--traffic mixed.jsonl", exitDone, "20.0 s slower").err,
		"1 accepted, 3 rejected", "not_adjacent", `"source"`)
	expect(t, "route -34.6,-58.4 -34.6,-58.37 --via -34.61,-58.39 --avoid toll,ferry --graph d.gr --coords d.co",
		exitDone,
		"Route 3 min 00 s", "Leg 2 1 min 30 s", "Moved place 3 by 91")

	var reply struct {
		Routes []struct {
			Duration float64 `json:"duration_s"`
			Nodes    []int64
			Polyline string
		}
		Error struct{ Code string }
	}
	out := expect(t, trip+"--json", exitDone).out
	if err := json.Unmarshal([]byte(out), &reply); err != nil || reply.Routes[0].Duration != 120 ||
		len(reply.Routes[0].Nodes) != 3 || reply.Routes[0].Polyline == "" {
		t.Errorf("got %s: %v", out, err)
	}
	out = expect(t, "route node:1 node:5 --graph d.graph --json", exitFailed, "no_route").out
	if err := json.Unmarshal([]byte(out), &reply); err != nil || reply.Error.Code != "no_route" {
		t.Errorf("got %s: %v", out, err)
	}

	expect(t, "route node:1 node:77 --graph d.graph", exitFailed, "77")
	expect(t, trip+"--traffic foreign.jsonl", exitFailed, "foreign.jsonl", "unknown_node")
	expect(t, trip+"--coords d.co", exitFailed, "takes no coordinates")
	expect(t, "route node:1 node:4 --graph absent", exitFailed, "cannot read absent")
}

func TestInspect(t *testing.T) {
	enterFixture(t)
	expect(t, "inspect d.graph --traffic jam.jsonl", exitDone, "d.gr, d.co (DIMACS)",
		"5 nodes, 9 segments", "Buenos_Aires", "1 report")
	expect(t,
		"inspect d.graph --segment 1,2 --traffic day.jsonl --traffic jam.jsonl --traffic closed.jsonl --now 2026-03-10T08:00Z",
		exitDone,
		"Free flow 60.000 s",
		"Profile 1 value over a day, factor 0.5 to 0.5, observed Tue 2026-03-10 05:00:00 -03:00",
		"Report factor 0.1 until Tue 2026-03-10 06:00:00",
		`Closure "gate\x1b[2J" from Tue 2026-03-10 05:00:00`,
		"05:00:00 -03:00 630.000 s 6.4 km/h live, after waiting 30.0 s",
		"05:00:30 -03:00 600.000 s 6.4 km/h live",
		"07:00:00 -03:00 120.000 s 32.1 km/h predicted")
	expect(t, "inspect d.graph --segment 1,4", exitFailed, "not adjacent")

	whole, err := os.ReadFile("d.graph")
	if err == nil {
		err = os.WriteFile("cut.graph", whole[:len(whole)/2], 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "inspect cut.graph", exitFailed, "cut.graph", "cut off")
}
