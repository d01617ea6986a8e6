package osrm

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const (
	navigation = "steps=true&banner_instructions=true&voice_instructions=true"
	stepsPath  = "routes.0.legs.0.steps."
)

// drawn imports ways, each of which is its points in metres east and north, and then its tags.
func drawn(t *testing.T, ways ...string) rig {
	var nodes, rest strings.Builder
	ids := map[string]int{}
	for i, way := range ways {
		fmt.Fprintf(&rest, `<way id="%d">`, i+1)
		for field := range strings.FieldsSeq(way) {
			if key, value, isTag := strings.Cut(field, "="); isTag {
				fmt.Fprintf(&rest, `<tag k="%s" v="%s"/>`, key, strings.ReplaceAll(value, "~", " "))
				continue
			}
			if ids[field] == 0 {
				ids[field] = len(ids) + 1
				lon, lat, _ := strings.Cut(place(field), ",")
				fmt.Fprintf(&nodes, `<node id="%d" lat="%s" lon="%s"/>`, ids[field], lat, lon)
			}
			fmt.Fprintf(&rest, `<nd ref="%d"/>`, ids[field])
		}
		rest.WriteString("</way>")
	}
	g := testnet.Import(t, "UTC", `<osm version="0.6">`+nodes.String()+rest.String()+"</osm>")
	return rig{t, serviceOf(t, g, "{}")}
}

func place(metres string) string {
	const degree = 111_195
	x, y, _ := numberPair(metres)
	return fmt.Sprintf("%.7f,%.7f", 1+x/degree, 1+y/degree)
}

func (r rig) navigate(profile, from, to, options string) reply {
	r.Helper()
	return r.get("/route/v1/" + profile + "/" + place(from) + ";" + place(to) + "?" + navigation + options)
}

// script lists a leg's banners or announcements, by their distance and the text at a path.
func (r reply) script(kind, path string) string {
	var lines []string
	for _, step := range at(r.value, stepsPath+"*."+kind).([]any) {
		for _, each := range step.([]any) {
			lines = append(lines, fmt.Sprintf("%.0f %v", at(each, "distanceAlongGeometry"), at(each, path)))
		}
	}
	return strings.Join(lines, "\n")
}

func (r reply) says(want string) {
	r.Helper()
	if got := r.script("voiceInstructions", "announcement"); got != strings.TrimSpace(want) {
		r.Errorf("got\n%s\nwant%s", got, want)
	}
}

func motorwayExit(t *testing.T) rig {
	return drawn(t,
		"0,0 6000,0 highway=motorway ref=A1 maxspeed=130 maxspeed:hgv=80 turn:lanes=none|through|through;slight_right",
		"6000,0 9000,0 highway=motorway ref=A1",
		"6000,0 6300,-80 6400,-300 highway=motorway_link oneway=yes destination=Lodi;Crema junction:ref=7 maxspeed=40~mph",
		"6000,-300 6400,-300 6450,-300 7000,-300 highway=secondary name=High",
		"6450,-300 6450,-2000 highway=secondary name=Low")
}

func TestAnnouncementsGoBySpeed(t *testing.T) {
	r := motorwayExit(t)
	r.navigate("driving", "0,0", "6450,-2000", "").says(`
5999 Head east on A1, then continue for 6 kilometres
2000 In 2 kilometres, take exit 7 on the right towards Lodi, Crema
900 In 900 metres, take exit 7 on the right towards Lodi, Crema
173 Take exit 7 on the right towards Lodi, Crema
552 In 600 metres, turn left onto High
86 Turn left onto High, then turn right onto Low
50 Turn right onto Low
1700 Continue on Low for 1.5 kilometres
450 In 450 metres, you will arrive at your destination
45 You have arrived at your destination
`)
	r.navigate("driving", "6450,-300", "6450,-700", "&language=de-CH&voice_units=imperial&waypoint_names=;Halle%202").says(`
400 Auf Low Richtung Süden starten. In einer Viertelmeile erreichen Sie Halle 2
46 Sie haben Halle 2 erreicht
`)
	r.navigate("driving", "6300,-300", "6450,-400", "").says(`
150 Head east on High, then turn right onto Low
92 Turn right onto Low, then you will arrive at your destination
35 You have arrived at your destination
`)
}

