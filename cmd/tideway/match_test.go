package main

import (
	"encoding/json"
	"strings"
	"testing"
)

// fleetCSV has a vehicle on each side of the diamond, and one elsewhere, in local times and in no order.
const fleetCSV = `Unit;Time;Latitude;Longitude
=north;2026-03-10 08:01:40;-34,5975;-58,385
south;2026-03-10 08:00:00;-34,605;-58,395
=north;2026-03-10 08:00:00;-34,5975;-58,395
lost;2026-03-10 08:00:00;-34,65;-58,395
south;2026-03-10 08:01:00;0;0
south;2026-03-10 08:02:00;-34,605;-58,385
`

func TestMatchAFleet(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{"fleet.csv": fleetCSV, "far.csv": "lat,lon\n-34.65,-58.39\n-34.66,-58.39\n"})
	s := serve(t, "d.graph")
	for _, from := range []string{"--graph d.graph", "--url " + s.HTTP, "--nats " + s.NATS} {
		match := "match fleet.csv " + from
		got := expect(t, match, exitDone, "=north Tue 2026-03-10 08:00:00 -03:00 1 min 40 s 1.1 km 2",
			"Matched 4 of 5 pings of 3 vehicles: 2 drives", "Left out 1 ping as no_road", `such as "lost"`)
		contains(t, "the warnings", got.err, "1 row dropped as null_island")
		expect(t, match+" --csv segments", exitDone, "vehicle,matching,from,to,", "'=north,0,1,2,", "south,0,3,4,",
			"2026-03-10T08:01:00-03:00,60,")
	}
	const match = "match fleet.csv --graph d.graph "
	expect(t, match+"--csv pings", exitDone, "lost,2026-03-10T08:00:00-03:00,-34.65,-58.395,,,,,,,,,,no_road")
	expect(t, match+"--max-gap 110s", exitDone, "1 drive,", "Left out 2 pings as alone")

	lines := strings.Split(strings.TrimSpace(expect(t, match+"--json", exitDone).out), "\n")
	if len(lines) != 3 {
		t.Fatalf("got %q, want a line for each vehicle", lines)
	}
	contains(t, "the first reply", lines[0], `"vehicle":"=north"`, `"nodes":[2]`, `"polyline":"`, `"enter_at"`)

	var drives struct {
		Features []struct {
			Geometry   struct{ Coordinates [][2]float64 }
			Properties struct{ Vehicle string }
		}
	}
	if err := json.Unmarshal([]byte(expect(t, match+"--geojson", exitDone).out), &drives); err != nil ||
		len(drives.Features) != 2 || drives.Features[1].Properties.Vehicle != "south" ||
		drives.Features[1].Geometry.Coordinates[1] != [2]float64{-58.39, -34.61} {
		t.Errorf("got %+v, %v", drives, err)
	}

	expect(t, "match far.csv --graph d.graph", exitFailed, "no vehicle follows a road")
	expect(t, "match none.csv --graph d.graph", exitFailed, "none.csv")
	expect(t, "match fleet.csv", exitWrongCall, "exactly one of --graph")
	expect(t, match+"--json --csv pings", exitWrongCall, "only one of")
}
