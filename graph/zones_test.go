package graph_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// lineText is one way through positions given as "lat,lon", whose nodes are numbered from the way's id on.
func lineText(id int, tag, positions string) string {
	var nodes, refs string
	for i, position := range strings.Fields(positions) {
		lat, lon, _ := strings.Cut(position, ",")
		nodes += fmt.Sprintf(`<node id="%d" lat="%s" lon="%s"/>`, id+i, lat, lon)
		refs += fmt.Sprintf(`<nd ref="%d"/>`, id+i)
	}
	key, value, _ := strings.Cut(tag, "=")
	return fmt.Sprintf(`<osm version="0.6">%s<way id="%d">%s<tag k="%s" v="%s"/></way></osm>`, nodes, id, refs, key, value)
}

func TestZonesAndSidesByPlace(t *testing.T) {
	const road = "highway=primary"
	milan, malta := lineText(1, road, "45.46,9.19 45.47,9.19 45.48,9.19"), lineText(11, road, "35.89,14.45 35.9,14.45")
	elvasToBadajoz := lineText(1, road, "38.88,-7.16 38.88,-7.12 38.88,-7.06 38.88,-6.99 38.88,-6.97")
	for name, c := range map[string]struct {
		maps         []string
		option       string
		zones, nodes string
		arcs         map[string]string // of those that run along their way
	}{
		"two places": {
			[]string{milan, malta}, "", "[Europe/Rome Europe/Malta]", "Rome Rome Rome Malta Malta",
			map[string]string{"1-2-3": "Europe/Rome", "11-12": "Europe/Malta left"},
		},
		"a named zone has one side": {
			[]string{milan, malta}, "Europe/Rome", "[Europe/Rome]", "Rome Rome Rome Rome Rome",
			map[string]string{"1-2-3": "Europe/Rome", "11-12": "Europe/Rome"},
		},
		"a zone that is no place has the side of most nodes": {
			[]string{lineText(1, road, "45.46,9.19 45.47,9.19"), lineText(11, road, "35.89,14.45 35.9,14.45 35.91,14.45")},
			"UTC", "[UTC]", "UTC UTC UTC UTC UTC", map[string]string{"1-2": "UTC left", "11-12-13": "UTC left"},
		},
		"across a border": {
			[]string{elvasToBadajoz}, "", "[Europe/Lisbon Europe/Madrid]", "Lisbon Lisbon Lisbon Madrid Madrid",
			map[string]string{"1-2-3": "Europe/Lisbon", "3-4-5": "Europe/Madrid"},
		},
		"across a border in a named zone": {
			[]string{elvasToBadajoz}, "Europe/Madrid", "[Europe/Madrid]", "Madrid Madrid Madrid Madrid Madrid",
			map[string]string{"1-2-3-4-5": "Europe/Madrid"},
		},
		"a few metres beyond a border": {
			[]string{lineText(1, road, "38.88,-7.16 38.88,-7.12 38.88,-7.1 38.88,-7.0001 38.88,-7")}, "",
			"[Europe/Lisbon Europe/Madrid]", "Lisbon Lisbon Lisbon Madrid Madrid",
			map[string]string{"1-2-3-4-5": "Europe/Lisbon"},
		},
		"a ferry over the open sea": {
			[]string{lineText(1, "route=ferry", "38.11,13.37 38.2,13.37 39.3,13.5 39.6,13.7 40.7,14.2 40.84,14.26")}, "",
			"[Europe/Rome]", "Rome Rome Rome Rome Rome Rome", map[string]string{"1-2-3-4-5-6": "Europe/Rome"},
		},
	} {
		file := filepath.Join(t.TempDir(), "graph")
		if err := testnet.Import(t, c.option, c.maps...).Save(file); err != nil {
			t.Fatal(err)
		}
		g := testnet.Must(graph.Open(file))
		arcs, nodes := map[string]string{}, make([]string, 20)
		for a := range graph.Arc(g.NumArcs()) {
			if first, _ := g.Run(a); g.Road(first).Forward {
				arcs[arcName(g, a)] = g.ZoneOf(a).String() + map[bool]string{true: " left"}[g.Road(first).LeftHand]
			}
		}
		for n := range graph.Node(g.Info().Nodes) {
			nodes[g.ID(n)] = filepath.Base(g.ZoneAt(n).String())
		}
		ofNodes := strings.Join(strings.Fields(strings.Join(nodes, " ")), " ")
		if fmt.Sprint(g.Zones()) != c.zones || ofNodes != c.nodes || !maps.Equal(arcs, c.arcs) {
			t.Errorf("%s: the zones are %v, the nodes' %s, and the arcs' %v", name, g.Zones(), ofNodes, arcs)
		}
		if err := g.Close(); err != nil {
			t.Error(err)
		}
	}
}
