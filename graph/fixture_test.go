package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// osmText is a map of ways such as "1 2 3 oneway=yes". Node n lies in row n/10
// and column n%10 of a grid of about 100 m, whose rows run north from Milan.
func osmText(ways ...string) string {
	var text strings.Builder
	for n := 1; n < 100; n++ {
		fmt.Fprintf(&text, `<node id="%d" lat="%.4f" lon="%.4f"/>`, n, 45.46+0.001*float64(n/10),
			9.19+0.0014*float64(n%10))
	}
	for i, way := range ways {
		fmt.Fprintf(&text, `<way id="%d">`, i+1)
		for word := range strings.FieldsSeq(way + " highway=residential") {
			if key, value, isTag := strings.Cut(word, "="); isTag {
				fmt.Fprintf(&text, `<tag k="%s" v="%s"/>`, key, value)
			} else {
				fmt.Fprintf(&text, `<nd ref="%s"/>`, word)
			}
		}
		text.WriteString("</way>")
	}
	return `<osm version="0.6">` + text.String() + "</osm>"
}

func streets(t *testing.T, ways ...string) *graph.Graph {
	t.Helper()
	return testnet.Import(t, "UTC", osmText(ways...))
}

// arcName lists the ids of an arc's nodes, as "1-2-3".
func arcName(g *graph.Graph, a graph.Arc) string {
	name := fmt.Sprint(g.ID(graph.Node(g.Tail(a))))
	for s, end := g.Run(a); s < end; s++ {
		name += fmt.Sprint("-", g.ID(g.End(s)))
	}
	return name
}
