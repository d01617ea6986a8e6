package roadkey

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// metres is the point so far east and north of 0, 0.
func metres(east, north float64) graph.Point {
	return graph.Point{Lat: north / metresPerDegree, Lon: east / metresPerDegree}
}

// town imports a map. Its nodes are "id:east,north", and a way is its nodes, then tags. Ways are numbered from 1.
func town(t *testing.T, nodes string, ways ...string) *graph.Graph {
	var osm strings.Builder
	for node := range strings.FieldsSeq(nodes) {
		var id, east, north float64
		testnet.Must(fmt.Sscanf(node, "%g:%g,%g", &id, &east, &north))
		fmt.Fprintf(&osm, `<node id="%v" lat="%.7f" lon="%.7f"/>`, id, metres(east, north).Lat, metres(east, north).Lon)
	}
	for i, way := range ways {
		if !strings.Contains(way, "highway=") {
			way += " highway=secondary"
		}
		fmt.Fprintf(&osm, `<way id="%d">`, i+1)
		for word := range strings.FieldsSeq(way) {
			if key, value, isTag := strings.Cut(word, "="); isTag {
				fmt.Fprintf(&osm, `<tag k="%s" v="%s"/>`, key, value)
			} else {
				fmt.Fprintf(&osm, `<nd ref="%s"/>`, word)
			}
		}
		osm.WriteString("</way>")
	}
	return testnet.Import(t, "UTC", `<osm version="0.6">`+osm.String()+"</osm>")
}

// expect takes the match's pairs of nodes, and then a part of its error after a bar.
func expect(t *testing.T, name string, g *graph.Graph, m Match, want string) {
	t.Helper()
	var pairs []string
	for _, s := range m.Segments {
		from, to := g.Ends(s)
		pairs = append(pairs, fmt.Sprint(g.ID(from), ">", g.ID(to)))
	}
	slices.Sort(pairs)
	want, why, fails := strings.Cut(want, "|")
	if got := strings.Join(slices.Compact(pairs), " "); got != want || fails != (m.Err != nil) || !strings.Contains(fmt.Sprint(m.Err), why) {
		t.Errorf("%s: got %q, %v; want %q, %s", name, got, m.Err, want, why)
	}
}

func drawn(eastsAndNorths ...float64) (l Line) {
	for pair := range slices.Chunk(eastsAndNorths, 2) {
		l.add(metres(pair[0], pair[1]))
	}
	return l
}

