package main

import (
	"net/http"
	"strings"
	"testing"
)

func TestWatchesAreListed(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph"+atEight)
	expect(t, "watches --url "+s.HTTP, exitDone, "No trip is watched.")
	const request = `{"id": "van-7", "lease_s": 3600,
		"trip": {"from": {"node": 1}, "via": [{"node": 2}], "to": {"node": 4}, "depart_at": "2026-03-10T09:00Z"}}`
	response, err := http.Post(s.HTTP+"/v1/watch", "application/json", strings.NewReader(request))
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	expect(t, "watches --nats "+s.NATS, exitDone, "van-7 2 Tue 2026-03-10 06:0")
	expect(t, "watches --json --url "+s.HTTP, exitDone, `{"watches":[{"id":"van-7"`)
}
