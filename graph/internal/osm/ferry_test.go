package osm

import (
	"fmt"
	"strings"
	"testing"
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
