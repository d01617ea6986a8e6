package main

import (
	"os"
	"strings"
	"testing"
)

func writeFiles(t *testing.T, texts map[string]string) {
	t.Helper()
	for name, text := range texts {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestPublishTables(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{
		"rates.csv": "1,2,30,5.5\n", "turns.csv": "1,2,4,5.5\n", "apart.csv": "1,4,5\n",
		"cut.csv": "from;to;factor\n1;2;0,1\n17\n", "twice.csv": "from,to,factor\n1,2,0.1\n1,2,0.5\n",
	})
	to := " --url " + serve(t, "d.graph").HTTP
	expect(t, "publish --strict cut.csv"+to, exitFailed, "cut.csv:3: the row has 1 of 3 cells")
	expect(t, "route node:1 node:2"+to, exitDone, "Route 1 min 00 s")
	expect(t, "publish --strict apart.csv"+to, exitFailed, "apart.csv:1: not adjacent", "strict")
	expect(t, "publish cut.csv"+to, exitDone, "cut.csv: 1 accepted, 1 rejected")
	expect(t, "publish twice.csv"+to, exitDone, "2 accepted")
	expect(t, "route node:1 node:2"+to, exitDone, "Route 2 min 00 s")

	// Only the router's map tells these two apart.
	expect(t, "publish rates.csv"+to, exitDone, "1 accepted")
	contains(t, "the tally", expect(t, "publish turns.csv"+to, exitFailed).out, "bad_turn: 1 turns.csv:1: no turn")
}

func TestPublishSaysWhatHadNoEffect(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{"late.jsonl": `{"closures": [{"id": "typo", "lifted": true}]}
		{"observed_at": "2020-01-01T00:00:00Z", "profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [1]}]}`})
	publish := "publish late.jsonl --url " + serve(t, "d.graph").HTTP
	expect(t, publish, exitDone, "2 accepted", "unknown_id: 1")
	expect(t, publish, exitDone, "unknown_id: 1", "superseded: 1")
}

func TestRouteOnTypicalSpeeds(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{"typical.csv": "1,2" + strings.Repeat(",50,52", 1008) + "\n1,2,50\n"})
	const trip = "route node:1 node:2 --graph d.graph --now 2026-03-10T08:02:30 --json --traffic typical.csv"
	duration := func(flags string) string {
		_, rest, _ := strings.Cut(expect(t, trip+flags, exitDone).out, `"duration_s"`)
		seconds, _, _ := strings.Cut(rest, ",")
		return seconds
	}
	exact, lossy := duration(""), duration(" --profile-tolerance 10%")
	if exact == lossy || lossy != duration(" --profile-tolerance 0.1") {
		t.Errorf("exact%s, and within 10%%%s", exact, lossy)
	}
	expect(t, trip+" --strict", exitFailed, "typical.csv:2: the row's number of speeds is 1;")
	expect(t, trip+" --profile-tolerance 10", exitWrongCall, "such as 10%")
}

func TestAFileGivesLikelyDurations(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{"learnt.jsonl": `{"eta_errors": [{"predicted_s": [60], "low": [0.1], "high": [9]}]}
		{"eta_errors": [{"predicted_s": [60], "low": [0.5], "high": [2]}]}`})
	const trip, likely = "route node:1 node:4 ", "Likely 1 min 00 s to 4 min 00 s"
	expect(t, trip+"--graph d.graph --traffic learnt.jsonl", exitDone, likely)
	to := " --url " + serve(t, "d.graph").HTTP
	expect(t, "publish learnt.jsonl --dry-run"+to, exitDone)
	expect(t, "publish learnt.jsonl --feed learnt --replace"+to, exitDone, "2 accepted")
	expect(t, trip+to, exitDone, likely)
}
