package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testfeed"
)

const (
	onTown      = " --graph town.osm --now " + testfeed.Now
	acrossTown  = "route node:1 node:3 --nodes --json"
	byTheStreet = `"nodes":[1,2,3]`
)

func enterTown(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"town.osm": testfeed.Map, "mixed.json": testfeed.Mixed, "cut.json": testfeed.Mixed[:len(testfeed.Mixed)-2],
		"national.json": testfeed.WZDx(testfeed.Closed("abroad", testfeed.Elsewhere)),
		"rows.csv":      "from,to,kmh\n1,2,5\n1,3,5\n", "foreign.csv": "from,to,kmh\n7,8,5\n",
	})
}

// outcomes gives a word for each feature of a GeoJSON text.
func outcomes(t *testing.T, text string) (all []string) {
	t.Helper()
	var collection struct {
		Type     string
		Features []struct {
			Properties struct {
				File, Role, Outcome string
				Line                int
			}
			Geometry *struct{ Type string }
		}
	}
	if err := json.Unmarshal([]byte(text), &collection); err != nil || collection.Type != "FeatureCollection" {
		t.Fatalf("%v in %.500s", err, text)
	}
	for _, f := range collection.Features {
		p := f.Properties
		all = append(all, fmt.Sprintf("%s:%d:%s:%s:%t", p.File, p.Line, p.Role, p.Outcome, f.Geometry != nil))
	}
	return all
}

func TestDryRunIsTheSameOnAGraphAndOnARouter(t *testing.T) {
	enterTown(t)
	router := serve(t, "town.osm --now "+testfeed.Now+" --read-token reader --write-token writer")
	const dryRun = "publish --dry-run mixed.json rows.csv"
	local := expect(t, dryRun+onTown, exitDone)
	want := []string{
		"mixed.json:2:event:accepted:true", "mixed.json:2:roads:accepted:true", "mixed.json:3:event:skipped:true",
		"mixed.json:4:event:skipped:true", "mixed.json:5:event:rejected:true",
		"rows.csv:2:event:accepted:false", "rows.csv:2:roads:accepted:true", "rows.csv:3:event:rejected:false",
	}
	if got := outcomes(t, local.out); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	contains(t, "the summary", local.err, "mixed.json: 1 would be accepted, 1 rejected", "4 events of WZDx",
		"no_effect: 1 skipped", "off_map: 1 skipped", "mixed.json:5:", "not_adjacent: 1 rows.csv:3:")
	for _, to := range []string{" --url " + router.HTTP, " --nats " + router.NATS} {
		remote := expect(t, dryRun+to+" --token reader", exitDone)
		if remote.out != local.out || !strings.HasSuffix(local.err, remote.err) {
			t.Errorf("%s gave\n%s%s", to, remote.out, remote.err)
		}
	}
	ask := " --token writer --url " + router.HTTP
	expect(t, "publish --dry-run --replace --feed city -o out.json mixed.json"+ask, exitDone, "would take back")
	if got := outcomes(t, readFile(t, "out.json")); !slices.Equal(got, want[:5]) {
		t.Errorf("the file has %v", got)
	}
	expect(t, acrossTown+ask, exitDone, byTheStreet, `"version":0`)
	expect(t, dryRun+" --url "+router.HTTP, exitFailed, "asking the router for a preview", "token")
}

func readFile(t *testing.T, name string) string {
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDryRunWithoutAMap(t *testing.T) {
	enterTown(t)
	got := call(t, "publish --dry-run - --kafka 127.0.0.1:0", testfeed.Mixed)
	contains(t, "the summary", got.err, "standard input: 2 entries read, 1 rejected", "no roads were matched")
	if all := outcomes(t, got.out); got.status != exitDone || len(all) != 4 || all[2] != "standard input:4:event:unchecked:true" {
		t.Errorf("got status %d and %v", got.status, all)
	}
	const controls = `"\u001b[2J\u009b2J"`
	contains(t, "the GeoJSON", call(t, "publish --dry-run -", `{"closures": [{"id": `+controls+`}]}`).out, controls)
}

func TestDryRunOfAURLShowsNoKey(t *testing.T) {
	enterTown(t)
	t.Setenv("FEED_KEY", "s3cr3t-key")
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.ReplaceAll(testfeed.Mixed, "Gas main", "for "+r.FormValue("key")))
	}))
	defer source.Close()
	got := expect(t, "publish --dry-run --every 1m "+source.URL+"/?key=${FEED_KEY}"+onTown, exitDone, `"for ${FEED_KEY}"`)
	contains(t, "the summary", got.err, "1 would be accepted", "would take back")
	if len(outcomes(t, got.out)) != 5 || strings.Contains(got.out+got.err, "s3cr3t") {
		t.Errorf("got %s%s", got.out, got.err)
	}
}

func TestDryRunTakesAllPagesOfARoutersPreview(t *testing.T) {
	enterTown(t)
	const entries = 100
	closure := `{"id": "a", "segments": [{"from": 1, "to": 2}], "description": "` + strings.Repeat("x", 9000) + `"}`
	writeFiles(t, map[string]string{"large.json": `{"closures": [` + strings.Repeat(closure+",", entries-1) + closure + "]}"})
	got := expect(t, "publish --dry-run large.json --nats "+serve(t, "town.osm").NATS, exitDone)
	if features := len(outcomes(t, got.out)); features != 2*entries {
		t.Errorf("got %d features", features)
	}
}

func TestDryRunFailsWherePublishingWould(t *testing.T) {
	enterTown(t)
	expect(t, "publish --dry-run national.json"+onTown, exitDone, "off_map")
	if got := expect(t, "publish --dry-run foreign.csv"+onTown, exitFailed, "nothing would be taken"); len(outcomes(t, got.out)) != 1 {
		t.Errorf("got %s", got.out)
	}
	before := listing(t, ".")
	expect(t, "publish --dry-run -o out.json cut.json"+onTown, exitFailed, "cut.json")
	expect(t, "publish --dry-run -o out.json --strict rows.csv"+onTown, exitFailed, "rows.csv:3", "strict")
	if after := listing(t, "."); !slices.Equal(before, after) {
		t.Errorf("the folder now has %v", after)
	}
	expect(t, "publish --dry-run -o ./mixed.json mixed.json", exitWrongCall, "would overwrite")
	expect(t, "publish mixed.json"+onTown, exitWrongCall, "need --dry-run")
	expect(t, "publish --dry-run mixed.json --url 127.0.0.1:0"+onTown, exitWrongCall, "at most one of")
}

func TestRouteOnFilesOfOutsideFormats(t *testing.T) {
	enterTown(t)
	got := expect(t, acrossTown+onTown+" --traffic national.json", exitDone, byTheStreet)
	contains(t, "the note", got.err, "national.json: 0 entries from 1 event of WZDx, 1 skipped as off_map")
	expect(t, acrossTown+onTown+" --traffic national.json --traffic mixed.json", exitDone, `"nodes":[1,4,3]`)
	contains(t, "the log", serve(t, "town.osm --traffic national.json").log.String(), `"skipped":{"off_map":1}`, `"note":`)
}
