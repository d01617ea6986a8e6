package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestEveryServeFlagHasItsVariable(t *testing.T) {
	for _, flag := range kong.Must(&command.Serve{}, kong.NoDefaultHelp(),
		kong.Vars{"potentials": "", "static": ""}).Model.Flags {
		want := "TIDEWAY_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if !slices.Equal(flag.Envs, []string{want}) {
			t.Errorf("--%s has %v", flag.Name, flag.Envs)
		}
	}
}

func TestServeRouteAndPublish(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_TRAFFIC", "day.jsonl")
	s := serve(t, "d.graph --potential-memory 64MiB")
	for _, to := range []string{" --url " + s.HTTP, " --nats " + s.NATS} {
		trip := "route node:1 node:4" + to
		expect(t, "publish mixed.jsonl"+to, exitDone, "mixed.jsonl: 1 accepted, 3 rejected",
			"not_adjacent: 1 mixed.jsonl:1: speeds[1]", "bad_speed: 1 mixed.jsonl:3: speeds[0]", "malformed: 1",
			`1 unknown field ignored: "source"`)
		expect(t, trip, exitDone, "Route 2 min 20 s", "-03:00")
		expect(t, trip+" --mode predicted --json", exitDone, `"duration_s":180`)
		expect(t, "route node:1 node:5"+to, exitFailed, "no_route")

		if got := call(t, "publish -"+to, files["jam.jsonl"]); got.status != exitDone ||
			got.out != "standard input: 1 accepted, 0 rejected\n" {
			t.Errorf("from standard input: got %+v", got)
		}
		got := expect(t, "publish foreign.jsonl jam.jsonl"+to, exitFailed, "nothing was taken from foreign.jsonl")
		contains(t, "the tally", got.out,
			"foreign.jsonl: 0 accepted, 1 rejected unknown_node: 1", "jam.jsonl: 1 accepted")
		expect(t, "publish jam.jsonl absent.jsonl"+to, exitFailed, "cannot read absent.jsonl")
	}
	expect(t, "serve d.graph", exitFailed, "another router is using tideway-data/d")
	expect(t, "serve d.graph --data other --http "+strings.TrimPrefix(s.HTTP, "http://"),
		exitFailed, "the port is in use")
	s.stop()
	if s.out.String() != "" {
		t.Errorf("serve printed %s", &s.out)
	}

	again := serve(t, "d.gr d.co")
	expect(t, "route node:1 node:2 --url "+again.HTTP, exitDone,
		"Route 4 min 00 s") // round the jam, which the data folder kept
}

func TestServeFailsOnBadFiles(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_HTTP", anyPort)
	t.Setenv("TIDEWAY_NATS_LISTEN", anyPort)
	expect(t, "serve absent.graph", exitFailed, "cannot read absent.graph")
	expect(t, "serve d.graph --traffic absent.jsonl", exitFailed, "cannot read absent.jsonl")
	expect(t, "serve cut.gr", exitFailed, "cut.gr")
	expect(t, "serve d.graph --traffic foreign.jsonl", exitFailed, "foreign.jsonl", "unknown_node")
	expect(t, "serve d.graph --data d.gr", exitFailed, "cannot keep data in d.gr")
}

func TestPublishToKafka(t *testing.T) {
	enterFixture(t)
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cluster.Close)
	kafka := " --kafka " + cluster.ListenAddrs()[0]
	expect(t, "publish jam.jsonl"+kafka, exitDone, "jam.jsonl: 1 sent to Kafka, 0 rejected")
	s := serve(t, "d.graph"+kafka)
	expect(t, "route node:1 node:4 --url "+s.HTTP, exitDone, "Route 3 min 00 s")
}

func TestPublishStopsWhileInputIsSilent(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph")
	feed, feeder := io.Pipe()
	defer feeder.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var out output
	status := make(chan int, 1)
	go func() {
		status <- run(ctx, []string{"publish", "-", "--url", s.HTTP}, command.Streams{In: feed, Out: &out, Err: &out})
	}()
	if _, err := io.WriteString(feeder, files["jam.jsonl"]); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the line has arrived", func() bool {
		return strings.Contains(call(t, "route node:1 node:4 --url "+s.HTTP, "").out, "3 min 00 s")
	})
	interrupt()
	if got := <-status; got != exitFailed || !strings.Contains(out.String(), "interrupted") {
		t.Errorf("exit status %d: %s", got, &out)
	}
}

func TestServerThatIsNoRouter(t *testing.T) {
	enterFixture(t)
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	url := strings.Replace(other.URL, "://", "://user:secret@", 1)
	for _, line := range []string{"route node:1 node:4", "publish jam.jsonl"} {
		if got := expect(t, line+" --url "+url, exitFailed, "404 Not Found"); strings.Contains(got.err, "secret") {
			t.Errorf("shows the password: %s", got.err)
		}
	}
}

func TestDemo(t *testing.T) {
	here, scratch := t.TempDir(), t.TempDir()
	t.Chdir(here)
	t.Setenv("TMPDIR", scratch)
	s := serve(t, "--demo --demo-vehicles 0")
	eventually(t, "it has printed its requests", func() bool { return s.out.String() != "" })
	requests := regexp.MustCompile(`curl (\S+) -d '(.*)'`).FindAllStringSubmatch(s.out.String(), -1)
	if len(requests) != 2 {
		t.Fatalf("printed %s", &s.out)
	}
	type reply struct {
		Routes []struct {
			Distance float64 `json:"distance_m"`
		}
		Accepted, Rejected int
	}
	curl := func(request []string) (r reply) {
		response, err := http.Post(request[1], "application/x-www-form-urlencoded", strings.NewReader(request[2]))
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if err := json.NewDecoder(response.Body).Decode(&r); err != nil || response.StatusCode != http.StatusOK {
			t.Fatalf("%s: %s, %v", request[0], response.Status, err)
		}
		return r
	}
	before, jam, after := curl(requests[0]), curl(requests[1]), curl(requests[0])
	if jam.Accepted == 0 || jam.Rejected > 0 || reflect.DeepEqual(before, after) {
		t.Errorf("%+v, jammed with %+v, gave %+v", before, jam, after)
	}
	s.stop()
	if left := append(listing(t, here), listing(t, scratch)...); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
	if strings.Contains(s.log.String(), `"warn"`) {
		t.Errorf("warned:\n%s", &s.log)
	}
}

func TestPublishManySmallMessages(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph")
	var lines []string
	for i := range 3000 {
		lines = append(lines, fmt.Sprintf(`{"closures": [{"id": "%d", "lifted": true}]}`, i))
	}
	lines[10] = `{"speeds": [{"from": 1, "to": 2, "factor": 0.1}]}`
	lines[20] = `{"speeds": [{"from": 1, "to": 2, "factor": 2}]}`
	lines[30] = `{"speeds": [{"from": 1, "to": 4, "factor": 1}]}`
	testnet.Must(0, os.WriteFile("many.jsonl", []byte(strings.Join(lines, "\n")), 0o600))
	for _, to := range []string{" --url " + s.HTTP, " --nats " + s.NATS} {
		expect(t, "publish many.jsonl"+to, exitDone, "2,999 accepted, 1 rejected", "many.jsonl:31: speeds[0]")
		expect(t, "route node:1 node:4"+to, exitDone, "Route 1 min 30 s") // the later line wins
	}
}
