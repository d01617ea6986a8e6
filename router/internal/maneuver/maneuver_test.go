package maneuver

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

func TestStreets(t *testing.T) {
	sketch{metres: 100, picture: `
		.   f       h
		a---b---c---d
		.   g   e   i`,
		ways: []string{"abc name=High", "cd name=Low", "fbg name=Cross", "ce name=High", "hdi oneway=yes"},
	}.check(t, map[string]string{
		"abc":  "",
		"abf":  "b turn left Cross",
		"abce": "c continue right High",
		"abcd": "c turn straight Low", // High itself turns away
		"ecb":  "c continue left High",
		"cdi":  "d turn right", // the only way on, and without a name
		"aba":  "b continue uturn High",
		"dcba": "c new name straight High",
		"cdh":  "d turn left", // against the one-way, as a trace may show
	})
	sketch{metres: 100, picture: `
		.   e   c
		a---f---b
		.       d-g`,
		ways: []string{"afb name=Stem", "fe name=Side", "cbd name=Bar", "dg name=Quay"},
	}.check(t, map[string]string{
		"afbc": "b end of road left Bar",
		"efbd": "f turn left Stem; b turn right Bar", // with nothing to pass, it is just the next turn
		"cbdg": "",                                   // the name is over too soon
	})
}

func TestSideRoadsAreNoRivals(t *testing.T) {
	sketch{metres: 100, picture: `
		.       c   f
		a---b-----d
		.       e`,
		ways: []string{"abc name=Main", "bd highway=service", "be highway=residential name=Lane", "cf name=Main"},
	}.check(t, map[string]string{"abcf": "", "abd": "b turn straight", "abe": "b turn slight right Lane"})
}

func TestTurnsToOneSideGetWordsOfTheirOwn(t *testing.T) {
	sketch{metres: 50, picture: `
		a-----b-----c
		.
		.   f e d`,
		ways: []string{"abc name=Main", "bd name=D", "be name=E", "bf name=F"},
	}.check(t, map[string]string{"abd": "b turn slight right D", "abe": "b turn right E", "abf": "b turn sharp right F"})
}

func TestMotorways(t *testing.T) {
	const ramp = " highway=motorway_link oneway=yes"
	sketch{metres: 100, picture: `
		l                         e
		a-----b-----c-----d
		r                 g       f
		.                       h
		.                     i`,
		ways: []string{
			"abcde highway=motorway name=A1", "df highway=motorway name=A2", "lb" + ramp, "rb" + ramp,
			"cg" + ramp, "gh" + ramp, "gi" + ramp,
		},
	}.check(t, map[string]string{
		"abcd":  "",
		"lbc":   "b merge slight right A1",
		"rbc":   "b merge slight left A1",
		"bcde":  "d fork slight left A1",
		"bcdf":  "d fork slight right A2",
		"bcgh":  "c off ramp slight right; g fork slight left",
		"abcgi": "c off ramp slight right; g fork slight right",
	})
	sketch{metres: 100, picture: `
		a-----b-----c
		s-----t     d
		.     u`,
		ways: []string{"abd highway=motorway name=A1", "bc" + ramp, "stu name=Street", "td" + ramp},
	}.check(t, map[string]string{"abc": "b off ramp slight left", "abd": "", "std": "t on ramp straight"})
}

// avenues is the crossing of two divided roads, with a slip road from k to m.
var avenues = sketch{metres: 15, picture: `
	.         i j
	.         | |
	.         | |
	a---------b-c-------d
	e---k-----f-g-------h
	.         | |
	.         | |
	.         m |
	.         | |
	.         n o`,
	ways: []string{
		"dcba name=Avenue oneway=yes", "ekfgh name=Avenue oneway=yes", "ibfmn name=Parade oneway=yes",
		"ogcj name=Parade oneway=yes", "km highway=secondary_link oneway=yes",
	},
}

func TestDividedRoadsCrossAtOneJunction(t *testing.T) {
	avenues.check(t, map[string]string{
		"ekfgh":   "",
		"ekfgcj":  "f turn left Parade",
		"ekfgcba": "f continue uturn Avenue",
		"dcj":     "c turn right Parade",
		"ekmn":    "k turn right Parade",
	})
}

func TestTurningRoundAcrossAMedian(t *testing.T) {
	for metres, want := range map[float64]string{
		20:  "b continue uturn Avenue",
		60:  "b continue uturn Avenue",
		150: "b turn left; e turn left Avenue",
	} {
		sketch{metres: metres, picture: `
			f-------e-------d
			a-------b-------c`,
			ways: []string{"abc name=Avenue oneway=yes", "def name=Avenue oneway=yes", "be"},
		}.check(t, map[string]string{"abef": want})
	}
}

func TestCarriagewaysMayBeNamedForTheirDirections(t *testing.T) {
	sketch{metres: 45, picture: `
		f-------e-------d
		a-------b-------c`,
		ways: []string{"abc name=Mall+Eastbound oneway=yes", "def name=Mall+Westbound oneway=yes", "be"},
	}.check(t, map[string]string{"abef": "b continue uturn Mall Westbound"})
}

