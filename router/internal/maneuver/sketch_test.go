package maneuver

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// sketch is a drawn map. A letter of the picture is a node, and all else is decoration. A row is so many metres
// high, and a column half as wide. A way is its nodes and then its tags, with "+" for a space; it is a secondary
// road unless they say otherwise. A single node takes tags in the same way.
type sketch struct {
	metres    float64
	picture   string
	ways      []string
	relations string
}

func (s sketch) graph(t *testing.T) *graph.Graph {
	t.Helper()
	var nodes, ways strings.Builder
	nodeTags := map[rune]string{}
	for i, way := range s.ways {
		fields := strings.Fields(way)
		if len(fields[0]) > 1 && !strings.Contains(way, "highway=") && !strings.Contains(way, "route=") {
			fields = append(fields, "highway=secondary")
		}
		var tags strings.Builder
		for _, tag := range fields[1:] {
			key, value, _ := strings.Cut(strings.ReplaceAll(tag, "+", " "), "=")
			fmt.Fprintf(&tags, `<tag k="%s" v="%s"/>`, key, value)
		}
		if len(fields[0]) == 1 {
			nodeTags[rune(fields[0][0])] = tags.String()
			continue
		}
		fmt.Fprintf(&ways, `<way id="%d">`, i+1)
		for _, c := range fields[0] {
			fmt.Fprintf(&ways, `<nd ref="%d"/>`, c)
		}
		ways.WriteString(tags.String() + "</way>")
	}
	row := s.metres / 111_195
	for y, line := range strings.Split(strings.ReplaceAll(s.picture, "\t", ""), "\n") {
		for x, c := range line {
			if c >= 'a' && c <= 'z' {
				fmt.Fprintf(&nodes, `<node id="%d" lat="%.7f" lon="%.7f">%s</node>`,
					c, 0.1-float64(y)*row, float64(x)*row/2, nodeTags[c])
			}
		}
	}
	return testnet.Import(t, "UTC", `<osm version="0.6">`+nodes.String()+ways.String()+s.relations+"</osm>")
}

// along gives the maneuvers of the path through some nodes.
func along(g *graph.Graph, nodes string) []Maneuver {
	return new(Reader).Along(NewCache(g), g.Rules(graph.Vehicle{}), pathThrough(g, nodes))
}

func pathThrough(g *graph.Graph, nodes string) (path []Segment) {
	for i := range len(nodes) - 1 {
		from, to := int64(nodes[i]), int64(nodes[i+1])
		found, err := g.Segments(nil, from, to)
		if err != nil {
			found = testnet.Must(g.Segments(nil, to, from))
		}
		path = append(path, Segment{
			Segment: found[0], Metres: g.Length(found[0]), Against: err != nil,
			Junction: i > 0 && int(testnet.Must(g.Node(from))) < g.NumVertices(),
		})
	}
	return path
}

// check holds what is told on paths, between departing and arriving, against texts such as "b turn left High".
func (s sketch) check(t *testing.T, want map[string]string) {
	t.Helper()
	g := s.graph(t)
	for nodes, want := range want {
		all := along(g, nodes)
		var told []string
		for _, m := range all[1 : len(all)-1] {
			what := m.Type + " " + m.Modifier
			if r := m.Roundabout; r != nil {
				what = fmt.Sprint(either(r.Entered, "enter", "inside"), either(r.Rotary, " rotary ", " "), r.Name, r.Turn,
					" exit ", r.Exit)
			}
			told = append(told, strings.Join(strings.Fields(fmt.Sprintf("%c %s %s", nodes[m.At], what, m.Onto.Name)), " "))
		}
		if got := strings.Join(told, "; "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", nodes, got, want)
		}
	}
}
