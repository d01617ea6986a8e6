package service

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/openapi"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

type (
	document struct {
		Paths map[string]map[string]struct {
			Parameters  []struct{ Name string }
			RequestBody described
			Responses   map[string]described
		}
		Components struct{ Schemas map[string]*schema }
	}
	described struct {
		Content map[string]struct{ Schema *schema }
	}
	schema struct {
		Ref                         string `json:"$ref"`
		Type                        any    // a name, or a list of them
		Format                      string
		Properties                  map[string]*schema
		Items, AdditionalProperties *schema
		AnyOf                       []*schema
	}
)

// check is stricter than the document: it allows no field that is not described.
func (d *document) check(s *schema, value any, place string) (faults []string) {
	if s != nil && s.Ref != "" {
		s = d.Components.Schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]
	}
	if s == nil {
		return []string{place + " is not described"}
	}
	for _, option := range s.AnyOf {
		if faults = d.check(option, value, place); len(faults) == 0 {
			break
		}
	}
	if len(s.AnyOf) > 0 {
		return faults
	}
	is := func(name string) bool {
		names, _ := s.Type.([]any)
		return s.Type == name || slices.Contains(names, any(name))
	}
	fits := is("null")
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			if s.Properties != nil {
				faults = append(faults, d.check(s.Properties[name], field, place+"."+name)...)
			} else if s.AdditionalProperties != nil {
				faults = append(faults, d.check(s.AdditionalProperties, field, place+"."+name)...)
			}
		}
		fits = is("object")
	case []any:
		for _, item := range value {
			faults = append(faults, d.check(s.Items, item, place+"[]")...)
		}
		fits = is("array")
	case string:
		_, err := time.Parse(time.RFC3339, value)
		fits = is("string") && (s.Format != "date-time" || err == nil)
	case float64:
		fits = is("number") || is("integer") && value == math.Trunc(value)
	case bool:
		fits = is("boolean")
	}
	if !fits {
		faults = append(faults, fmt.Sprintf("%s is %v, and no %s", place, value, s.Type))
	}
	return faults
}

