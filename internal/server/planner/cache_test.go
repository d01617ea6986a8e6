package planner

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// A field that is added to router.Request fails here until it has a variant, and the
// variant fails until the field is in the key.
func TestTheKeyTellsEveryFieldOfARequestApart(t *testing.T) {
	at := time.Unix(1_800_000_000, 0)
	a, b := router.Node(1), router.Node(2)
	variants := map[string][]any{
		"From":       {a, b, router.Point(45, 9), a.WithHeading(90, 0), a.WithHeading(90, 10)},
		"To":         {a, b},
		"DepartAt":   {at, at.Add(time.Millisecond)},
		"ArriveBy":   {at, at.Add(time.Millisecond)},
		"Avoid":      {graph.Kind(1), graph.Kind(2)},
		"AvoidAreas": {[]graph.Polygon{{}}},
		"Vehicle": {
			graph.Vehicle{Truck: true}, graph.Vehicle{Truck: true, Height: 4}, graph.Vehicle{Taxi: true},
			graph.Vehicle{Truck: true, Length: 9}, graph.Vehicle{Truck: true, AxleLoad: 9}, graph.Vehicle{Truck: true, Hazmat: true},
		},
		"ContinueStraight": {true},
		"Traffic":          {timedep.Mode(1), timedep.Mode(2)},
		"Epsilon":          {0.1, 0.2},
		"MaxWait":          {new(time.Duration(0)), new(time.Hour)},
		"Wait":             {router.WaitAtParking},
		"Nodes":            {true},
		"Alternatives":     {1, 2},
		"Steps":            {true},
		"Explain":          {true},
		"Prefer": {
			&router.Preferences{}, &router.Preferences{PerKm: 1}, &router.Preferences{Zones: make([]router.PenaltyZone, 1), PerKm: 1},
			&router.Preferences{Roads: map[string]float64{"toll": 1}}, &router.Preferences{Roads: map[string]float64{"toll": 2}},
		},
		"Via": {
			[]router.Place{a}, []router.Place{a.WithServiceTime(time.Second)},
			[]router.Place{a, b}, []router.Place{b, a}, []router.Place{a, a, a, a}, []router.Place{a, a, a, b},
		},
	}
	seen := map[cacheKey]string{}
	add := func(name string, q query) {
		if other, taken := seen[keyOf(q)]; taken {
			t.Errorf("%s has the key of %s", name, other)
		}
		seen[keyOf(q)] = name
	}
	for _, form := range []geometry{polyline6, geoJSON, noGeometry} { // which decides Request.Geometry
		add(fmt.Sprint("geometry ", form), query{geometry: form})
	}
	for _, tag := range []string{"en", "de", "fr"} {
		in, _ := parseLanguage(tag, true)
		add("language "+tag, query{language: in})
	}
	for field := range reflect.TypeFor[router.Request]().Fields() {
		derived := field.Name == "Geometry" || field.Name == "MaxSegments" // from the others
		if variants[field.Name] == nil && !derived {
			t.Errorf("%s has no variant", field.Name)
		}
		for _, value := range variants[field.Name] {
			var q query
			reflect.ValueOf(&q.Request).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(value))
			add(fmt.Sprint(field.Name, " ", value), q)
		}
	}
}

func TestWhichRepliesAreCached(t *testing.T) {
	f := newFixture(t)
	via := func(n int) string { return `, "via": [` + strings.Repeat(`{"node": 2}, `, n-1) + `{"node": 2}]` }
	for fields, want := range map[string]bool{
		``:                             true,
		via(keyVia):                    true,
		via(keyVia + 1):                false,
		`, "traffic": "frozen"`:        false,
		`, "prefer": {"per_km_s": 30}`: true,
		`, "prefer": {"zones": [{"area": {"coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}}]}`: false,
		`, "avoid_areas": [{"coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}]`:                 false,
	} {
		first, second := f.ask(across+fields), f.ask(across+fields)
		if first.Search.Cached || second.Search.Cached != want {
			t.Errorf("%s: cached %v, then %v", fields, first.Search.Cached, second.Search.Cached)
		}
	}
}

func TestACachedReplyIsWholeAndLastsUntilTheTrafficChanges(t *testing.T) {
	f := newFixture(t)
	first, second := proto.CloneOf(f.ask(across)), f.ask(across)
	first.Search.Cached, first.Search.Settled, first.Search.Micros = true, 0, max(1, second.Search.Micros)
	if !proto.Equal(first, second) {
		t.Errorf("got %v, want %v", second, first)
	}
	f.jam()
	if reply := f.ask(across); reply.Search.Cached || reply.Routes[0].DurationS != 180 {
		t.Errorf("after a jam: got %v", reply)
	}
}

func TestLargeRepliesAreNotCached(t *testing.T) {
	long := strings.Repeat("x", maxReplyBytes/2+1)
	for name, route := range map[string]*tidewayv1.Route{
		"nodes":     {Legs: []*tidewayv1.Leg{{}}, Nodes: make([]int64, maxReplyBytes)},
		"polyline":  {Legs: []*tidewayv1.Leg{{}}, Polyline: new(long + long)},
		"stretches": {Legs: []*tidewayv1.Leg{{Stretches: make([]*tidewayv1.Stretch, 1000)}}},
		"steps, which repeat the polyline": {
			Legs: []*tidewayv1.Leg{{Steps: make([]*tidewayv1.Step, 1)}}, Polyline: &long,
		},
	} {
		c := newCache()
		c.put(cacheKey{}, &tidewayv1.RouteReply{Routes: []*tidewayv1.Route{route}})
		if c.replies.Len() != 0 {
			t.Errorf("a reply that is large by its %s is kept", name)
		}
	}
}
