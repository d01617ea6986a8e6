package osrm

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestStepsAreWrittenAsByTheLibrary(t *testing.T) {
	at := intersection{
		Location: orb.Point{-0.1275, 51}, Bearings: []uint32{0, 270}, Entry: []bool{true, false},
		In: new(uint32(0)), Out: new(uint32(1)), Classes: []string{"toll"}, Lanes: []lane{{[]string{"left"}, true}},
	}
	full := step{
		cost: cost{1.5, 0.001, 1e9}, Geometry: `_p\~`, Name: `"steps":[`, Ref: "<b>&", Pronunciation: "ˈviːa",
		Destinations: "a\u2028", Exits: "\xff", RotaryName: "\n", RotaryPronunciation: "r", Mode: "ferry", DrivingSide: "left",
		Maneuver:      maneuver{"turn", "left", 2, orb.Point{9.1234567, 0}, 10, 20, "Turn left"},
		Intersections: []intersection{at, {Bearings: []uint32{1}, Entry: []bool{true}}},
		Banners:       []banner{}, Announcements: []announcement{{1, "a", "<speak>"}},
	}
	for _, filled := range []any{full, full.Maneuver, at} {
		for field, v := range reflect.ValueOf(filled).Fields() {
			if field.IsExported() && v.IsZero() {
				t.Errorf("%s is not tested", field.Name)
			}
		}
	}
	bare := step{Geometry: lineString{orb.LineString{{1, 2}, {3.5, -4}}, "LineString"}, Intersections: []intersection{}}
	legs := []leg{{Summary: full.Name, Steps: []step{full, bare}}, {Steps: []step{}}, {Steps: []step{bare}}}
	for _, reply := range []any{
		routeReply{Routes: []route{{Legs: legs[:1]}, {Legs: legs[1:]}}},
		tripReply{Trips: []route{{Legs: legs}}},
		matchReply{Matchings: []matching{{Legs: legs[:2]}, {Legs: legs[2:]}}},
	} {
		parts := strings.Split(string(testnet.Must(json.Marshal(reply))), `"steps":[]`)
		for i := range legs {
			parts[i] += `"steps":` + string(testnet.Must(json.Marshal(legs[i].Steps)))
		}
		if got, want := string(testnet.Must(marshal(reply))), strings.Join(parts, ""); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