func TestOpenAPIDocumentHoldsForTheServer(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now, config.Tokens = "2026-03-10T08:00:00Z", api.Tokens{Write: writeToken}
	kafkaFor(t, &config)
	r := listen(t, config)
	var d document
	_, text := r.raw("GET", openapi.Path, "")
	must(0, json.Unmarshal([]byte(text), &d))(t)

	untried := maps.Clone(d.Paths)
	try := func(method, path, body, token string, want int) {
		t.Helper()
		status, text := r.raw(method, path, body, "Authorization", "Bearer "+token)
		path, _, _ = strings.Cut(path, "?")
		operation := d.Paths[path][strings.ToLower(method)]
		holds := func(what described, text string) {
			var value any
			if _, plain := what.Content["text/plain"]; !plain {
				must(0, json.Unmarshal([]byte(text), &value))(t)
				for _, fault := range d.check(what.Content["application/json"].Schema, value, "") {
					t.Errorf("%s %s, %d: %s", method, path, status, fault)
				}
			}
		}
		holds(operation.Responses[strconv.Itoa(status)], text)
		if status != want {
			t.Errorf("%s %s: got %d %s", method, path, status, text)
		}
		if status == 200 {
			delete(untried, path)
			if body != "" {
				holds(operation.RequestBody, body)
			}
		}
	}
	try("GET", "/readyz", "", "", 503)
	try("POST", "/v1/route", across, "", 503)
	r.load(testnet.Diamond(t))
	try("POST", "/v1/traffic", jam, "", 401)
	try("POST", "/v1/traffic", `{"observed_at": "2026-03-10T07:59:00Z",
		"speeds": [{"from": 1, "to": 3, "kmh": 2.5, "valid_until": "2026-03-10T09:00:00Z"},
			{"from": 7, "to": 8, "clear": true}],
		"closures": [{"id": "a", "segments": [{"from": 1, "to": 2}], "end": "2026-03-10T08:06:00Z"}],
		"profiles": [{"segments": [{"from": 2, "to": 4}], "factors": [0.7], "period": "day"}]}`, writeToken, 200)
	r.engines.Checkpoint(t.Context(), 0)
	try("POST", "/v1/route",
		acrossWith(`"geometry": "geojson", "depart_at": "2026-03-10T08:05:00Z", "after": {"position": 1}`), "", 200)
	try("POST", "/v1/route", acrossWith(`"via": [{"lat": 45.005, "lon": 9.01}], "avoid": ["toll"], "epsilon": 0.5`),
		"", 200)
	try("POST", "/v1/route",
		acrossWith(`"steps": true, "explain": true, "alternatives": 1, "vehicle": {"type": "truck", "height_m": 3.5},
		"avoid_areas": [{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}]`), "", 200)
	try("POST", "/v1/matrix", `{"sources": [{"node": 1}], "targets": [{"node": 4}, {"node": 5}]}`, "", 200)
	try("POST", "/v1/tour", acrossWith(`"via": [{"node": 3}, {"node": 2, "not_before": "2026-03-10T09:00"}]`), "", 200)
	try("POST", "/v1/isochrone", `{"to": {"node": 4}, "durations_s": [60]}`, "", 200)
	try("POST", "/v1/departures", `{"from": {"node": 1}, "to": {"node": 4}, "every_s": 3600}`, "", 200)
	try("POST", "/v1/isochrone", `{"from": {"node": 4}, "durations_s": [60]}`, "", 200)
	try("POST", "/v1/nearest", `{"at": {"lat": 45, "lon": 9.01}}`, "", 200)
	try("POST", "/v1/match", `{"segments": true, "steps": true, "explain": true, "pings": [{"lat": 45, "lon": 9},
		{"lat": 45.005, "lon": 9.01}, {"lat": 0, "lon": 0}]}`, "", 200)
	try("POST", "/v1/route", "{}", "", 400)
	try("POST", "/v1/route", `{"from": {"node": 1}, "to": {"node": 5}}`, "", 404)
	try("POST", "/v1/route", across+strings.Repeat(" ", endpoint.MaxRequestBytes), "", 413)
	try("POST", "/v1/route", acrossWith(`"after": {"position": 9}, "timeout_ms": 1`), "", 504)
	try("POST", "/v1/watch", `{"trip": `+across+`}`, "", 200)
	try("GET", "/v1/watches", "", "", 200)
	try("GET", api.ExportPath+"?since=1", "", "", 400)
	delete(untried, api.ExportPath) // a stream, which the tests of past traffic read
	try("GET", api.EventsPath+"?id=", "", "", 400)
	delete(untried, api.EventsPath) // a stream, which the tests of watched trips read
	try("POST", "/v1/traffic/preview", `{"speeds": [{"from": 1, "to": 2, "kmh": 5}, {"from": 7, "to": 8, "kmh": 5}]}`,
		"", 200)
	try("POST", "/v1/sample", `{"count": 2}`, "", 200)
	try("POST", "/v1/positions", `{"vehicles": [{"id": "a", "lat": 45, "lon": 9}]}`, writeToken, 200)
	try("POST", "/v1/pings", `{"pings": [{"vehicle": "a", "time": "2026-03-10T07:59:00Z", "lat": 0, "lon": 0}]}`, writeToken, 200)
	try("GET", "/metrics", "", wrongToken, 401)
	try("POST", "/v1/traffic", `{"feed": "city", "priority": 2, "limits": [{"id": "b", "kmh": 30,
		"segments": [{"from": 2, "to": 4}], "every": [{"days": ["sun"], "from": "22:00"}]}]}`, writeToken, 200)
	for _, path := range []string{"/v1/feeds", "/v1/closures", "/v1/reports"} {
		try("GET", path, "", "", 200)
		if parameters := d.Paths[path]["get"].Parameters; len(parameters) == 0 || parameters[0].Name != "feed" {
			t.Errorf("%s has the parameters %v", path, parameters)
		}
	}
	for _, path := range []string{"/v1/status", "/healthz", "/readyz", "/metrics", openapi.Path} {
		try("GET", path, "", "", 200)
	}
	for _, e := range r.backend.Endpoints {
		if d.Paths[e.Path] == nil {
			t.Errorf("%s is served and not described", e.Path)
		}
	}
	if len(untried) > 0 {
		t.Errorf("never tried: %v", slices.Collect(maps.Keys(untried)))
	}
}
