package service

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/page/dropped"
	"github.com/tideway-router/tideway/internal/server/page/road"
)

func TestPageSaysWhoSetASpeed(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(`{"feed": "radar", "priority": 2, "speeds": [{"from": 1, "to": 2, "kmh": 12}]}`)
	r.post(`{"feed": "vendor", "speeds": [{"from": 1, "to": 2, "factor": 0.5}]}`)
	ways := pageJSON[road.Road](r, diamondRoad).Directions
	way := slices.MaxFunc(ways, func(a, b road.Direction) int { return len(a.Reports) - len(b.Reports) })
	var got []string
	for _, report := range way.Reports {
		got = append(got, fmt.Sprintf("%s %.0f km/h leads on %v", report.Feed, report.KMH, report.Leading))
	}
	if want := []string{"radar 12 km/h leads on 1", "vendor 29 km/h leads on 0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPagePrefersAClosedRoad(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(`{"closures": [{"id": "works", "segments": [{"from": 1, "to": 3}]}]}`)
	for query, closed := range map[string]bool{
		"": false, "&closed_within=100": false, "&closed_within=1000": true, "&closed_within=1e9": true,
		"&closed_within=1000&closed_at=2001-01-01T00:00": false,
	} {
		picked := pageJSON[road.Road](r, diamondRoad+query)
		if got := len(picked.Directions[0].Closures) > 0; got != closed {
			t.Errorf("%q: picked %v", query, picked.Directions[0].Nodes)
		}
	}
	r.wantPage(diamondRoad+"&closed_within=NaN", 400, "not a number of metres")
	r.wantPage("/page/zone?at=45,9", 200, "Europe/Rome")
}

func TestPageSearchesClosures(t *testing.T) {
	t.Parallel()
	r := start(t)
	const segments = `"segments": [{"from": 1, "to": 2}]`
	var many []string
	for i := range road.MaxListed + 5 {
		many = append(many, fmt.Sprintf(`{"id": "n%03d", %s}`, i, segments))
	}
	r.post(`{"feed": "bulk", "closures": [` + strings.Join(many, ",") + `]}`)
	r.post(`{"feed": "city", "limits": [{"id": "fair", "kmh": 30, ` + segments + `}], "closures": [
		{"id": "fair", "description": "Città in festa", ` + segments + `},
		{"id": "over", "start": "2001-01-01T00:00:00Z", "end": "2001-01-02T00:00:00Z", ` + segments + `}]}`)
	for query, want := range map[string]string{
		"":                       "106 of 106, 100 listed, n000 with 0 lines",
		"search=N104":            "1 of 106, 1 listed, n104 with 0 lines",
		"search=CITT%C3%80+city": "1 of 106, 1 listed, fair with 0 lines",
		"search=festa+bulk":      "0 of 106, 0 listed",
		"feed=city&id=fair":      "1 of 106, 1 listed, fair with 1 lines",
		"feed=bulk&id=fair":      "0 of 106, 0 listed",
		"kind=limit":             "1 of 1, 1 listed, fair with 0 lines",
	} {
		list := pageJSON[road.List](r, "/page/closures?"+query)
		got := fmt.Sprintf("%d of %d, %d listed", list.Matches, list.Total, len(list.Items))
		if len(list.Items) > 0 {
			got += fmt.Sprintf(", %s with %d lines", list.Items[0].ID, len(list.Items[0].Lines))
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", query, got, want)
		}
	}
}

func (r *rig) drop(content string) (file dropped.File) {
	r.tb.Helper()
	status, text := r.raw(http.MethodPost, "/page/file?name=dropped", content)
	if err := json.Unmarshal([]byte(text), &file); err != nil || status != http.StatusOK {
		r.tb.Fatalf("got %d %.200q", status, text)
	}
	return file
}

func inGzip(content string) string {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write([]byte(content)) // writes to memory do not fail
	_ = packer.Close()
	return packed.String()
}

func TestPageReadsDroppedPings(t *testing.T) {
	t.Parallel()
	r := start(t)
	file := r.drop(inGzip("vehicle;time;lat;lon\nvan;2026-03-10 09:01;45,005;9,01\nvan;2026-03-10 09:00;45;9\nvan;x;45;9\n"))
	want := []dropped.Ping{{Lat: 45, Lon: 9, Time: 1773129600000}, {Lat: 45.005, Lon: 9.01, Time: 1773129660000}}
	if len(file.Traces) != 1 || !slices.Equal(file.Traces[0].Pings, want) ||
		!strings.Contains(strings.Join(file.Notes, "\n"), "bad_time: 1") {
		t.Errorf("got %+v", file)
	}
	file = r.drop("lat,lon\n" + strings.Repeat("45,9\n", dropped.MaxPings+1))
	if len(file.Traces) != dropped.MaxPings/dropped.MaxTracePings ||
		!strings.Contains(strings.Join(file.Notes, "\n"), "only its first 100,000") {
		t.Errorf("got %d traces, and the notes %q", len(file.Traces), file.Notes)
	}
}

func TestPagePreviewsDroppedTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	before := r.statusOf().Traffic.Version
	const segments = `"segments": [{"from": 1, "to": 2}]`
	traffic := r.drop(strings.Repeat(jam+"\n", dropped.MaxEvents+1) +
		`{"closures": [{"id": "works", ` + segments + `}, {"id": "gone", "lifted": true}]}
		{"closures": [{"id": "over", "start": "2001-01-01T00:00:00Z", "end": "2001-01-02T00:00:00Z", ` + segments + `}]}
		{"speeds": [{"from": 1, "to": 4, "kmh": 5}]}`).Traffic
	want := map[string]int{"speed": dropped.MaxEvents + 1, "closure": 1, "lift": 1, "ended": 1, "rejected": 1}
	if !maps.Equal(traffic.Counts, want) || len(traffic.Events) != dropped.MaxEvents+4 {
		t.Fatalf("got %v, and %d events", traffic.Counts, len(traffic.Events))
	}
	if e := traffic.Events[dropped.MaxEvents]; e.ID != "works" || fmt.Sprint(e.Roads) != "[[[45 9] [45.005 9.01]]]" {
		t.Errorf("the closure is %+v", e)
	}
	if got := r.drop("from,to,kmh\n1,2,10\n").Traffic.Counts; got["speed"] != 1 {
		t.Errorf("a table gave %v", got)
	}
	if notes := r.drop(`{"feed": "city", "replace": true, "closures": []}`).Notes; len(notes) != 1 {
		t.Errorf("a retraction gave the notes %q", notes)
	}
	if after := r.statusOf().Traffic.Version; after != before {
		t.Errorf("the traffic went from version %d to %d", before, after)
	}
}

func TestPageRefusesDroppedFiles(t *testing.T) {
	t.Parallel()
	r := start(t)
	for want, content := range map[string]string{
		"the file is empty":       " \n",
		"unpack it first":         inGzip(inGzip(jam)),
		"reads no Parquet":        "PAR1....PAR1",
		"nothing in it can be":    `{"speeds": [{"from": 77, "to": 78, "kmh": 5}]}`,
		"unpacked, the body is":   inGzip(strings.Repeat(" ", 33<<20)),
		"over the limit of 8 MiB": strings.Repeat(" ", endpoint.MaxTrafficBytes+1),
	} {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/page/file", strings.NewReader(content))
		reply := httptest.NewRecorder()
		r.httpFront.ServeHTTP(reply, request)
		if reply.Code/100 != 4 || !strings.Contains(reply.Body.String(), want) {
			t.Errorf("got %d %.200q, want %q", reply.Code, reply.Body, want)
		}
	}
}