func TestBanners(t *testing.T) {
	got := motorwayExit(t).navigate("driving", "0,0", "6450,-2000", "")
	const want = `5999 Exit 7 Lodi, Crema
867 Exit 7 Lodi, Crema
552 High
429 High
50 Low
1700 You will arrive at your destination
45 You have arrived at your destination`
	if shown := got.script("bannerInstructions", "primary.text"); shown != want {
		t.Errorf("got\n%s\nwant\n%s", shown, want)
	}
	const exit, junction = stepsPath + "0.bannerInstructions.", stepsPath + "1.bannerInstructions."
	got.has(exit+"0.primary.type", "off ramp", exit+"0.primary.modifier", "slight right",
		exit+"0.primary.driving_side", "right", exit+"0.primary.components.*.type", "[exit exit-number text]",
		exit+"0.sub", nil, exit+"1.sub.components.*.active", "[false false true]",
		exit+"1.sub.components.*.directions", "[[straight] [straight] [straight slight right]]",
		exit+"1.sub.components.2.active_direction", "slight right",
		junction+"1.sub.text", "Low", junction+"1.sub.modifier", "right",
		stepsPath+"4.bannerInstructions", "[]", stepsPath+"4.voiceInstructions", "[]")
}

func TestARoundaboutsBannerShowsHowFarRoundItGoes(t *testing.T) {
	arms := []string{
		"-500,0 -30,0 highway=primary name=West", "30,0 500,0 highway=primary name=East",
		"0,-30 0,-500 highway=primary name=South", "0,30 0,500 highway=primary name=North",
	}
	for side, c := range map[string]struct {
		ring    string
		degrees map[string]int
	}{
		"right": {
			"-30,0 -21,-21 0,-30 21,-21 30,0 21,21 0,30 -21,21 -30,0",
			map[string]int{"0,-400": 90, "400,0": 180, "0,400": 270},
		},
		"left": {
			"-30,0 -21,21 0,30 21,21 30,0 21,-21 0,-30 -21,-21 -30,0",
			map[string]int{"0,-400": 270, "400,0": 180, "0,400": 90},
		},
	} {
		ways := append([]string{c.ring + " highway=primary junction=roundabout"}, arms...)
		for i := range ways {
			ways[i] += " driving_side=" + side
		}
		r := drawn(t, ways...)
		for to, degrees := range c.degrees {
			for _, exits := range []string{"true", "false"} {
				const primary = stepsPath + "0.bannerInstructions.0.primary."
				r.navigate("driving", "-400,0", to, "&roundabout_exits="+exits).has(primary+"degrees", degrees,
					primary+"driving_side", side,
					primary+"modifier", map[string]string{"0,-400": "right", "400,0": "straight", "0,400": "left"}[to])
			}
		}
		if side == "right" {
			r.navigate("driving", "-400,0", "0,400", "").says(`
370 Head east on West. In 350 metres, at the roundabout, take the 3rd exit onto North
108 At the roundabout, take the 3rd exit onto North
88 Leave the roundabout onto North
370 In 350 metres, you will arrive at your destination
50 You have arrived at your destination
`)
		}
	}
}

func TestMaxSpeed(t *testing.T) {
	r := motorwayExit(t)
	const path = "routes.0.legs.0.annotation.maxspeed"
	r.navigate("driving", "0,0", "6450,-300", "&annotations=maxspeed").has(path,
		"[map[speed:130 unit:km/h] map[speed:40 unit:mph] map[speed:40 unit:mph] map[unknown:true]]")
	r.navigate("truck", "0,0", "6450,-300", "&annotations=maxspeed").has(path+".*.speed", "[80 40 40 <nil>]")
	drawn(t, "0,0 900,0 highway=motorway maxspeed=none").navigate("driving", "0,0", "900,0", "&annotations=maxspeed").has(
		path, "[map[none:true]]")

	released := testnet.Must(graph.Open("../../../testdata/releases/v0.1.0/files/town.graph"))
	t.Cleanup(func() { released.Close() })
	for s := range graph.Segment(released.NumSegments()) {
		if got := released.Rules(graph.Vehicle{}).MaxSpeed(s); got != "" {
			t.Fatalf("a file of format 1 has the limit %q", got)
		}
	}
}

