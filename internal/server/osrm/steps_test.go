package osrm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// drawing serves a sketch, whose letters are nodes. A row is 40 m high, and a column 20 m wide.
type drawing struct {
	rig
	places map[rune]string
}

// draw takes each way as its nodes and then its tags. It is a secondary road unless they say otherwise.
func draw(t *testing.T, picture string, ways ...string) drawing {
	t.Helper()
	var osm strings.Builder
	places := map[rune]string{}
	for y, row := range strings.Split(strings.ReplaceAll(picture, "\t", ""), "\n") {
		for x, c := range row {
			if lon, lat := float64(x)*0.00018, 0.1-float64(y)*0.00036; c >= 'a' && c <= 'z' {
				places[c] = fmt.Sprintf("%f,%f", lon, lat)
				fmt.Fprintf(&osm, `<node id="%d" lon="%f" lat="%f"/>`, c, lon, lat)
			}
		}
	}
	for i, way := range ways {
		if !strings.Contains(way, "highway=") {
			way += " highway=secondary"
		}
		fields := strings.Fields(way)
		fmt.Fprintf(&osm, `<way id="%d">`, i+1)
		for _, c := range fields[0] {
			fmt.Fprintf(&osm, `<nd ref="%d"/>`, c)
		}
		for _, tag := range fields[1:] {
			key, value, _ := strings.Cut(strings.ReplaceAll(tag, "+", " "), "=")
			fmt.Fprintf(&osm, `<tag k="%s" v="%s"/>`, key, value)
		}
		osm.WriteString("</way>")
	}
	g := testnet.Import(t, "UTC", `<osm version="0.6">`+osm.String()+"</osm>")
	return drawing{rig{t, serviceOf(t, g, "{}")}, places}
}

const firstLeg = "routes.0.legs.0.steps."

func (d drawing) steps(from, to rune, options string) reply {
	d.Helper()
	return d.get("/route/v1/driving/" + d.places[from] + ";" + d.places[to] + "?steps=true&geometries=geojson" + options)
}

// tells checks the steps between departing and arriving.
func (r reply) tells(want string) {
	r.Helper()
	steps, _ := at(r.value, strings.TrimSuffix(firstLeg, ".")).([]any)
	var told []string
	for _, s := range steps[1 : len(steps)-1] {
		told = append(told, fmt.Sprint(at(s, "maneuver.type"), " ", at(s, "maneuver.modifier")))
	}
	if got := strings.Join(told, "; "); got != want {
		r.Errorf("got %q, want %q", got, want)
	}
	r.adds(firstLeg+"*.distance", "routes.0.distance")
	r.adds(firstLeg+"*.duration", "routes.0.duration")
}

func TestMotorwaysHaveTrueSidesAndSigns(t *testing.T) {
	const ramp = " highway=motorway_link oneway=yes"
	d := draw(t, `
		l                         e
		a-----b-----c-----d
		.                 g       f
		.                       h
		.                     i`,
		"abc highway=motorway name=Sole turn:lanes=through|through;slight_right", "cde highway=motorway name=Sole ref=A1;E35",
		"df highway=motorway name=Mare toll=yes", "lb"+ramp, "gh"+ramp, "gi"+ramp,
		"cg junction:ref=12a destination=Lodi;Crema destination:ref=SP9 name:pronunciation=rampa"+ramp)
	d.steps('l', 'd', "").tells("merge slight right")
	d.steps('a', 'e', "").tells("fork slight left")
	d.steps('a', 'e', "").has(firstLeg+"1.ref", "A1; E35")
	d.steps('a', 'f', "").has(firstLeg+"1.intersections.0.classes", "[motorway toll]")
	exit := d.steps('a', 'i', "")
	exit.tells("off ramp slight right; fork slight right")
	exit.has(firstLeg+"1.exits", "12a", firstLeg+"1.destinations", "SP9: Lodi, Crema", firstLeg+"1.pronunciation", "rampa",
		firstLeg+"1.intersections.0.lanes",
		"[map[indications:[straight] valid:false] map[indications:[straight slight right] valid:true]]")
}

func TestTheOnlyWayOutOfATJunctionIsATurn(t *testing.T) {
	for _, name := range []string{"", " name=Bar"} {
		d := draw(t, `
			.       c
			a-------b
			.       d`, "ab name=Stem", "cbd oneway=yes"+name)
		d.steps('a', 'd', "").tells("turn right")
	}
}

func TestWhatADriverSeesAsOneIsOneStep(t *testing.T) {
	draw(t, `
		f-------e-------d
		a-------b-------c`, "abc name=Avenue oneway=yes", "def name=Avenue oneway=yes", "be",
	).steps('a', 'f', "").tells("continue uturn")
	draw(t, `
		a---b---c---d
		.       e
		.       f`, "abcd name=High", "cef name=Low", "be highway=secondary_link oneway=yes",
	).steps('a', 'f', "").tells("turn right")
	draw(t, "a-------b-------c-------d-------e",
		"ab name=Oak+Ave+NW", "bc name=Kings+Bridge bridge=yes", "cd name=Oak+Ave+NW", "de name=Oak+Ave+NE",
	).steps('a', 'e', "").tells("")
}

func TestRoundaboutsHaveExitSteps(t *testing.T) {
	circle := func(tags string) drawing {
		return draw(t, `
			.       d
			w---a       c---e
			.       b
			.       s`, "abcda junction=roundabout"+tags, "wa name=West", "sb name=South", "ce name=East")
	}
	plain := circle("")
	both := plain.steps('w', 'e', "")
	both.tells("roundabout slight right; exit roundabout slight right")
	both.has(firstLeg+"*.maneuver.exit", "[<nil> 2 2 <nil>]", firstLeg+"*.name", "[West East East East]",
		firstLeg+"2.geometry.coordinates.0", both.text(firstLeg+"2.maneuver.location"))
	one := plain.steps('w', 'e', "&roundabout_exits=false")
	one.tells("roundabout slight right")
	one.has(firstLeg+"1.maneuver.exit", 2, firstLeg+"1.intersections.*.bearings.0", "[63 63 90]")
	plain.steps('b', 'e', "").tells("exit roundabout slight right") // from inside

	const shaped = "?steps=true&waypoints=0;2&roundabout_exits=" // by a place on the ring, which is no stop
	for _, exits := range []string{"true", "false"} {
		got := plain.get("/route/v1/driving/" + plain.places['e'] + ";" + plain.places['d'] + ";" + plain.places['s'] + shaped + exits)
		got.tells("roundabout slight right; exit roundabout right")
		got.has(firstLeg+"*.maneuver.exit", "[<nil> <nil> <nil> <nil>]")
	}

	named := circle(" name=Circus").steps('w', 'e', "")
	named.tells("rotary slight right; exit rotary slight right")
	named.has(firstLeg+"1.rotary_name", "Circus")
}
