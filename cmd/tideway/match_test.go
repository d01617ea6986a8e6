package main

import (
	"context"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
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
	writeFiles(t, map[string]string{"swapped.csv": strings.Replace(fleetCSV, "Latitude;Longitude", "Lon;Lat", 1)})
	s := serve(t, "d.graph")
	for _, from := range []string{"--graph d.graph", "--url " + s.HTTP, "--nats " + s.NATS} {
		expect(t, "match swapped.csv "+from, exitFailed, "swapped.csv:2", "--swap-coordinates")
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

func TestPingsFromStandardInput(t *testing.T) {
	enterFixture(t)
	for _, line := range []string{"match - --graph d.graph", "learn - --graph d.graph -o out"} {
		got := call(t, line, "time,lat,lon\n03/04/2026 10:00,-34.6,-58.39\n")
		contains(t, line, got.err, "standard input:2", "--date-order")

		ctx, interrupt := context.WithCancel(t.Context())
		in, pipe := io.Pipe()
		go func() {
			_, _ = io.WriteString(pipe, "time,lat,lon\n") // which returns once the command reads
			interrupt()
		}()
		var stderr output
		run(ctx, strings.Fields(line), command.Streams{In: in, Out: io.Discard, Err: &stderr})
		contains(t, line, stderr.String(), "interrupted")
		pipe.Close()
	}
}

func TestSenselessFlagsForPings(t *testing.T) {
	enterFixture(t)
	for _, line := range []string{"match f.csv", "learn f.csv -o out", "publish f.csv --dry-run"} {
		for flag, value := range map[string]string{
			"--coordinate-scale": "1e7", "--ping-interval": "-1s", "--vehicle-id": strings.Repeat("x", 129),
		} {
			expect(t, line+" --graph d.graph "+flag+"="+value, exitWrongCall, flag)
		}
	}
}
