package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func writeTrips(t *testing.T, name, content string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestRoutes(t *testing.T) {
	enterFixture(t)
	const trips = `id,from,to,depart_at,note
#1001,node:1,node:4,,"Via Roma 1
Milano"
=2,"-34.6, -58.4",node:4,2026-03-11 09:00,-7.5
3,node:1,node:5,,
4,node:99,node:4,,` + "\x1b" + `
5,"node:1,node:4,,
6,node:1,node:4,soon,
`
	writeTrips(t, "trips.csv", trips)
	running := serve(t, "d.graph --data state --now 2026-03-10T07:00:00Z")
	var first string
	for _, source := range []string{"--graph d.graph", "--url " + running.HTTP, "--nats " + running.NATS} {
		got := expect(t, "routes trips.csv --depart-at 2026-03-10T08:00 "+source, exitDone)
		contains(t, source, got.err, "Routed 2 of 6 trips", "1 error no_route, the first at line 5", "own time counted for 1 trip")
		if first == "" {
			first = got.out
		} else if got.out != first {
			t.Errorf("%s gives\n%s\nand the graph\n%s", source, got.out, first)
		}
	}
	rows := testnet.Must(csv.NewReader(strings.NewReader(first)).ReadAll())
	distance := rows[1][6]
	contains(t, "route", expect(t, "route node:1 node:4 --json --graph d.graph", exitDone).out, `"distance_m":`+distance+",")
	for i, want := range []string{
		"id|from|to|depart_at|note|route_duration_s|route_distance_m|route_arrive_at|route_error",
		"#1001|node:1|node:4||Via Roma 1\nMilano|120|" + distance + "|2026-03-10T08:02:00-03:00|",
		"'=2|'-34.6, -58.4|node:4|2026-03-11 09:00|-7.5|120|" + distance + "|2026-03-11T09:02:00-03:00|",
		"3|node:1|node:5||||||no_route: ",
		`4|node:99|node:4||\x1b||||no_road: `,
		`5|"node:1|node:4||||||invalid_request: a quote is not closed`,
		`6|node:1|node:4|soon|||||invalid_request: column "depart_at"`,
	} {
		if got := strings.Join(rows[i], "|"); got != want && (i <= 2 || !strings.HasPrefix(got, want)) {
			t.Errorf("got %s, want %s", got, want)
		}
	}

	again := call(t, "routes - -o out.csv.gz --depart-at 2026-03-10T08:00 --via node:3 --graph d.graph", first)
	unpacked := testnet.Must(io.ReadAll(testnet.Must(gzip.NewReader(bytes.NewReader(testnet.Must(os.ReadFile("out.csv.gz")))))))
	rerouted := testnet.Must(csv.NewReader(bytes.NewReader(unpacked)).ReadAll())
	if again.status != exitDone || again.out != "" || !slices.Equal(rerouted[0], rows[0]) || rerouted[1][5] != "180" || rerouted[2][5] != "180" {
		t.Errorf("its own output gives %+v and\n%s", again, unpacked)
	}
	writeTrips(t, "dates.csv", "from,to,time\n1,4,03/04/2026 08:00")
	expect(t, "routes dates.csv --date-order dmy --graph d.graph", exitDone, "2026-04-03T08:02:00-03:00")
	expect(t, "routes dates.csv --graph d.graph", exitFailed, "give --date-order")
	expect(t, "routes out.csv.gz --arrive-by 2026-03-10T10:00 --graph d.graph", exitDone, "2026-03-10T10:00:00-03:00")
}

func TestRoutesKeepsTheOrder(t *testing.T) {
	enterFixture(t)
	trips := "n,from_node,to_node\n"
	for n := range 3000 {
		trips += fmt.Sprintf("%d,1,%d\n", n, []int{4, 1, 99}[n%3])
	}
	rows := testnet.Must(csv.NewReader(strings.NewReader(call(t, "routes - --parallel 5 --graph d.graph", trips).out)).ReadAll())
	if len(rows) != 3001 {
		t.Fatalf("got %d rows", len(rows))
	}
	for n, row := range rows[1:] {
		if row[0] != fmt.Sprint(n) || row[3] != []string{"120", "0", ""}[n%3] {
			t.Fatalf("row %d is %q", n, row)
		}
	}
}

func TestRoutesLosesNoFile(t *testing.T) {
	enterFixture(t)
	const trips = "from_node,to_node\n1,4\n"
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, trips, "1,2\n")
	w.Close()
	for name, content := range map[string]string{
		"trips.csv": trips, "old.csv": "old", "cut.gz": packed.String()[:packed.Len()-4], "none.csv": "from_node,to_node\n",
		"bad.csv": "from_node,to_node\n1,5\n",
	} {
		writeTrips(t, name, content)
	}
	before := listing(t, ".")
	for _, output := range []string{"./trips.csv", "d.graph", "jam.jsonl"} {
		expect(t, "routes trips.csv --graph d.graph --traffic jam.jsonl -o "+output, exitWrongCall, "is the input")
	}
	contains(t, "a cut file", expect(t, "routes cut.gz --graph d.graph", exitFailed, "cut off").out, "1,4,120")
	expect(t, "routes cut.gz --graph d.graph -o old.csv", exitFailed, "tideway: cut.gz:")
	expect(t, "routes jam.jsonl --graph d.graph -o old.csv", exitFailed, "found no header")
	if old := string(testnet.Must(os.ReadFile("old.csv"))); old != "old" || !slices.Equal(listing(t, "."), before) {
		t.Errorf("the old output has %q, beside %s", old, listing(t, "."))
	}
	expect(t, "routes none.csv --graph d.graph", exitDone, "route_error")
	contains(t, "no route", expect(t, "routes bad.csv --graph d.graph", exitFailed, "no trip has a route").out, "no_route")
}

