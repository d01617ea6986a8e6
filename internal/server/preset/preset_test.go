package preset

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const fleet = `# Our vehicles
van: &van
  vehicle: {type: van, height_m: 2.8, speed_factor: 0.85, hazmat: true}
  avoid:
    - ferry
  max_wait_s: 0
  steps: true
  prefer:
    per_km_s: 30
    roads: {residential: 60, toll: 120}
night:
  <<: *van
  avoid: [toll]
2024:
`

const fleetJSON = `{
	"night": {"avoid": ["toll"], ` + shared + `},
	"2024": {},
	"van": {"avoid": ["ferry"], ` + shared + `}
}`

const shared = `"vehicle": {"type": "van", "height_m": 2.8, "speed_factor": 85e-2, "hazmat": true}, "max_wait_s": 0,
		"steps": true, "prefer": {"per_km_s": 30, "roads": {"toll": 120, "residential": 60}}`

func read(t *testing.T, text string) *Set {
	t.Helper()
	s, err := Read("fleet.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := read(t, fleet)
	if got := strings.Join(want.Names(), " "); got != "2024 night van" {
		t.Fatalf("the names are %s", got)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(fleet)
	for name, text := range map[string]string{
		"JSON": fleetJSON, "indented JSON": "\t" + fleetJSON, "a mark": "\ufeff" + fleetJSON, "UTF-16": utf16,
		"CRLF": strings.ReplaceAll(fleet, "\n", "\r\n"), "CR": strings.ReplaceAll(fleet, "\n", "\r"),
		"a comment": strings.Replace(fleetJSON, "\n", "\n  // ours: all\n", 1), "NBSP": strings.ReplaceAll(fleet, " ", "\u00a0"),
		"tabs": strings.ReplaceAll(fleet, "  ", "\t"), "markers": "---\n" + fleet + "---\n",
	} {
		if got := read(t, text); got.Digest() != want.Digest() || !got.Agrees(want, "night") {
			t.Errorf("%s: got %v", name, got.options("night"))
		}
	}
	other := read(t, strings.Replace(fleet, "[toll]", "[tunnel]", 1))
	if other.Digest() == want.Digest() || other.Agrees(want, "night") || !other.Agrees(want, "van") {
		t.Error("a change to one preset is not told from the rest")
	}
}

var badFiles = map[string]string{
	"":                                         "the file is empty",
	"# none\n":                                 "the file is empty",
	"- van":                                    "line 1: expected a map",
	"a: {}\n---\nb: {}":                        "line 2: a second document",
	"a:\n  avoid: [toll\nb: {}":                "malformed YAML or JSON: line ",
	"a: {}\nb: {}\na: {}":                      `line 3: "a" is on line 1 already`,
	"a: {}\n# caf\xe9":                         "line 2: the text is not UTF-8",
	`"": {}`:                                   `line 1: the name "" is not`,
	"a:\n\tsteps: true\n    nodes: true":       "line 2 is indented with a tab",
	"a: van":                                   `preset "a", line 1: expected an object`,
	"a:\n  vehicle:\n\n    heigth_m: 3":        `preset "a", line 4: vehicle: unknown field "heigth_m"`,
	"a:\n  vehicle:\n    height_m: 2,8":        `preset "a", line 3: vehicle.height_m: expected a number`,
	"a:\n  max_wait_s: .inf":                   `line 2: max_wait_s: expected a number`,
	"a:\n  avoid:\n  - toll\n  - 7":            `preset "a", line 4: avoid[1]: expected a string`,
	"a:\n prefer:\n  roads:\n   toll: much":    `line 4: prefer.roads["toll"]: expected a number`,
	"a:\n  steps: true\n  from: {node: 1}":     `preset "a", line 3: from: that belongs in a request`,
	"a: &a\n  vehicle: *a":                     "too deeply nested",
	"a: &a\n  <<: *a":                          "too deeply nested",
	"a:\n  <<: 3":                              "line 2: << takes a map",
	"a: &a [" + strings.Repeat("*a,", 9) + "]": "too large or too deeply nested",
}

func TestBadFilesNameThePlace(t *testing.T) {
	for text, want := range badFiles {
		if _, err := Read("fleet.yaml", strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestTheRequestsOwnFieldsWin(t *testing.T) {
	const (
		vehicle = `"vehicle": {"type": "van", "height_m": 2.8, "speed_factor": 0.85, "hazmat": true}`
		prefer  = `"prefer": {"per_km_s": 30, "roads": {"residential": 60, "toll": 120}}`
		rest    = `"avoid": ["ferry"], "max_wait_s": 0, "steps": true`
	)
	s := read(t, fleet)
	for _, c := range []struct {
		kind      Request
		own, want string
	}{
		{new(tidewayv1.RouteRequest), `"avoid": null, "vehicle": {}`, vehicle + "," + prefer + "," + rest},
		{new(tidewayv1.TourRequest), `"avoid": ["toll"], "max_wait_s": 5`,
			vehicle + "," + prefer + `, "avoid": ["toll"], "max_wait_s": 5, "steps": true`},
		{new(tidewayv1.RouteRequest), `"avoid": [], "steps": false, "vehicle": {"hazmat": false, "speed_factor": 0, "width_m": 2}`,
			prefer + `, "max_wait_s": 0, "vehicle": {"type": "van", "height_m": 2.8, "width_m": 2}`},
		{new(tidewayv1.RouteRequest), `"prefer": {"per_km_s": 0, "roads": {"toll": 0, "primary": 1}}`,
			vehicle + "," + rest + `, "prefer": {"roads": {"residential": 60, "toll": 0, "primary": 1}}`},
		{new(tidewayv1.NearestRequest), `"vehicle": {"type": "car"}`,
			`"avoid": ["ferry"], "vehicle": {"type": "car", "speed_factor": 0.85}`},
		{new(tidewayv1.MatrixRequest), `"best": 1`, vehicle + "," + prefer + `, "avoid": ["ferry"], "max_wait_s": 0, "best": 1`},
	} {
		body, want := []byte(`{"preset": "van", `+c.own+"}"), proto.Clone(c.kind)
		err := errors.Join(wire.Unmarshal(wire.JSON, body, c.kind), s.Apply(c.kind, WrittenIn(wire.JSON, body)),
			wire.Unmarshal(wire.JSON, []byte(`{"preset": "van", `+c.want+"}"), want))
		if err != nil || !proto.Equal(c.kind, want) {
			t.Errorf("%s: got %v and %v, want %v", c.own, c.kind, err, want)
		}
	}
	own := &tidewayv1.Vehicle{MaxKmh: 80}
	if err := s.Apply(&tidewayv1.RouteRequest{Preset: "van", Vehicle: own}, nil); err != nil || own.Type != "" {
		t.Errorf("a message that requests may share has become %v: %v", own, err)
	}
	if !s.Agrees(read(t, fleet), "van") {
		t.Errorf("the preset has become %v", s.options("van"))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fleet)
	f.Add(fleetJSON)
	for text := range badFiles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		WrittenIn(wire.JSON, []byte(text))
		s, err := Read("fuzz", strings.NewReader(text))
		if err != nil {
			return
		}
		for _, name := range s.Names() {
			got, want := &tidewayv1.RouteRequest{Preset: name}, proto.CloneOf(s.options(name))
			want.Preset = name
			if err := s.Apply(got, nil); err != nil || !proto.Equal(got, want) {
				t.Errorf("got %v and %v, want %v", got, err, want)
			}
		}
	})
}