func TestARoadThatDividesGoesStraightOn(t *testing.T) {
	sketch{metres: 5, picture: `
		.           e-----------------------f
		.
		a-------b
		.
		.           c-----------------------d`,
		ways: []string{"ab name=High", "bcd name=High oneway=yes", "feb name=High oneway=yes"},
	}.check(t, map[string]string{"abcd": "", "feba": "", "febcd": "b continue uturn High"})
}

func TestNamesThatNeedNoStep(t *testing.T) {
	for names, want := range map[[3]string]string{
		{"name=Mill+Road", "name=Kings+Road", "name=Kings+Road"}:        "b new name straight Kings Road",
		{"name=Mill+Road", "name=Kings+Bridge", "name=Mill+Road"}:       "",
		{"name=Mill+Road", "name=Kings+Bridge bridge=yes", "name=Low"}:  "c new name straight Low",
		{"name=Mill+Road", "", "name=Mill+Road"}:                        "",
		{"name=Mill+Road", "name=Mill+Road+Tunnel", "ref=B1"}:           "c new name straight",
		{"name=Oak+Ave+NW", "name=Oak+Ave+NE", "name=East+Oak+Ave"}:     "",
		{"name=Oak+Ave+N.W.", "name=Oak+Ave+(East)", "name=Oak+Ave+EB"}: "",
		{"name=North+Street", "name=West+Street", ""}:                   "b new name straight West Street",
		{"name=Via+Roma", "name=Via+Romagna", ""}:                       "b new name straight Via Romagna",
		{"ref=B1;B2", "ref=B3;+B2", "ref=B3 name=Low"}:                  "",
	} {
		sketch{metres: 200, picture: "a b c d", ways: []string{"ab " + names[0], "bc " + names[1], "cd " + names[2]}}.
			check(t, map[string]string{"abcd": want})
	}
}

func TestRoundabouts(t *testing.T) {
	circle := func(metres float64, tags string) sketch {
		return sketch{metres: metres, picture: `
			.     n
			.     d
			w-a       c-e
			.     b
			.     s`,
			ways: []string{"abcda junction=roundabout " + tags, "wa name=West", "sb name=South", "ce name=East", "nd oneway=yes"},
		}
	}
	circle(30, "").check(t, map[string]string{
		"wabs":    "a enter exit 1 South",
		"wabce":   "a enter exit 2 East",
		"ecdabs":  "c enter exit 2 South", // the road at d only leads in
		"wabcdaw": "a enter exit 3 West",
		"wabc":    "a enter exit 0",
		"abce":    "b inside exit 2 East",
		"abcd":    "",
	})
	circle(30, "name=Circus").check(t, map[string]string{"wabce": "a enter rotary Circus exit 2 East"})
	circle(30, "name=West").check(t, map[string]string{"wabce": "a enter exit 2 East"})
	circle(5, "").check(t, map[string]string{
		"wabce": "a enter straight exit 2 East", "sbcdaw": "b enter left exit 2 West",
	})
}

func TestAnExitAtTheEntrysNodeIsTheFirstOrTheLast(t *testing.T) {
	for ways, want := range map[[2]string]map[string]string{
		{"pa", "aq"}: {"pabs": "a enter exit 2", "paq": "a inside exit 1"},
		{"qa", "ap"}: {"qabs": "a enter exit 1", "qabcdap": "a enter exit 2"},
	} {
		sketch{metres: 30, picture: `
			p     d
			.  a     c
			q     b
			.     s`,
			ways: []string{"abcda junction=roundabout", ways[0] + " oneway=yes", ways[1] + " oneway=yes", "bs"},
		}.check(t, want)
	}
}

func TestIntersectionsHaveEveryRoad(t *testing.T) {
	g := sketch{metres: 100, picture: `
		.   n
		a---b---c---d
		.   s`,
		ways: []string{"ab name=High", "nb oneway=yes", "bs", "bc name=High", "cd name=High tunnel=yes access=destination"},
		relations: `<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="98" role="via"/>
			<member type="way" ref="3" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/></relation>`,
	}.graph(t)
	var got strings.Builder
	for _, m := range along(g, "abcd") {
		for _, i := range m.Intersections {
			fmt.Fprintln(&got, m.Type, i.Bearings, i.Entry, i.In, i.Out, i.Kind == graph.Tunnel, i.Restricted)
		}
	}
	const want = `depart [90] [true] -1 0 false false
depart [0 90 180 270] [false true false false] 3 1 false false
depart [90 270] [true false] 1 0 true true
arrive [270] [true] 0 -1 false false
`
	if got.String() != want {
		t.Errorf("got\n%s", &got)
	}
}