func TestRoutesTriesAgain(t *testing.T) {
	enterFixture(t)
	writeTrips(t, "trips.csv", "from_node,to_node\n1,4\n1,4\n")
	// router gives these failures in turn, and then routes.
	router := func(failures ...string) (flags string, requests *atomic.Int32) {
		requests = new(atomic.Int32)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			switch i := int(requests.Add(1)) - 1; {
			case i >= len(failures):
				fmt.Fprint(w, `{"routes": [{"duration_s": 7, "distance_m": 8, "arrive_at": "2026-03-10T08:00:07Z"}]}`)
			case failures[i] == "away":
				w.WriteHeader(http.StatusBadGateway)
			default:
				fmt.Fprintf(w, `{"error": {"code": %q, "message": "no"}}`, failures[i])
			}
		}))
		t.Cleanup(server.Close)
		return " --parallel 1 --url " + server.URL, requests
	}
	for _, c := range []struct {
		failures, flags string
		status          int
		requests        int32
		text            string
	}{
		{"overloaded not_ready away", "", exitDone, 5, "route_error 1,4,7,8,2026-03-10T08:00:07Z, 1,4,7,8,"},
		{"deadline", "", exitDone, 2, "1,4,,,,deadline: no 1,4,7,8,"},
		{"unauthorized", "", exitFailed, 1, "unauthorized"},
		{"away", "", exitFailed, 1, "502"},
		{strings.Repeat("overloaded ", 1000), " --retry 20ms", exitFailed, 0, "at line 2, after trying for 20ms"},
	} {
		flags, requests := router(strings.Fields(c.failures)...)
		expect(t, "routes trips.csv"+flags+c.flags, c.status, c.text)
		if c.requests > 0 && requests.Load() != c.requests {
			t.Errorf("%s: got %d requests, want %d", c.failures, requests.Load(), c.requests)
		}
	}
}

func TestEmptyTrafficFile(t *testing.T) {
	enterFixture(t)
	const warning = "it has no speeds"
	writeTrips(t, "empty.csv", "")
	writeTrips(t, "header.csv", "from,to,kmh\n")
	contains(t, "route", expect(t, "route node:1 node:4 --graph d.graph --traffic empty.csv", exitDone).err, "warning: empty.csv: "+warning)
	running := serve(t, "d.graph --data state --traffic empty.csv")
	contains(t, "the log", running.log.String(), warning)
	to := " --feed f --url " + running.HTTP
	expect(t, "publish empty.csv jam.jsonl"+to, exitDone, "note: "+warning)
	expect(t, "publish header.csv --replace"+to, exitFailed, "it has no rows") // a download that broke off wipes no feed
}
