package main

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestAMapWithSeveralZones(t *testing.T) {
	enterFixture(t)
	write(t, "border.osm", testnet.Border)
	write(t, "ends.csv", "name,node\nBadajoz,6\nElvas,1\n")
	write(t, "trips.csv", "from_node,to_node,depart_at\n2,6,2026-03-10 12:30\n5,2,2026-03-10 12:30\n")
	write(t, "ban.jsonl", `{"closures": [{"id": "market", "every": [{"from": "12:00", "to": "13:00"}], `+
		`"segments": [{"from": 2, "to": 3}, {"from": 5, "to": 4}]}]}`)
	expect(t, "import border.osm -o b.graph", exitDone, "Time zone Europe/Lisbon Other zones Europe/Madrid, Europe/Malta",
		"Traffic keeps to the right, and to the left in Europe/Malta")
	expect(t, "inspect b.graph --segment 11,12 --now 2026-03-10T05:00Z", exitDone,
		"Time zone Europe/Malta Traffic keeps to the left", "06:00:00 +01:00")

	const setting = "b.graph --now 2026-03-10T05:00 --traffic ban.jsonl"
	s := serve(t, setting)
	for _, from := range []string{" --graph " + setting, " --url " + s.HTTP, " --nats " + s.NATS} {
		expect(t, "route node:2 node:6 --depart-at 2026-03-10T12:30"+from, exitDone,
			"Depart Tue 2026-03-10 12:30:00 +00:00", "until Tue 2026-03-10 13:00:00 +00:00", "Arrive Tue 2026-03-10 14:09")
		expect(t, "route node:5 node:2 --depart-at 2026-03-10T12:30 --explain"+from, exitDone,
			"Depart Tue 2026-03-10 12:30:00 +01:00", "until Tue 2026-03-10 13:00:00 +01:00", "Arrive Tue 2026-03-10 12:07")
		rows := strings.Split(expect(t, "routes trips.csv"+from, exitDone).out, "\n")
		contains(t, "the trip to Spain", rows[1], "2026-03-10T14:09", "+01:00,")
		contains(t, "the trip to Portugal", rows[2], "2026-03-10T12:07", "Z,")
		expect(t, "matrix ends.csv --depart-at 2026-03-10T15:00 --until 2026-03-10T16:00"+from, exitDone,
			"2026-03-10T15:00:00+01:00,Badajoz,Elvas", "2026-03-10T15:00:00Z,Elvas,Badajoz",
			"2026-03-10T16:00:00+01:00,Badajoz,Elvas", "2026-03-10T16:00:00Z,Elvas,Badajoz")
	}

	open := func(method, path, body string) io.Reader {
		request := testnet.Must(http.NewRequestWithContext(t.Context(), method, s.HTTP+path, strings.NewReader(body)))
		request.Close = true
		reply, err := http.DefaultClient.Do(request)
		check(t, err)
		t.Cleanup(func() { _ = reply.Body.Close() })
		return reply.Body
	}
	want := func(method, path, body string, parts ...string) {
		t.Helper()
		contains(t, path, string(testnet.Must(io.ReadAll(open(method, path, body)))), parts...)
	}
	want("GET", "/v1/status", "", `"time_zones":["Europe/Lisbon","Europe/Madrid","Europe/Malta"]`)
	want("GET", "/route/v1/driving/14.45,35.89;14.45,35.9?steps=true", "", `"driving_side":"left"`, `+01:00"`)
	want("GET", "/page/road?at=35.895,14.45", "", `"time_zone":"Europe/Malta"`)
	want("POST", "/v1/match", `{"pings": [{"time": "2026-03-10T03:00:00", "lat": 35.891, "lon": 14.45},
		{"time": "2026-03-10T03:01:00", "lat": 35.899, "lon": 14.45}]}`, `"depart_at":"2026-03-10T03:00:00+01:00"`)

	const arrival = `"arrive_at":"2026-03-10T06:`
	events := bufio.NewScanner(open("GET", "/v1/watch/events", ""))
	events.Scan() // the stream is listening
	want("POST", "/v1/watch", `{"id": "van", "trip": {"from": {"node": 3}, "to": {"node": 6}}}`, `"stops":[{`+arrival)
	for events.Scan() && !strings.Contains(events.Text(), `"van"`) {
	}
	contains(t, "the event", events.Text(), `"stops":[{`+arrival)
	want("GET", "/v1/watches", "", arrival)
}
