package match

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// xy is metres east and north of a town's origin.
type xy [2]float64

func (p xy) point() graph.Point { return moved(graph.Point{Lat: 45, Lon: 9}, p[0], p[1]) }

// town is a small map whose nodes are letters.
type town struct {
	*testing.T
	g     *graph.Graph
	nodes map[rune]xy
}

// newTown takes ways as "abc" or "abc oneway=yes", and restrictions as "no_left_turn ab b bc", via a node or a way.
func newTown(t *testing.T, nodes map[rune]xy, lines ...string) town {
	t.Helper()
	var text strings.Builder
	for name, p := range nodes {
		fmt.Fprintf(&text, `<node id="%d" lat="%.7f" lon="%.7f"/>`, name, p.point().Lat, p.point().Lon)
	}
	ways := map[string]int{}
	for i, line := range lines {
		words := strings.Fields(line)
		if strings.HasPrefix(line, "no_") {
			via := fmt.Sprintf(`type="node" ref="%d"`, words[2][0])
			if len(words[2]) > 1 {
				via = fmt.Sprintf(`type="way" ref="%d"`, ways[words[2]])
			}
			fmt.Fprintf(&text, `<relation id="%d"><member type="way" ref="%d" role="from"/><member %s role="via"/>`+
				`<member type="way" ref="%d" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="%s"/></relation>`,
				i+1, ways[words[1]], via, ways[words[3]], words[0])
			continue
		}
		ways[words[0]] = i + 1
		fmt.Fprintf(&text, `<way id="%d">`, i+1)
		for _, name := range words[0] {
			fmt.Fprintf(&text, `<nd ref="%d"/>`, name)
		}
		if !strings.Contains(line, "highway=") {
			words = append(words, "highway=secondary")
		}
		for _, tag := range words[1:] {
			key, value, _ := strings.Cut(tag, "=")
			fmt.Fprintf(&text, `<tag k="%s" v="%s"/>`, key, strings.ReplaceAll(value, "~", " "))
		}
		text.WriteString("</way>")
	}
	return town{t, testnet.Import(t, "UTC", `<osm version="0.6">`+text.String()+"</osm>"), nodes}
}

// every makes fixes at these places, so many seconds apart.
func every(seconds float64, places ...xy) []ping.Fix {
	fixes := make([]ping.Fix, len(places))
	for i, p := range places {
		fixes[i] = ping.Fix{Point: p.point(), Time: tuesday + timedep.Time(float64(i)*seconds*1000)}
	}
	return fixes
}

// line lists places from one to another, both included, in so many steps.
func line(from, to xy, steps int) (places []xy) {
	for i := range steps + 1 {
		share := float64(i) / float64(steps)
		places = append(places, xy{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])})
	}
	return places
}

// scattered adds seeded noise of so many metres east and north.
func scattered(seed uint64, metres float64, places []xy) []xy {
	random, places := testnet.Random(seed), slices.Clone(places)
	for i := range places {
		places[i][0] += metres * random.NormFloat64()
		places[i][1] += metres * random.NormFloat64()
	}
	return places
}

// match checks that a whole trace gives these pieces, each as the nodes of its segments.
func (w town) match(fixes []ping.Fix, options Options, want ...string) *Result {
	w.Helper()
	r := testnet.Must(New(w.g).Trace(w.Context(), fixes, options))
	checkResult(w.T, w.g, fixes, r)
	var got []string
	for _, p := range r.Pieces {
		var nodes []rune
		for _, s := range Joined(nil, p.Spans) {
			from, to := w.g.Ends(s.Segment)
			if s.Against() {
				from, to = to, from
			}
			if len(nodes) == 0 {
				nodes = append(nodes, rune(w.g.ID(from)))
			}
			nodes = append(nodes, rune(w.g.ID(to)))
		}
		got = append(got, string(nodes))
	}
	if !slices.Equal(got, want) {
		w.Fatalf("matched %q, want %q; the points are %+v", got, want, r.Points)
	}
	return r
}

// checkResult checks what holds for every result: pieces are unbroken and in order, and points lie on them.
func checkResult(t *testing.T, g *graph.Graph, fixes []ping.Fix, r *Result) {
	t.Helper()
	place := func(s Span, fraction float64) graph.Point {
		return Locate(g, graph.Spot{Segment: s.Segment, Fraction: fraction})
	}
	kept := 0
	for n, p := range r.Pieces {
		if len(p.Fixes) < 2 || (n == 0) != (p.Split == Unsplit) || !(p.Confidence >= 0 && p.Confidence <= 1) {
			t.Fatalf("piece %d is %+v", n, p)
		}
		for i, s := range p.Spans {
			if s.Leave < s.Enter || i > 0 && s.Enter < p.Spans[i-1].Leave {
				t.Fatalf("piece %d goes back in time at span %d", n, i)
			}
			if i > 0 && place(s, s.From).Distance(place(p.Spans[i-1], p.Spans[i-1].To)) > 1 {
				t.Fatalf("piece %d breaks between %+v and %+v", n, p.Spans[i-1], s)
			}
		}
		for k, i := range p.Fixes {
			point, before := r.Points[i], p.Fixes[max(k-1, 0)]
			if point.Dropped != Kept || point.Piece != n || !(point.Confidence >= 0 && point.Confidence <= 1) ||
				point.Spans < r.Points[before].Spans || fixes[i].Time < fixes[before].Time {
				t.Fatalf("fix %d of piece %d is %+v", i, n, point)
			}
			if point.Spans > 0 {
				if last := p.Spans[point.Spans-1]; place(last, last.To).Distance(Locate(g, point.Spot)) > 1 {
					t.Fatalf("fix %d is at %+v, but after %+v", i, point.Spot, last)
				}
			}
		}
		kept += len(p.Fixes)
	}
	for _, p := range r.Points {
		if p.Dropped == Kept {
			kept--
		}
	}
	if kept != 0 {
		t.Fatalf("the pieces have %d more fixes than were kept", kept)
	}
}

// broken lists the rules that a result's spans broke, without repeats.
func broken(r *Result) (rules []Rule) {
	for _, p := range r.Pieces {
		for _, s := range p.Spans {
			if s.Broke != NoRule {
				rules = append(rules, s.Broke)
			}
		}
	}
	return slices.Compact(rules)
}

// track pushes fixes and flushes, and gives copies of the moves.
func track(m *Matcher, fixes []ping.Fix) (moves []Move) {
	var t Track
	keep := func(move Move) {
		move.Steps = slices.Clone(move.Steps)
		moves = append(moves, move)
	}
	for _, f := range fixes {
		m.Push(&t, f, keep)
	}
	m.Flush(&t, keep)
	return moves
}

func metresOf(g *graph.Graph, moves ...Move) (metres float64) {
	for _, move := range moves {
		for _, step := range move.Steps {
			for part := range step.Parts {
				metres += (part.To - part.From) * g.Length(part.Segment)
			}
		}
	}
	return metres
}
