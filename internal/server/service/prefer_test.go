package service

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestEveryQuestionAgreesOnTheCost(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(testnet.Diamond(t))
	const (
		prefer = `, "prefer": {"per_km_s": 10, "zones": [{"area": ` + aroundTwo + `, "per_km_s": 6000}]}`
		ends   = `{"from": {"node": 1}, "to": {"node": 4}`
	)
	var route tidewayv1.RouteReply
	r.ask(r.http, api.Route, ends+prefer+`, "steps": true}`, &route)
	best := route.Routes[0]
	cost := best.GetCostS()
	if want := 180 + best.DistanceM/100; best.DurationS != 180 || cost < want-0.01 || cost > want+0.01 ||
		best.Legs[0].GetCostS() != cost || best.Legs[0].Steps[0].CostS == nil || best.CostGapS != nil {
		t.Fatalf("got %v, want a cost of %v", best, want)
	}
	var tour tidewayv1.TourReply
	var departures tidewayv1.DeparturesReply
	var matrix tidewayv1.MatrixReply
	r.ask(r.nats, api.Tour, ends+prefer+"}", &tour)
	r.ask(r.nats, api.Departures, ends+prefer+"}", &departures)
	r.ask(r.http, api.Matrix, `{"sources": [{"node": 1}], "targets": [{"node": 4}, {"node": 5}]`+prefer+"}", &matrix)
	if row := matrix.Rows[0]; tour.Routes[0].GetCostS() != cost || departures.Best.GetCostS() != cost ||
		row.CostsS[0] != cost || row.DurationsS[0] != 180 || row.CostsS[1] != row.DurationsS[1] {
		t.Errorf("the route costs %v, but: %v, %v, %v", cost, &tour, departures.Best, row)
	}
	if r.ask(r.http, api.Route, ends+"}", &route); route.Routes[0].CostS != nil {
		t.Errorf("without preferences: %v", &route)
	}

	err := ask(r.http, api.Route, ends+`, "prefer": {"roads": {"toll": null}}}`, &route)
	if err != nil || route.Routes[0].GetCostS() != route.Routes[0].DurationS {
		t.Errorf("a penalty of null is not left out: %v, %v", &route, err)
	}

	for text, want := range map[string]string{
		`{"per_km_s": -1}`:             "prefer.per_km_s: -1",
		`{"roads": {"lane": 1}}`:       `"lane" is no class`,
		`{"roads": {"toll": "high"}}`:  "toll",
		`{"zones": [{"per_km_s": 1}]}`: "prefer.zones[0].area: it is missing",

		`{"zones": [{"area": {"type": "Polygon", "coordinates": []}}]}`: "prefer.zones[0].area: its coordinates are empty",
	} {
		wantRefusal(t, ask(r.http, api.Route, ends+`, "prefer": `+text+"}", &route), api.InvalidRequest, want)
	}
	huge := `, "prefer": {"zones": [{"area": {"coordinates": [[` + strings.Repeat("[0,0],", 2000) + `[1,1]]]}}]}}`
	wantRefusal(t, ask(r.http, api.Route, ends+huge, &route), api.TooLarge, "prefer.zones: 2001 corners")
	var areas tidewayv1.IsochroneReply
	wantRefusal(t, ask(r.http, api.Isochrone, `{"from": {"node": 1}, "durations_s": [60]`+prefer+"}", &areas),
		api.InvalidRequest, "prefer")
}
