package main

import (
	"os"
	"testing"
)

func TestAVanNeedsAGraphThatKnowsItsLimits(t *testing.T) {
	expect(t, "route node:1 node:2 --vehicle van --graph ../../testdata/releases/v0.1.0/files/town.graph", exitFailed,
		"format 1", "import the map again")
}

func TestAnOldGraphSaysWhichRulesItLacks(t *testing.T) {
	const old = " --graph ../../testdata/releases/v0.1.0/files/town.graph"
	for _, question := range []string{"route", "matrix", "departures", "tour --end last"} {
		got := expect(t, question+" node:1 node:3 --vehicle truck --length 18 --hazmat"+old, exitDone)
		contains(t, question, got.out+got.err, "no rules for length or dangerous goods", "import the map again")
	}
	expect(t, "route node:1 node:3 --vehicle taxi --json"+old, exitDone, "rules_missing", "no rules for taxis")
}

func TestPresets(t *testing.T) {
	enterFixture(t)
	for name, text := range map[string]string{
		"fleet.yaml": "slow:\n  vehicle: {type: van, speed_factor: 0.5}\n  traffic: none\n",
		"bad.json":   "{\"slow\": {\n\"epsilon\": -1}}",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const files = " --presets fleet.yaml --traffic jam.jsonl"
	s := serve(t, "d.graph"+files)
	for _, source := range []string{" --url " + s.HTTP, " --graph d.graph" + files} {
		trip := "route node:1 node:4" + source
		expect(t, trip+" --preset slow", exitDone, "Route 4 min 00 s")
		expect(t, trip+" --preset slow --mode live --height 3", exitDone, "Route 6 min 00 s")
		expect(t, trip+" --preset slow --speed-factor 1", exitDone, "Route 2 min 00 s")
		expect(t, trip+" --preset fast", exitFailed, `the presets are "slow"`)
	}
	expect(t, "route node:1 node:4 --graph d.graph --preset slow", exitFailed, "--presets")
	expect(t, "route node:1 node:4 --graph d.graph --speed-factor 1.5", exitWrongCall, "--speed-factor")
	expect(t, "route node:1 node:4 --presets fleet.yaml --url "+s.HTTP, exitWrongCall, "need --graph")
	expect(t, "route node:1 node:4 --graph d.graph --presets bad.json", exitFailed, `bad.json: preset "slow", line 2: epsilon:`)
	expect(t, "serve d.graph --data other --presets bad.json", exitFailed, `bad.json: preset "slow", line 2: epsilon:`)
}