func TestAnOldGraphRefusesWhatItHasNoRulesFor(t *testing.T) {
	released := testnet.Must(graph.Open("../../../testdata/releases/v0.1.0/files/town.graph"))
	t.Cleanup(func() { released.Close() })
	r := rig{t, serviceOf(t, released, "{}")}
	for _, option := range []string{"hazmat=true", "max_length=18", "max_axle_load=11"} {
		request := httptest.NewRequest(http.MethodGet, "/route/v1/truck/9,45;9.01,45?"+option, nil)
		if got := r.do(request, http.StatusBadRequest).text("message"); !strings.Contains(got, "import the map again") {
			t.Errorf("%s: got %s", option, got)
		}
	}
}

func TestNamesStayTextInSSML(t *testing.T) {
	const stop = `</speak><audio src="x"/> & {road}` + "\x00"
	escaped := strings.ReplaceAll(url.QueryEscape(stop), "+", "%20")
	got := start(t, "{}").get(across + "?" + navigation + "&waypoint_names=;" + escaped)
	var heard strings.Builder
	for _, each := range at(got.value, stepsPath+"0.voiceInstructions").([]any) {
		var speak struct {
			Text   string     `xml:",chardata"`
			Markup []struct{} `xml:",any"`
		}
		err := xml.Unmarshal([]byte(at(each, "ssmlAnnouncement").(string)), &speak)
		plain := strings.ReplaceAll(at(each, "announcement").(string), "\x00", "\uFFFD")
		if err != nil || len(speak.Markup) > 0 || speak.Text != plain {
			t.Errorf("%v: %v", each, err)
		}
		heard.WriteString(speak.Text)
	}
	for _, name := range []string{"High <Street>", strings.ReplaceAll(stop, "\x00", "\uFFFD")} {
		if !strings.Contains(heard.String(), name) {
			t.Errorf("%s is not in %s", name, &heard)
		}
	}
}

func TestEveryServiceWithStepsSpeaks(t *testing.T) {
	r := start(t, "{}")
	const places, options = "/driving/" + west + ";" + middle + ";" + east, "?" + navigation + "&language=it_CH"
	for service, list := range map[string]string{"route": "routes", "trip": "trips", "match": "matchings"} {
		got := r.get("/" + service + "/v1" + places + options)
		got.has(list+".0.voiceLocale", "it-CH", "uuid", nil)
		if said := got.text(list + ".0.legs.0.steps.0.voiceInstructions"); !strings.Contains(said, "Hai raggiunto la tappa 1") {
			t.Errorf("%s: got %s", service, said)
		}
	}
	r.get(across+"?steps=true").has(stepsPath+"0.maneuver.instruction", "Head east on High <Street>",
		stepsPath+"0.voiceInstructions", nil, stepsPath+"0.bannerInstructions", nil, "routes.0.voiceLocale", nil)
}

func TestAPresetsLanguageCountsUnlessTheURLHasOne(t *testing.T) {
	r := start(t, "{}")
	presets := testnet.Must(preset.Read("fleet.json", strings.NewReader(`{"paris": {"language": "fr"}}`)))
	r.Presets = func() *preset.Set { return presets }
	for service, list := range map[string]string{"route": "routes", "trip": "trips", "match": "matchings"} {
		target := "/" + service + "/v1/paris/" + west + ";" + middle + "?" + navigation
		r.get(target).has(list+".0.voiceLocale", "fr-FR")
		r.get(target+"&language=es").has(list+".0.voiceLocale", "es-ES")
	}
}

