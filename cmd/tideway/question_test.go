package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

func write(t *testing.T, name, content string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestQuestionsFromAFileAndFromARouter(t *testing.T) {
	enterFixture(t)
	write(t, "vans.csv", "name;node\n=cmd();1\n\"Van, 2\";4\n")
	write(t, "stops.csv", "node:4\nnode:5\n")
	write(t, "lost.csv", "node\n1\n\n77\n")
	write(t, "rush.jsonl", `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.5, 1], "period": "day"}]}`)
	const setting = "d.graph --traffic rush.jsonl --now 2026-03-10T12:00"
	s := serve(t, setting)
	for _, from := range []string{" --graph " + setting, " --url " + s.HTTP, " --nats " + s.NATS} {
		const noon = " --depart-at 2026-03-10T12:00"
		got := expect(t, "matrix vans.csv stops.csv"+noon+from, exitDone).out
		if got != `source,target,duration_s,distance_m
'=cmd(),1,120,2141.9
'=cmd(),2,,
"Van, 2",1,0,0
"Van, 2",2,,
` {
			t.Errorf("got\n%s", got)
		}
		expect(t, "matrix vans.csv --grid durations"+noon+from, exitDone,
			`source,'=cmd(),"Van, 2" '=cmd(),0,120 "Van, 2",120,0`)
		expect(t, "matrix vans.csv -34.6,-58.38 --json"+noon+from, exitDone, `"durations_s":[120]`)
		expect(t, "matrix vans.csv lost.csv"+from, exitFailed, "line 4 of the targets", "77")

		expect(t, "departures node:1 node:4 --depart-at 2026-03-10T06:00 --until 2026-03-10T18:00 --every 6h"+from,
			exitDone,
			"Tue 06:00 2 min 30 s "+strings.Repeat("█", 46)+" Tue 12:00 2 min 00 s "+strings.Repeat("█", 36)+"▊ best",
			"Best 2 min 00 s, 2.1 km, leaving Tue 2026-03-10 12:00:00 -03:00")
		expect(t, "nearest -34.597,-58.395 --count 2"+from, exitDone, "Distance Point Segment Road 48 m", "1,2")

		var areas struct {
			Type     string
			Features []struct {
				Geometry struct{ Coordinates [][][][2]float64 }
			}
		}
		out := expect(t, "isochrone node:1 --within 30s,2m"+from, exitDone).out
		err := json.Unmarshal([]byte(out), &areas)
		if err != nil || areas.Type != "FeatureCollection" || len(areas.Features[1].Geometry.Coordinates) == 0 {
			t.Errorf("got %s, %v", out, err)
		}
		expect(t, "isochrone node:1 --within 7h"+from, exitFailed, "too_large")
	}
	contains(t, "a heading", call(t, "matrix - node:4 --graph d.graph", "lat,lon,heading\n-34.5975,-58.395,330\n").err,
		"warning: sources[0]")
	contains(t, "matrix -", call(t, "matrix - node:4 --graph d.graph", "-34.6,-58.41\n").err,
		`1 source moved 100 m or more to a road; the farthest, "1", by 906 m`)
}

func TestRouteOptions(t *testing.T) {
	enterFixture(t)
	write(t, "north.geojson",
		`{"type": "Polygon", "coordinates": [[[-58.391, -34.596], [-58.389, -34.596], [-58.39, -34.594], [-58.391, -34.596]]]}`)
	const trip = "route node:1 node:4 --graph d.graph --now 2026-03-10T05:00 "
	expect(t, trip+"--arrive-by 2026-03-10T09:00", exitDone, "Depart Tue 2026-03-10 08:58:00 -03:00")
	expect(t, trip+"--via node:2 --via node:2 --service-time 5m", exitDone, "Route 12 min 00 s")
	expect(t, trip+"--via node:2 --via node:2 --service-time 5m,1m", exitDone, "Route 8 min 00 s")
	expect(t, trip+"--avoid-area north.geojson", exitDone, "Route 3 min 00 s")
	expect(t, trip+"--vehicle truck --height 3 --max-kmh 32.128", exitDone, "Route 4 min 00 s")
	expect(t, trip+"--vehicle taxi --max-kmh 32.128", exitDone, "Route 4 min 00 s")
	expect(t, trip+"--vehicle truck --length 200", exitFailed, "length is 200")
	expect(t, trip+"--vehicle truck --hazmat --axle 200", exitFailed, "axle load is 200")
	expect(t, trip+"--steps", exitDone, "Head northeast", "Arrive")
	expect(t, trip+"--steps --language de", exitDone, "Richtung Nordosten starten", "Ankunft")
	expect(t, trip+"--steps --language german", exitWrongCall, "--language", "BCP 47")
	expect(t, trip+"--traffic mixed.jsonl --explain", exitDone,
		"Delay 20.0 s slower than usual",
		"05:00:00 1.1 km 1 min 20 s 48.2 km/h live low from node 1 05:01:20 1.1 km 1 min 00 s 64.3 km/h free flow")
	write(t, "close.jsonl", `{"speeds": [{"from": 1, "to": 2, "factor": 0.55}]}`)
	expect(t, trip+"--traffic close.jsonl --alternatives 1", exitDone, "Or 3 min 00 s, 2.9 km (10.9 s longer)")

	for line, text := range map[string]string{
		trip + "--service-time 5m":                                 "1 time for 0 via places",
		trip + "--height 3":                                        "need --vehicle truck",
		trip + "--vehicle taxi --hazmat":                           "need --vehicle truck",
		trip + "--heading 400":                                     "--heading",
		"matrix node:1 --graph d.graph --grid durations --json":    "either",
		"matrix 120,5 --graph d.graph":                             "latitude comes first",
		"departures node:1 node:4 --graph d.graph --every 1ms":     "--every",
		"departures node:1 node:4 --graph d.graph --until teatime": "--until",
		"isochrone node:1 --graph d.graph --within 0s":             "--within",
		"nearest 1,2": "exactly one of",
	} {
		expect(t, line, exitWrongCall, text)
	}
	expect(t, trip+"--avoid-area d.gr", exitFailed, "d.gr: line 1: it is not JSON")
	expect(t, "matrix absent.csv --graph d.graph", exitFailed, "cannot read absent.csv")
}
