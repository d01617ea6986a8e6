package maneuver

import (
	"slices"
	"strings"
	"testing"
)

// checkLanes holds the lanes of paths against texts such as "b left [straight]", where brackets mark the valid ones.
func (s sketch) checkLanes(t *testing.T, want map[string]string) {
	t.Helper()
	g := s.graph(t)
	for nodes, want := range want {
		var places []string
		for _, m := range along(g, nodes) {
			for _, i := range m.Intersections {
				text := nodes[i.At : i.At+1]
				for _, lane := range i.Lanes {
					arrows := strings.Join(lane.Indications, "/")
					text += " " + either(lane.Valid, "["+arrows+"]", arrows)
				}
				if len(i.Lanes) > 0 {
					places = append(places, text)
				}
			}
		}
		if got := strings.Join(places, "; "); got != want {
			t.Errorf("%s with %s:\n got %s\nwant %s", nodes, s.ways[0], got, want)
		}
	}
}

func TestLanesAreValidForTheirRoads(t *testing.T) {
	for tags, want := range map[string]map[string]string{
		"turn:lanes:forward=left|through|through;right": {
			"abn": "b [left] straight straight/right",
			"abc": "b left [straight] [straight/right]",
			"abs": "b left straight [straight/right]",
			"aba": "b [left] straight straight/right",
			"cba": "",
		},
		"turn:lanes:forward=left||": {"abc": "b left [none] [none]", "abs": "b left none [none]"},
		"turn:lanes:forward=reverse|sharp_left|left|through": {
			"aba": "b [uturn] sharp left left straight",
			"abn": "b uturn [sharp left] [left] straight",
			"abs": "", // no lane is for it, so the map is wrong
		},
		"turn:lanes:forward=through|through|right vehicle:lanes:forward=yes|no|yes": {"abs": "b straight [right]"},
		"turn:lanes:backward=left|right":                                            {"abn": ""},
	} {
		sketch{metres: 100, picture: `
			.   n
			a---b---c
			.   s`,
			ways: []string{"ab name=High " + tags, "bc name=High", "nbs name=Cross"},
		}.checkLanes(t, want)
	}
}

func TestLanesPrepareForTheNextTurn(t *testing.T) {
	for metres, want := range map[float64]string{
		100:  "b straight right [right]; c straight [right]",
		1000: "b straight [right] [right]; c straight [right]",
	} {
		sketch{metres: metres, picture: `
			a-b-x
			d-c
			. y`,
			ways: []string{
				"ab name=A turn:lanes:forward=through|right|right", "bx name=A",
				"bc name=B turn:lanes:forward=through|right", "cy name=B", "cd name=C",
			},
		}.checkLanes(t, map[string]string{"abcd": want})
	}
}

func TestArrowsAreForTheEndOfTheirWay(t *testing.T) {
	sketch{metres: 20, picture: `
		a---b---c---d
		.   y   e`,
		ways: []string{"abc name=High turn:lanes:forward=through|right", "cd name=High", "by highway=service", "ce"},
	}.checkLanes(t, map[string]string{"abce": "b straight [right]; c straight [right]"})
}

func TestLanesBeforeADividedRoadAreForTheWholeTurn(t *testing.T) {
	s := avenues
	s.ways = slices.Concat([]string{"ekf name=Avenue oneway=yes turn:lanes=left|left|through", "fgh name=Avenue oneway=yes"},
		s.ways[:1], s.ways[2:4])
	s.checkLanes(t, map[string]string{
		"ekfgcj": "f [left] [left] straight", "ekfgcba": "f [left] left straight", "ekfgh": "f left left [straight]",
	})
}

func TestATurningLaneThatIsDrawnApartIsOneOfTheRoads(t *testing.T) {
	sketch{metres: 10, picture: `
		.           n
		a---b-------c---e
		.
		.           d
		.           s`,
		ways: []string{
			"ab name=High oneway=yes", "bc name=High oneway=yes turn:lanes=left|through", "ce name=High",
			"bd highway=secondary_link oneway=yes turn:lanes=right", "ncds name=Cross",
		},
	}.checkLanes(t, map[string]string{
		"abcn": "c [left] straight right",
		"abds": "b left straight [right]; d left straight [right]",
	})
}
