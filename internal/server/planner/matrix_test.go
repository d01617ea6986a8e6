package planner

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (f *fixture) matrix(fields string) (*tidewayv1.MatrixReply, error) {
	return f.Matrix(f.t.Context(), parse(f.t, new(tidewayv1.MatrixRequest), fields), time.Now(), Directly)
}

func TestEachSourceSeesTheTrafficOfItsOwnDeparture(t *testing.T) {
	f := newFixture(t)
	f.jam()
	var sources []string
	var want []float64
	for _, depart := range []string{"2026-03-10T07:30", "2026-03-10T08:30", "2026-03-10T12:00"} {
		sources = append(sources, `{"node": 1, "depart_at": "`+depart+`"}`)
		want = append(want, f.ask(across + `, "depart_at": "` + depart + `"`).Routes[0].DurationS)
	}
	if want[0] == want[1] || want[1] == want[2] {
		t.Fatalf("the jam does not show in %v", want)
	}
	places := `"sources": [` + strings.Join(sources, ",") + `], "targets": [{"node": 4}]`
	none := math.Inf(1)
	for options, want := range map[string][]float64{
		``:                          want,
		`, "best": 1`:               {want[0], none, none},
		`, "best": 4000000000`:      want,
		`, "max_duration_s": 1e300`: want,
		`, "max_duration_s": 1e-9`:  {none, none, none},
	} {
		reply, err := f.matrix(places + options)
		if err != nil {
			t.Fatalf("%s: %v", options, err)
		}
		for i, row := range reply.Rows {
			if row.DurationsS[0] != want[i] {
				t.Errorf("%s: source %d takes %v s, want %v", options, i, row.DurationsS[0], want[i])
			}
		}
	}
	if _, err := f.matrix(places + `, "max_duration_s": -1`); err == nil || !strings.Contains(err.Error(), "max_duration_s") {
		t.Errorf("a negative limit: %v", err)
	}
	request := parse(t, new(tidewayv1.RouteRequest), `"from": `+sources[0]+`, "to": {"node": 4}`)
	if _, err := f.Route(t.Context(), request, time.Now()); err == nil || !strings.Contains(err.Error(), "source of a matrix") {
		t.Errorf("a route from a place with a departure: %v", err)
	}
}

func TestAPartialMatrixNamesEachBadPlace(t *testing.T) {
	f := newFixture(t)
	const places = `"sources": [{"lat": 91, "lon": 0}, {"node": 1}, {"node": 1, "depart_at": "soon"}],
		"targets": [{"node": 4}, {}, {"node": 99}]`
	if _, err := f.matrix(places); err == nil || !strings.Contains(err.Error(), "sources[0]: lat 91") {
		t.Errorf("without partial: %v", err)
	}
	reply, err := f.matrix(places + `, "partial": true`)
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range reply.Rows {
		for k, takes := range row.DurationsS {
			if math.IsInf(takes, 1) == (i == 1 && k == 0) {
				t.Errorf("from %d to %d takes %v s", i, k, takes)
			}
		}
	}
	want := []string{
		0: "sources[0]: lat 91", 2: "sources[2]: depart_at", 4: "targets[1]: it is incomplete", 5: "targets[2]: no road",
	}
	for _, w := range reply.Warnings {
		if w.Code != "bad_place" || want[w.Waypoint] == "" || !strings.HasPrefix(w.Message, want[w.Waypoint]) {
			t.Errorf("unexpected %v", w)
		}
	}
	if len(reply.Warnings) != 4 {
		t.Errorf("the warnings are %v", reply.Warnings)
	}
}
