package osm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

func TestAFerryTakesTheDurationOfItsRelation(t *testing.T) {
	const ferry = "route=ferry"
	route := func(id int, tags, members string) string {
		xml := fmt.Sprintf(`<relation id="%d">`, id)
		for _, m := range strings.Fields(members) {
			ref, role, _ := strings.Cut(m, "=")
			xml += fmt.Sprintf(`<member type="way" ref="%s" role="%s"/>`, ref, role)
		}
		return xml + tagsXML("type=route route=ferry "+tags) + "</relation>"
	}
	// The nodes lie 10 km apart.
	nodes := nodeXML(1, 0, 0) + nodeXML(2, 8.993, 0) + nodeXML(3, 17.986, 0) + nodeXML(4, 18, 0) + wayXML(9, street, 3, 4)
	whole, halves := wayXML(1, ferry, 1, 2, 3), wayXML(1, ferry, 1, 2)+wayXML(2, ferry, 2, 3)
	for name, c := range map[string]struct{ elements, kmh string }{
		"one way":            {whole + route(1, "duration=00:30", "1 9=platform"), "40"},
		"two ways":           {halves + route(1, "duration=00:30", "1 2"), "40 40"},
		"its own goes first": {wayXML(1, ferry+" duration=60", 1, 2, 3) + route(1, "duration=00:30", "1"), "20"},
		"the slower of two":  {whole + route(1, "duration=01:00", "1") + route(2, "duration=00:30", "1"), "20"},
		"partly off the map": {whole + route(1, "duration=00:30", "1 7"), "5"},
		"a way each way":     {whole + wayXML(2, ferry, 3, 2, 1) + route(1, "duration=30", "1=forward 2=backward"), "40 40"},
		"an untagged way":    {wayXML(1, "name=A", 1, 2, 3) + route(1, "duration=00:30 motorcar=yes", "1"), "40"},
		"for walkers only":   {wayXML(1, "name=A", 1, 2, 3) + route(1, "duration=00:30 foot=yes", "1"), ""},
	} {
		var speeds []string
		for _, w := range mustRead(t, document(nodes, c.elements)).Ways {
			if w.ID != 9 {
				speeds = append(speeds, fmt.Sprintf("%.0f", w.Forward))
			}
		}
		if got := strings.Join(speeds, " "); got != c.kmh {
			t.Errorf("%s: got %q km/h, want %q", name, got, c.kmh)
		}
	}
}

func TestAFerryCarriesWhomItsRelationSays(t *testing.T) {
	route := func(id, version int, tags string) string {
		return fmt.Sprintf(`<relation id="%d" version="%d"><member type="way" ref="1" role=""/>%s</relation>`,
			id, version, tagsXML("type=route route=ferry "+tags))
	}
	one := func(tags string) string { return route(1, 1, tags) }
	for _, c := range []struct{ own, relations, want string }{
		{"", one("motor_vehicle=no"), ""},
		{"", one("foot=yes"), ""},
		{"", one("hgv=no"), "open, shut"},
		{"", one("maxweight=7.5 toll=yes"), "open, 7.5t, toll"},
		{"foot=yes", one("motor_vehicle=yes"), "open, open"},
		{"motor_vehicle=yes maxweight=12", one("motor_vehicle=no maxweight=7.5"), "open, 12t"},
		{"motor_vehicle=no", one("motorcar=yes"), ""},
		{"access=private", one("motor_vehicle=yes"), "shut/open, shut/open"},
		{"", one("motor_vehicle=no") + route(2, 1, "motorcar=yes hgv=no") + route(3, 1, "name=A"), "open, shut"},
		{"", route(1, 2, "hgv=no") + one("hgv=yes"), "open, shut"},
		{"", one("hgv=no") + `<relation id="1" version="2" visible="false"/>`, "open, open"},
	} {
		m := mustRead(t, document(nodeXML(1, 0, 0), nodeXML(2, 1, 0), nodeXML(3, 2, 0), wayXML(9, street, 2, 3),
			wayXML(1, strings.TrimSpace("route=ferry "+c.own), 1, 2), c.relations))
		var got string
		if w := m.Ways[0]; w.ID == 1 {
			if got = accessText(w.Access[forward]); w.Access[forward].Toll(raw.Car) == raw.Shut {
				got += ", toll"
			}
		}
		if got != c.want {
			t.Errorf("%s with %s: got %q, want %q", c.own, c.relations, got, c.want)
		}
	}
}
