package service

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestATourIsTheRouteInItsOrder(t *testing.T) {
	t.Parallel()
	r := startAt(t)
	late := &tidewayv1.Place{Node: new(int64(2)), NotBefore: "2026-03-10T10:00", ServiceS: new(30.0)}
	request := &tidewayv1.TourRequest{
		From: node(1), Via: []*tidewayv1.Place{late, node(4), node(3)}, To: node(1), DepartAt: "2026-03-10T09:30", Nodes: true,
	}
	for _, c := range r.transports() {
		var tour tidewayv1.TourReply
		var route tidewayv1.RouteReply
		r.ask(c, api.Tour, request, &tour)
		r.ask(c, api.Route, &tidewayv1.RouteRequest{
			From: node(1), Via: []*tidewayv1.Place{node(3), node(4), late}, To: node(1), DepartAt: request.DepartAt, Nodes: true,
		}, &route)
		if !slices.Equal(tour.Order, []uint32{2, 1, 0}) || !tour.Optimal || !proto.Equal(tour.Routes[0], route.Routes[0]) ||
			tour.Routes[0].DurationS != 30*60+30+60 {
			t.Errorf("got %v, and the route %v", &tour, &route)
		}
	}
}

func TestRefusalsOfToursWaitsAndIsochronesTowardsAPlace(t *testing.T) {
	t.Parallel()
	r := startAt(t)
	const one, late = `{"node": 1}`, `{"node": 1, "not_before": "2026-03-10T10:00"}`
	for _, c := range []struct{ path, body, want string }{
		{"tour", acrossWith(`"via": [{"node": 2}, {"node": 5}]`), `"via[1]: no route`},
		{"tour", acrossWith(`"via": [%s]`, strings.Repeat(one+",", 200)+one), "201 places are more than the limit of 200"},
		{"tour", acrossWith(`"end_anywhere": true`), "either to or end_anywhere"},
		{"tour", `{"from": ` + one + `, "via": [` + one + `]}`, "repeat from for a round trip"},
		{"tour", `{"start_anywhere": true, "end_anywhere": true}`, "needs a via place"},
		{"route", acrossWith(`"via": [{"node": 2, "not_before": "noon"}]`), "via[0]: not_before: "},
		{"route", `{"from": ` + one + `, "to": ` + late + `}`, "only a via place"},
		{"matrix", `{"sources": [` + late + `], "targets": [` + one + `]}`, "only a via place"},
		{"isochrone", `{"from": ` + one + `, "to": ` + one + `, "durations_s": [60]}`, "either from and depart_at, or to and arrive_by"},
		{"isochrone", `{"to": ` + one + `, "arrive_by": "soon", "durations_s": [60]}`, "arrive_by: "},
		{"isochrone", `{"to": ` + one + `}`, "durations_s: it is missing"},
	} {
		if _, text := r.raw("POST", "/v1/"+c.path, c.body); !strings.Contains(text, c.want) {
			t.Errorf("%s %.100s: got %s, want %s", c.path, c.body, text, c.want)
		}
	}
}

func TestATourHasEveryFieldOfARoute(t *testing.T) {
	for route, tour := range map[proto.Message]proto.Message{
		&tidewayv1.RouteRequest{}: &tidewayv1.TourRequest{}, &tidewayv1.RouteReply{}: &tidewayv1.TourReply{},
	} {
		fields := route.ProtoReflect().Descriptor().Fields()
		for i := range fields.Len() {
			same := tour.ProtoReflect().Descriptor().Fields().ByNumber(fields.Get(i).Number())
			if same == nil || same.Name() != fields.Get(i).Name() {
				t.Errorf("%T lacks %s", tour, fields.Get(i).Name())
			}
		}
	}
}