func TestABendPastAnotherStreetIsATurn(t *testing.T) {
	sketch{metres: 10, picture: `
		.           c
		.
		a-------b
		.
		.
		.     d`,
		ways: []string{"ab name=High", "bc name=Low", "bd name=Mill"},
	}.check(t, map[string]string{"abc": "b turn left Low"})
}

func TestARightAngleOntoAnotherRoadIsATurnBesideAnyRoad(t *testing.T) {
	for ways, want := range map[[3]string]string{
		{"sb name=Stem", "bc name=Bar", "ab highway=service oneway=yes"}:          "b turn right Bar",
		{"sb name=Stem", "bc oneway=yes", "ab highway=service"}:                   "b turn right",
		{"sb name=Stem", "bc name=Bar", "bn highway=service"}:                     "b turn right Bar",
		{"sb name=Stem lanes=4", "bc name=Bar", "ab highway=residential lanes=1"}: "b turn right Bar",
		{"sb name=Stem", "bc name=Stem", "bn highway=service"}:                    "",
	} {
		sketch{metres: 200, picture: `
			. n
			a b c
			. s`, ways: ways[:]}.check(t, map[string]string{"sbc": want})
	}
}

func TestARampsSideIsThatOfTheHighway(t *testing.T) {
	const ramp = " highway=motorway_link oneway=yes"
	picture := `
		.               c
		a-------b-------d
		.
		.
		.               e`
	sketch{metres: 20, picture: picture, ways: []string{"abe highway=motorway name=A1", "bc" + ramp, "bd" + ramp}}.
		check(t, map[string]string{"abd": "b off ramp slight left", "abc": "b off ramp slight left", "abe": ""})
	sketch{metres: 20, picture: picture, ways: []string{"ab highway=motorway name=A1", "bc" + ramp, "bd" + ramp}}.
		check(t, map[string]string{"abc": "b fork slight left", "abd": "b fork slight right"})
	sketch{metres: 20, picture: `
		a-------b-------c
		e               f`,
		ways: []string{"abc highway=motorway name=A1", "eb" + ramp, "bf" + ramp},
	}.check(t, map[string]string{"ebc": "b merge slight left A1", "ebf": "b off ramp slight right"})
}

func TestDrivewaysAndRoadsAcrossTheIslandAreNoExits(t *testing.T) {
	circle := func(ring string, ways ...string) sketch {
		return sketch{metres: 30, picture: `
			.     d
			w-a   i   c-e
			.     b
			.     s`,
			ways: append(ways, "abcda "+ring, "wa", "ce"),
		}
	}
	const ring = "junction=roundabout"
	circle(ring, "bs").check(t, map[string]string{"wabce": "a enter exit 2"})
	circle(ring, "bi").check(t, map[string]string{"wabce": "a enter exit 1"})
	circle(ring, "bs highway=service").check(t, map[string]string{"wabce": "a enter exit 1", "wabs": "a enter exit 1"})
	circle(ring+" highway=service", "bs highway=service").check(t, map[string]string{"wabce": "a enter exit 2"})
	circle("junction=circular name=High", "bs name=High").check(t, map[string]string{"wabce": "a enter rotary High exit 2"})
}

func TestFerries(t *testing.T) {
	sketch{metres: 200, picture: `
		a-b---c---d-e
		.     f-g`,
		ways: []string{"ab", "bcd route=ferry name=East", "cf route=ferry name=South", "de name=Quay", "fg name=Pier"},
	}.check(t, map[string]string{
		"abcde": "b notification straight East; d notification straight Quay",
		"abcfg": "b notification straight East; f notification left Pier",
	})
}

func TestDirectionsChangeAtTheirAngles(t *testing.T) {
	for angle, want := range map[float64]string{
		20: "straight", 21: "slight right", -40: "slight left", 41: "right", -120: "left", 121: "sharp right",
		-175: "sharp left", 176: "uturn",
	} {
		if got := direction(angle); got != want {
			t.Errorf("%v°: %q, want %q", angle, got, want)
		}
	}
}

func TestTheMapMayOverruleAJunction(t *testing.T) {
	relation := func(id, from, to int, kind, direction string) string {
		return fmt.Sprintf(`<relation id="%d"><member type="way" ref="%d" role="from"/><member type="node" ref="98" role="via"/>
			<member type="way" ref="%d" role="to"/><tag k="type" v="manoeuvre"/><tag k="manoeuvre" v="%s"/>
			<tag k="direction" v="%s"/></relation>`, id, from, to, kind, direction)
	}
	sketch{metres: 100, picture: `
		a---b---c
		.   d`,
		ways:      []string{"ab name=High", "bc name=High", "bd name=Side"},
		relations: relation(1, 1, 2, "fork", "slight_left") + relation(2, 3, 1, "suppress", "") + relation(3, 2, 3, "fly", "up"),
	}.check(t, map[string]string{
		"abc": "b fork slight left High", "cba": "", "abd": "b turn right Side", "dba": "", "cbd": "b turn left Side",
	})
}
