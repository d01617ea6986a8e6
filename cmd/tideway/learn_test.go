package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testfleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestLearn(t *testing.T) {
	g := testfleet.Town(t, 400, "Europe/Rome")
	history := testfleet.History{Trips: 60, Start: time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), Days: 1}
	pings := slices.Concat(slices.Collect(testfleet.NewWorld(t, g, 1, 2000).Trips(t, history))...)
	testnet.Random(1).Shuffle(len(pings), func(i, j int) { pings[i], pings[j] = pings[j], pings[i] })
	abroad := slices.Clone(pings)
	for i := range abroad {
		abroad[i].Point.Lat += 2
	}
	all := testfleet.CSV([]byte(testfleet.Header), pings)
	t.Chdir(t.TempDir())
	for name, content := range map[string][]byte{
		"a.csv":      testfleet.CSV([]byte(testfleet.Header), pings[:300]),
		"b.csv":      testfleet.CSV([]byte(testfleet.Header+"van-1,2026-03-02T00:00:00Z,0,0\n"), pings[300:]),
		"empty.csv":  []byte(testfleet.Header),
		"few.csv":    testfleet.CSV([]byte(testfleet.Header), pings[:30]),
		"abroad.csv": testfleet.CSV([]byte(testfleet.Header), abroad),
	} {
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := g.Save("town.graph"); err != nil {
		t.Fatal(err)
	}

	got := expect(t, "learn b.csv empty.csv a.csv --graph town.graph -o one.jsonl", exitDone,
		"60 vehicles", "1 null_island", "ETAs before", "ETAs after", "8 trips in 10", "in the feed learned")
	contains(t, "the warnings", got.err, "empty.csv", "null_island", "less than a week")

	var report struct {
		Pings, Used int
		Dropped     map[string]int
		HeldOut     struct{ Trips int } `json:"held_out"`
	}
	got = call(t, "learn - --graph town.graph -o two.jsonl --json", string(all))
	if err := json.Unmarshal([]byte(got.out), &report); err != nil || report.Pings != len(pings) ||
		report.Used < len(pings)*9/10 || report.Dropped == nil || report.HeldOut.Trips < 40 {
		t.Errorf("%v: %+v", err, got)
	}
	one := testnet.Must(os.ReadFile("one.jsonl"))
	if !bytes.Equal(one, testnet.Must(os.ReadFile("two.jsonl"))) {
		t.Error("the same pings in other files give other profiles")
	}

	expect(t, "learn a.csv b.csv --graph town.graph -o out.jsonl.gz --feed vans", exitDone)
	from, to := pings[0].Point, pings[1].Point
	expect(t, fmt.Sprintf("route %f,%f %f,%f --graph town.graph --traffic out.jsonl.gz --strict --json",
		from.Lat, from.Lon, to.Lat, to.Lon), exitDone, `"likely_s"`)

	before := listing(t, ".")
	const rest = " --graph town.graph -o one.jsonl"
	expect(t, "learn few.csv"+rest, exitFailed, "too little data", "at least 100")
	expect(t, "learn abroad.csv"+rest, exitFailed, "do not fit the map", "town.graph")
	expect(t, "learn empty.csv"+rest, exitFailed, "empty.csv")
	expect(t, "learn absent.csv"+rest, exitFailed, "cannot read absent.csv")
	expect(t, "learn a.csv --graph town.graph -o absent/out", exitFailed, "cannot write absent/out")
	expect(t, "learn a.csv --graph town.graph -o a.csv", exitWrongCall, "is the input")
	expect(t, "learn a.csv --feed a,b"+rest, exitWrongCall, "--feed")
	expect(t, "learn a.csv --temp-dir absent"+rest, exitWrongCall, "--temp-dir")
	expect(t, "learn - -"+rest, exitWrongCall, "only once")
	if after := listing(t, "."); !slices.Equal(before, after) || !bytes.Equal(one, testnet.Must(os.ReadFile("one.jsonl"))) {
		t.Errorf("a failure changed the output, or left one of %v", after)
	}
}
