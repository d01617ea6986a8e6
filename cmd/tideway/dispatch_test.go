package main

import (
	"strings"
	"testing"
)

func TestTourCommand(t *testing.T) {
	enterFixture(t)
	write(t, "round.csv", "name,node,service_min,not_before\nDepot,1\nLate,2,2,9:00\nFar,4,1\n")
	write(t, "lost.csv", "node\n1\n4\n\n5\n")
	const setting = "d.graph --now 2026-03-10T08:00"
	s := serve(t, setting)
	for _, from := range []string{" --graph " + setting, " --url " + s.HTTP, " --nats " + s.NATS} {
		from += " --depart-at 2026-03-10T08:30"
		expect(t, "tour round.csv"+from, exitDone,
			"Depot 08:30:00 Far 08:32:00 08:33:00 2 min 00 s, 2.1 km Late 08:34:00 09:02:00 1 min 00 s, 1.1 km Depot 09:03:00",
			"Order the best of all Route 33 min 00 s")
		expect(t, "tour node:1 node:4 node:2 --end any --service-time 1m --json"+from, exitDone,
			`"order":[1,0]`, `"duration_s":240`)
		expect(t, "tour lost.csv"+from, exitFailed, "line 5 of lost.csv: no route")
	}
	last := call(t, "tour round.csv --end last --depart-at 2026-03-10T08:30 --graph "+setting, "")
	contains(t, "the timetable", last.out, "09:03:00")
	contains(t, "the warnings", last.err, "line 4 of round.csv: the tour ends there")
	const tour = "tour node:4 node:2 node:1 --graph " + setting
	expect(t, tour+" --start any --end last --arrive-by 2026-03-10T09:00", exitDone, "node:4 08:58:00 08:58:00")
	expect(t, "tour node:1 node:2 node:77 --graph d.graph", exitFailed, "place 3: no road")
	expect(t, tour+" --start any", exitWrongCall, "--end last")
	expect(t, "tour node:1 --graph d.graph", exitWrongCall, "two places")

	const route = "route node:1 node:4 --via node:2 --via node:2 --graph " + setting
	expect(t, route+" --not-before=-,2026-03-10T08:10", exitDone, "Route 11 min 00 s")
	expect(t, route+" --not-before 2026-03-10T08:10", exitWrongCall, "1 time for 2 via places")
}

func TestATourSummaryNamesItsPlacesAndBlamesNoStayOnTraffic(t *testing.T) {
	enterFixture(t)
	write(t, "rush.jsonl", `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.5], "period": "day"}]}`)
	write(t, "round.csv", "name,node\nDepot,1\nFar,4\nNear,2\n")
	const setting = " --service-time 10m --graph d.graph --traffic rush.jsonl"
	expect(t, "tour round.csv --end any"+setting, exitDone, "Traffic 1 min 00 s slower than empty roads")
	expect(t, "route node:1 node:4 --via node:2"+setting, exitDone, "Traffic 1 min 00 s slower than empty roads")
	expect(t, "tour node:1 -34.6,-58.37 node:2 --end any"+setting, exitDone, "Moved -34.6,-58.37 by 91")
}

func TestIsochroneTowardsCommand(t *testing.T) {
	enterFixture(t)
	const isochrone = "isochrone node:4 --within 1m,10m --graph d.graph --now 2026-03-10T08:00 "
	expect(t, isochrone+"--towards", exitDone, `"arrive_by":"2026-03-10T08:10:00-03:00"`)
	expect(t, isochrone+"--arrive-by 2026-03-10T09:00", exitDone, `"arrive_by":"2026-03-10T09:00:00-03:00"`)
	expect(t, isochrone+"--towards --depart-at 2026-03-10T09:00", exitWrongCall, "--arrive-by")
}

func TestTheNearestVehicle(t *testing.T) {
	enterFixture(t)
	write(t, "rush.jsonl", `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.5, 1], "period": "day"}]}`)
	write(t, "vans.csv", "name,node,lat,lon,depart_at\nearly,1\nlate,1,,,12:00\nlost,77\nblank,,,9\nnear,2\n")
	const matrix = "matrix vans.csv node:4 --graph d.graph --traffic rush.jsonl --now 2026-03-10T06:00 "
	expect(t, matrix+"--partial --epsilon 0.01", exitDone, "early,1,150,2141.9 late,1,120,2141.9 lost,1,, blank,1,, near,1,60,")
	got := call(t, matrix+"--partial --best 2", "")
	contains(t, "the warnings", got.err, "line 4 of the sources: no road", `line 5 of the sources: the latitude ""`)
	if want := "source,target,duration_s,distance_m\nlate,1,120,2141.9\nnear,1,60,"; !strings.HasPrefix(got.out, want) {
		t.Errorf("got\n%s", got.out)
	}
	expect(t, matrix+"--partial --max-duration 90s", exitDone, "distance_m near,1,60,")
	expect(t, matrix, exitFailed, "vans.csv: line 5")
	expect(t, matrix+"--partial --until 2026-03-10T08:00", exitWrongCall, "either --until or a depart_at")
}

func TestMatricesForSeveralDepartures(t *testing.T) {
	enterFixture(t)
	write(t, "rush.jsonl", `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.5, 1], "period": "day"}]}`)
	const matrix = "matrix node:1 node:4 --graph d.graph --traffic rush.jsonl --now 2026-03-10T06:00 "
	got := expect(t, matrix+"--until 2026-03-10T18:30 --every 6h", exitDone).out
	if got != `depart_at,source,target,duration_s,distance_m
2026-03-10T06:00:00-03:00,1,1,150,2141.9
2026-03-10T12:00:00-03:00,1,1,120,2141.9
2026-03-10T18:00:00-03:00,1,1,150,2141.9
` {
		t.Errorf("got\n%s", got)
	}
	expect(t, matrix+"--until 2026-03-10T07:00 --grid distances", exitDone, "depart_at,source,1 2026-03-10T06:00:00-03:00,1,2141.9")
	if got := expect(t, matrix+"--until 2026-03-10T08:00 --json", exitDone).out; strings.Count(got, "\n") != 3 {
		t.Errorf("got\n%s", got)
	}
	for flags, text := range map[string]string{
		"--until 2026-03-10T05:00": "before the first departure", "--until 2027-03-10T05:00": "more than 700",
		"--every 1h": "needs --until", "--epsilon 11": "--epsilon",
	} {
		expect(t, matrix+flags, exitWrongCall, text)
	}
}
