package testnet

import (
	"fmt"
	"html"
	"math/rand/v2"
	"strings"

	"github.com/tideway-router/tideway/graph"
)

// hours hold, begin and end around the moments of [Now].
var hours = []string{
	"Mo-Fr 08:10-09:30", "07:00-08:15,15:00-17:30", "Sa,Su 22:50-02:30", "Su 00:40-03:20",
	"Tu-We 04:00-04:20,09:05-11:30", "Su",
	"Mar 10,Oct 25 00:30-09:10", "sunset-sunrise", "Mo-Fr 08:20-09:40; PH off; SH off", "2026 Mar 29-Mar 30",
}

// Tags, in which HOURS stands for one of the hours.
var (
	roadRules = []string{
		"access=destination", "access=private", "motor_vehicle=destination", "hgv=destination",
		"hgv=no", "motorcar=no|hgv=yes",
		"maxheight=3.5", "maxwidth=2.3", "maxweight=7.5", "maxweight=12|maxweight:conditional=none @ destination",
		"motor_vehicle:conditional=no @ (HOURS)", "motor_vehicle:forward:conditional=destination @ (HOURS)",
		"hgv:conditional=no @ (weight>10 AND HOURS)", "oneway:conditional=-1 @ (HOURS)",
		"access=no|psv=yes", "oneway:psv=no|taxi=yes", "motor_vehicle=destination|taxi=yes", "taxi:conditional=no @ (HOURS)",
		"maxlength:conditional=10 @ (HOURS)|maxaxleload=8", "hazmat:conditional=no @ (HOURS)",
		"hgv:conditional=no @ (weight<8 AND HOURS)",
	}
	tolls       = []string{"toll=yes", "toll=yes", "toll:N3=yes", "toll=yes|toll:hgv=no|toll:taxi=no", "toll:taxi:forward=yes"}
	speedLimits = []string{
		"maxspeed:hgv=30", "maxspeed:hgv:backward=20", "maxspeed:hgv:conditional=10 @ (HOURS); 25 @ (weight>12)",
		"maxspeed:conditional=5 @ (HOURS)",
	}
	nodeRules = []string{
		"barrier=bollard", "barrier=bollard", "barrier=gate", "barrier=gate|access=private",
		"barrier=height_restrictor|maxheight=3",
		"barrier=lift_gate|access:conditional=no @ (HOURS)", "highway=traffic_signals",
		"highway=traffic_signals|direction=forward",
		"highway=rest_area", "barrier=bollard|taxi=yes",
	}
	turnRules = []string{
		"restriction=SIGN", "restriction=SIGN", "restriction=SIGN", "restriction=SIGN|except=hgv", "restriction:hgv=SIGN",
		"restriction:conditional=SIGN @ (HOURS)", "restriction=SIGN|except=psv",
		"restriction:conditional=SIGN @ (weight<8)",
	}
)

// osmWriter draws a random map.
type osmWriter struct {
	*rand.Rand
	text   strings.Builder
	points []graph.Point
	edges  [][2]int
	waysAt [][]int // by node: indexes into edges
}

// OSM is the XML of a random map. It has shape nodes, one-way streets, all road kinds, and every
// rule of access, barriers and turns.
func OSM(random *rand.Rand, side int) string {
	return osmFrom(graph.Point{Lat: 45, Lon: 9}, random, side)
}

// The junctions of a random map lie about so many degrees apart.
const rowHeight, columnWidth = 0.01, 0.014

// osmFrom is [OSM] with its south-western corner at a position.
func osmFrom(corner graph.Point, random *rand.Rand, side int) string {
	w := osmWriter{Rand: random, edges: edges(random, side), waysAt: make([][]int, side*side+1)}
	for v := range side * side {
		w.node(corner.Lat+float64(v/side)*rowHeight, corner.Lon+float64(v%side)*columnWidth)
	}
	for i := range w.edges {
		w.way(i)
	}
	for id := range side * side / 2 {
		w.restriction(id + 1)
	}
	return `<osm version="0.6">` + "\n" + w.text.String() + "</osm>\n"
}

// tags gives, once in so many times, one of the choices.
func (w *osmWriter) tags(chance int, choices ...string) (xml string) {
	if w.IntN(chance) > 0 {
		return ""
	}
	for pair := range strings.SplitSeq(strings.ReplaceAll(choices[w.IntN(len(choices))], "HOURS", hours[w.IntN(len(hours))]), "|") {
		key, value, _ := strings.Cut(pair, "=")
		xml += fmt.Sprintf(`<tag k="%s" v="%s"/>`, key, html.EscapeString(value))
	}
	return xml
}

func (w *osmWriter) node(lat, lon float64) int {
	p := graph.Point{Lat: lat + 0.004*w.Float64(), Lon: lon + 0.004*w.Float64()}
	w.points = append(w.points, p)
	fmt.Fprintf(&w.text, `<node id="%d" lat="%.7f" lon="%.7f">%s</node>`+"\n", len(w.points), p.Lat, p.Lon,
		w.tags(25, nodeRules...))
	return len(w.points)
}

func (w *osmWriter) way(i int) {
	e, refs := w.edges[i], ""
	from, to := w.points[e[0]-1], w.points[e[1]-1]
	shapes := w.IntN(4)
	if e[0] == e[1] {
		shapes = 2
	}
	for k := range shapes {
		part := float64(k+1) / float64(shapes+1)
		refs += fmt.Sprintf(`<nd ref="%d"/>`, w.node(from.Lat+part*(to.Lat-from.Lat), from.Lon+part*(to.Lon-from.Lon)))
	}
	class := []string{
		"residential", "residential", "tertiary", "secondary", "primary", "primary", "trunk", "motorway",
	}[w.IntN(8)]
	fmt.Fprintf(&w.text, `<way id="%d"><nd ref="%d"/>%s<nd ref="%d"/><tag k="highway" v="%s"/><tag k="oneway" v="%s"/>%s</way>`+"\n",
		i+1, e[0], refs, e[1], class, []string{"yes", "-1", "no"}[min(2, w.IntN(10))],
		w.tags(12, "tunnel=yes")+w.tags(9, tolls...)+w.tags(5, roadRules...)+w.tags(8, speedLimits...))
	w.waysAt[e[0]], w.waysAt[e[1]] = append(w.waysAt[e[0]], i), append(w.waysAt[e[1]], i)
}

// restriction is via a node, or via up to three ways.
func (w *osmWriter) restriction(id int) {
	at := 1 + w.IntN(len(w.waysAt)-1)
	if len(w.waysAt[at]) == 0 {
		return
	}
	pick := func() int { return w.waysAt[at][w.IntN(len(w.waysAt[at]))] }
	from, via := pick(), ""
	for range w.IntN(2) * w.IntN(4) {
		way := pick()
		via, at = via+fmt.Sprintf(`<member type="way" ref="%d" role="via"/>`, way+1), w.edges[way][0]+w.edges[way][1]-at
	}
	to, sign := pick(), []string{"no_left_turn", "no_right_turn", "only_straight_on"}[w.IntN(3)]
	if via == "" {
		via = fmt.Sprintf(`<member type="node" ref="%d" role="via"/>`, at)
	}
	if from == to {
		sign = "no_u_turn"
	}
	fmt.Fprintf(&w.text, `<relation id="%d"><member type="way" ref="%d" role="from"/>%s<member type="way" ref="%d" role="to"/>`+
		`<tag k="type" v="restriction"/>%s</relation>`+"\n", id, from+1, via, to+1,
		strings.ReplaceAll(w.tags(1, turnRules...), "SIGN", sign))
}
