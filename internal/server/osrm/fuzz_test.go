package osrm

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

func FuzzRequest(f *testing.F) {
	f.Add(across, "steps=true&overview=full&annotations=speed,nodes&bearings=90,20;&radiuses=unlimited;50&exclude=toll", "")
	f.Add(table, "sources=0;1&destinations=all&annotations=duration,distance", "")
	f.Add("/nearest/v1/driving/polyline(_ywtG_{aw@).json", "number=2", "")
	f.Add("/table/v1/driving", "", `{"coordinates": [[9.191, 45.46], [9.219, 45.46]], "sources": [0]}`)
	f.Add(byLane, "timestamps=0;60;61;120&tidy=true&gaps=ignore&waypoints=0;2;3&radiuses=;0;9;&steps=true&annotations=true", "")
	f.Add("/match/v1/driving/9.218,45.46;9.2183,45.46;9.191,45.46;9.1913,45.46", "timestamps=0;2;4;6&overview=by_legs", "")
	f.Add("/directions/v5/mapbox/driving/"+west+";"+north+";"+east, navigation+"&language=pt_PT&waypoint_names=;a;b", "")
	service := villageService(f, "{}")
	f.Fuzz(func(t *testing.T, path, query, body string) {
		r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", strings.NewReader(body))
		r.URL = &url.URL{Path: path, RawQuery: query}
		if body != "" {
			r.Method = http.MethodPost
		}
		if status, reply := service.Answer(http.Header{}, r); status >= http.StatusInternalServerError || !json.Valid(reply) {
			t.Errorf("got %d: %s", status, reply)
		}
	})
}