func TestRoughLines(t *testing.T) {
	const (
		bow    = "1:0,0 2:150,90 3:300,120 4:450,90 5:600,0 6:300,-120 7:300,400 8:-200,0 9:800,0"
		ladder = "1:0,0 2:400,0 3:400,200 4:0,200 5:-300,-300 6:700,500"
		pair   = "1:0,0 2:400,0 3:400,24 4:0,24 5:0,-200 6:0,12 7:0,200 8:400,-200 9:400,200"
	)
	curved := town(t, bow, "1 2 3 4 5", "3 7", "8 1", "5 9")
	twoCurves := town(t, bow, "1 2 3 4 5", "1 6 5", "8 1", "5 9")
	crescent := town(t, bow, "1 2 3 4 5", "5 1 oneway=yes", "8 1", "5 9")
	block := town(t, ladder, "5 1 4", "4 3 6", "3 2", "2 1 oneway=yes")
	dual := town(t, pair, "1 2 oneway=yes name=A", "3 4 oneway=yes name=A", "5 1 6 4 7 name=B", "8 2 3 9 name=C")
	neighbours := town(t, pair, "1 2 oneway=yes name=A", "3 4 oneway=yes name=D", "5 1 6 4 7 name=B", "8 2 3 9 name=C")
	staggered := town(t, "1:0,0 2:400,0 3:400,12 4:800,12 5:400,-200 6:400,200", "1 2", "3 4", "5 2 3 6")
	busLane := town(t, pair, "1 2 oneway=yes oneway:psv=no", "4 3 access=no psv=yes", "5 1 6 4 7", "8 2 3 9")
	for name, c := range map[string]struct {
		g    *graph.Graph
		line Line
		both bool
		want string
	}{
		"the ends of a curve":          {curved, drawn(3, 4, 603, -4), false, "1>2 2>3 3>4 4>5"},
		"those both ways":              {curved, drawn(3, 4, 450, 90), true, "1>2 2>1 2>3 3>2 3>4 4>3"},
		"a chord between two roads":    {curved, drawn(-200, 0, 0, 0, 600, 0, 800, 0), false, "1>2 2>3 3>4 4>5 5>9 8>1"},
		"ends on two streets":          {curved, drawn(0, 0, 300, 400), false, "|no road"},
		"ends of two curves":           {twoCurves, drawn(0, 0, 600, 0), false, "|no road"},
		"against a one-way by a curve": {crescent, drawn(0, 0, 600, 0), false, "|no road"},
		"against a one-way by a block": {block, drawn(0, 0, 400, 0), false, "|no road"},
		"a one-way both ways":          {block, drawn(0, 0, 400, 0), true, "2>1"},
		"across a road":                {block, drawn(200, 180, 200, 220), true, "|crosses a road"},
		"a little past a junction":     {staggered, drawn(0, 9, 422, 9), false, "1>2"},
		"a little before it":           {staggered, drawn(422, 9, 0, 9), false, "2>1"},
		"through it":                   {staggered, drawn(0, 9, 800, 9), false, "1>2 2>3 3>4"},
		"nearer to a bus lane":         {busLane, drawn(0, 14, 400, 14), false, "1>2"},
		"both ways with a contraflow":  {busLane, drawn(0, 0, 400, 0), true, "1>2 2>1"},
		"a centre line":                {dual, drawn(0, 12, 400, 12), false, "1>2"},
		"a centre line both ways":      {dual, drawn(0, 12, 400, 12), true, "1>2 3>4"},
		"on one carriageway both ways": {dual, drawn(0, 0, 400, 0), true, "1>2 3>4"},
		"on the other carriageway":     {dual, drawn(400, 0, 0, 0), false, "3>4"},
		"beside a street both ways":    {neighbours, drawn(0, 0, 400, 0), true, "1>2"},
		"against it":                   {neighbours, drawn(400, 0, 0, 0), false, "|against a one-way"},
		"off the map at both ends":     {curved, drawn(-5000, 0, 0, 0, 600, 0, 5000, 0), false, "1>2 2>3 3>4 4>5 5>9 8>1|past the end"},
		"past a dead end":              {dual, drawn(0, 100, 0, 900), false, "4>7|past the end"},
		"straying from a road":         {block, drawn(0, 200, 200, 200, 200, 400), false, "|no road"},
		"outside the map":              {block, drawn(9000, 0, 9500, 0), true, "|outside the map"},
	} {
		expect(t, name, c.g, uncached.Line(c.g, c.line, c.both), c.want)
	}
}

func TestWayPart(t *testing.T) {
	g := town(t, "1:0,0 2:100,0 3:100,100 4:0,100 5:200,0 6:300,0 7:300,100 8:400,0",
		"1 2 3 4 1", "2 5 6 oneway=yes", "6 7 8 6 junction=roundabout")
	for _, c := range []struct {
		way, from, to     int64
		forward, backward bool
		want              string
	}{
		{1, 1, 4, false, false, "1>4"},
		{1, 1, 4, true, false, "1>2 2>3 3>4"},
		{1, 2, 3, false, true, "1>4 2>1 4>3"},
		{1, 1, 4, true, true, "1>4 4>1"},
		{3, 8, 7, false, false, "6>7 8>6"},
		{3, 7, 7, false, false, "6>7 7>8 8>6"},
		{2, 6, 2, true, true, "2>5 5>6"},
		{2, 6, 5, true, false, "5>6"},
		{2, 6, 2, false, false, "|one-way"},
		{2, 2, 6, false, true, "|one-way"},
		{2, 5, 5, false, false, "|does not lead back"},
		{2, 2, 3, false, false, "|3 is not on the way"},
		{2, 2, 99, false, false, "|unknown node"},
		{9, 2, 6, false, false, "|unknown way"},
		{9, 2, 5, false, false, "2>5"},
	} {
		expect(t, fmt.Sprint(c), g, WayPart(g, c.way, c.from, c.to, c.forward, c.backward), c.want)
	}
}