func TestMapboxsForms(t *testing.T) {
	r := start(t, "{}")
	const options = navigation + "&access_token=pk.x&enable_refresh=false&waypoint_targets=&waypoint_names=;Gate"
	post := func(path, form string) reply {
		request := httptest.NewRequest(http.MethodPost, path, strings.NewReader(form))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		return r.do(request, http.StatusOK)
	}
	form := options + "+A%26B&coordinates=" + url.QueryEscape(west+";"+east)
	for _, got := range []reply{
		r.get("/directions/v5/mapbox/driving-traffic/" + west + ";" + east + ".json?" + options + "%20A%26B"),
		r.get("/directions/v5/mapbox/driving/" + west + ";" + east + "?" + options + "+A%26B"),
		post("/directions/v5/fleet/driving", form),
	} {
		got.has("waypoints.1.name", "Gate A&B", stepsPath+"1.maneuver.instruction", "Arrive at Gate A&B")
		if len(got.text("uuid")) != 36 {
			t.Errorf("the uuid is %s", got.text("uuid"))
		}
	}
	r.get(across+"?"+options+"+A%2BB").has("waypoints.1.name", "Gate A+B")
	post("/matching/v5/mapbox/driving", form).has("matchings.0.voiceLocale", "en-US")

	for target, want := range map[string]string{
		across + "?voice_instructions=true":                        "InvalidOptions: banner_instructions and voice_",
		across + "?language=german":                                "InvalidValue: language",
		across + "?voice_units=furlongs":                           "InvalidQuery: voice_units",
		across + "?waypoint_names=Gate":                            "InvalidOptions: waypoint_names has 1 items for 2",
		across + "?waypoint_names=;" + strings.Repeat("a", 501):    "InvalidOptions: waypoint_names: item 1",
		"/directions/v5/mapbox/driving/1,1;2,2?waypoint_targets=1": "NotImplemented: waypoint_targets",
		"/directions/v5/mapbox/driving":                            "InvalidUrl",
	} {
		got := r.do(httptest.NewRequest(http.MethodGet, target, nil), http.StatusBadRequest)
		if text := got.text("code") + ": " + got.text("message"); !strings.HasPrefix(text, want) {
			t.Errorf("%.100s: got %s, want %s", target, text, want)
		}
	}
}

func randomTrip(random *rand.Rand, g *graph.Graph, places int) string {
	var all []string
	for range places {
		p := g.Point(graph.Node(random.IntN(g.NumVertices())))
		all = append(all, fmt.Sprint(p.Lon+1e-5, ",", p.Lat))
	}
	return "/route/v1/driving/" + strings.Join(all, ";")
}

// Apps take the instructions of a step in order as its distance runs down, and cut a leg's annotations by the
// lines of its steps.
func TestInstructionsFitTheirStepsOnARealMap(t *testing.T) {
	g := testnet.Must(graph.Import(t.Context(), []string{realdata.Path(t, "osm", "monaco.osm.pbf")}, graph.ImportOptions{}))
	service, random := serviceOf(t, g, "{}"), testnet.Random(1)
	type cue struct{ DistanceAlongGeometry float64 }
	answered := 0
	for i := range 120 {
		target := randomTrip(random, g, 3) + "?" + navigation + "&geometries=geojson&annotations=maxspeed" +
			[]string{"", "&waypoints=0;2", "&roundabout_exits=false", "&waypoints=0;2&roundabout_exits=false"}[i%4]
		_, body := service.Answer(http.Header{}, httptest.NewRequest(http.MethodGet, target, nil))
		var got struct {
			Routes []struct {
				Legs []struct {
					Annotation struct{ Maxspeed []any }
					Steps      []struct {
						Distance                              float64
						Geometry                              struct{ Coordinates []any }
						BannerInstructions, VoiceInstructions []cue
					}
				}
			}
		}
		if testnet.Must(0, json.Unmarshal(body, &got)); len(got.Routes) == 0 {
			continue
		}
		answered++
		for _, leg := range got.Routes[0].Legs {
			segments := 0
			for k, s := range leg.Steps[:len(leg.Steps)-1] {
				segments += len(s.Geometry.Coordinates) - 1
				for _, cues := range [][]cue{s.BannerInstructions, s.VoiceInstructions} {
					fits := len(cues) > 0 && cues[0].DistanceAlongGeometry <= s.Distance
					for j := 1; j < len(cues); j++ {
						fits = fits && cues[j].DistanceAlongGeometry < cues[j-1].DistanceAlongGeometry
					}
					if !fits || s.BannerInstructions[0].DistanceAlongGeometry != s.Distance {
						t.Fatalf("%s: step %d of %v m has %v", target, k, s.Distance, cues)
					}
				}
			}
			if n := len(leg.Annotation.Maxspeed); segments != n && n > 0 {
				t.Errorf("%s: %d annotations for %d segments", target, n, segments)
			}
		}
	}
	if answered < 90 {
		t.Errorf("only %d trips have a route", answered)
	}
}
