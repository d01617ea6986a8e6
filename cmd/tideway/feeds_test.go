package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/server/planner"
)

const (
	atEight    = " --now 2026-03-10T08:00Z"
	threeFeeds = `{"feed": "city", "observed_at": "2026-03-10T07:00Z", "closures": [{"id": "gate\u001b[2J\tx", ` +
		`"segments": [{"from": 1, "to": 2}], "end": "2026-03-10T08:00:10Z", "description": "Gas\nleak \u009b2J"}], ` +
		`"limits": [{"id": "school", "kmh": 50, "segments": [{"from": 2, "to": 4}], "every": [{"from": "04:00", "to": "09:00"}]}]}
{"feed": "fleet", "priority": 2, "observed_at": "2026-03-10T07:30Z", "speeds": [{"from": 1, "to": 2, "factor": 0.8}]}
{"feed": "vendor", "observed_at": "2026-03-10T07:50Z", "speeds": [{"from": 1, "to": 2, "factor": 0.5}]}
`
)

func TestFeedsAndClosuresAreListed(t *testing.T) {
	enterFixture(t)
	writeFile(t, "feeds.jsonl", []byte(strings.Replace(threeFeeds, "08:00:10Z", "20:00:00Z", 1)))
	s := serve(t, "d.graph --traffic feeds.jsonl"+atEight)
	for _, router := range []string{" --url " + s.HTTP, " --nats " + s.NATS} {
		expect(t, "feeds"+router, exitDone,
			"city 0 0 1 1 0 0 0 Tue 2026-03-10 04:00:00 -03:00 1 h", "fleet 2 1 0 0 0 0 0", "vendor 0 1")
		expect(t, "feeds --feed nobody"+router, exitDone, `no feed "nobody"`)
		expect(t, "feeds --feed nobody --json"+router, exitDone, `"feeds":[]`)
		expect(t, "closures"+router, exitDone,
			`city gate\x1b[2J\tx closed Tue 2026-03-10 04:00:00 -03:00 Tue 2026-03-10 17:00:00 -03:00 1 Gas leak \u009b2J`,
			"city school 50 km/h, daily 04:00-09:00 Tue 2026-03-10 04:00:00 -03:00 lifted 1")
		expect(t, "closures --json"+router, exitDone, `{"type":"FeatureCollection","features":[{`, `leak \u009b2J`)
		if got := expect(t, "closures --bbox -58.385,-35,-58,-34"+router, exitDone, "school"); strings.Contains(got.out, "gate") {
			t.Errorf("the box holds too much:\n%s", got.out)
		}
		expect(t, "closures --feed fleet --json"+router, exitDone, `"features":[]`)
	}
	expect(t, "feeds", exitWrongCall, "exactly one of --nats and --url")
	expect(t, "feeds --feed a*b --url "+s.HTTP, exitWrongCall, `--feed: "a*b" is not a name`)
	for _, box := range []string{"1,2,3", "1,2,3,4,5", "1,2,3,4x", "1,4,3,2", "NaN,2,3,4"} {
		expect(t, "closures --bbox "+box+" --url "+s.HTTP, exitWrongCall, "--bbox: ")
	}
}

func TestClosuresGetsAllPages(t *testing.T) {
	enterFixture(t)
	var closures []string
	for i := range planner.MaxPageSize + 1 {
		closures = append(closures, fmt.Sprintf(`{"id": "%d", "segments": [{"from": 5, "to": 1}]}`, i))
	}
	writeFile(t, "many.jsonl", []byte(`{"closures": [`+strings.Join(closures, ",")+"]}"))
	var reply struct {
		Features []struct{}
		Next     string `json:"next_page_token"`
	}
	got := call(t, "closures --json --url "+serve(t, "d.graph --traffic many.jsonl").HTTP, "")
	if err := json.Unmarshal([]byte(got.out), &reply); err != nil || len(reply.Features) != len(closures) || reply.Next != "" {
		t.Errorf("got %d features, %v %s", len(reply.Features), err, got.err)
	}
}

func TestExplainAndInspectNameTheFeeds(t *testing.T) {
	enterFixture(t)
	writeFile(t, "feeds.jsonl", []byte(threeFeeds))
	const traffic = " --traffic feeds.jsonl" + atEight
	expect(t, "route node:1 node:4 --explain --graph d.graph"+traffic, exitDone,
		`for closure "gate\x1b[2J\tx" of feed city (Gas leak \u009b2J), until`, "live, feed fleet", `limit "school", feed city`)
	expect(t, "inspect d.graph"+traffic, exitDone, "1 closure, 1 limit")
	expect(t, "inspect d.graph --segment 1,2"+traffic, exitDone,
		"Report factor 0.8 until Tue 2026-03-10 05:30:00 -03:00, observed Tue 2026-03-10 04:30:00 -03:00 by feed fleet, priority 2",
		"Hidden report factor 0.5 until Tue 2026-03-10 05:50:00", "by feed vendor, priority 0", "by feed city (Gas leak",
		`live, feed fleet, after waiting 10.0 s for closure "gate\x1b[2J\tx" of feed city`,
		"05:50:00 -03:00 120.000 s 32.1 km/h live, feed vendor")
	expect(t, "inspect d.graph --segment 2,4"+traffic, exitDone,
		`Limit "school" of 50 km/h from`, `50.0 km/h limit "school", feed city`)
}
