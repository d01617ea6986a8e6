package graph

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

const (
	turnGrain    = 100   // ms; coarse costs let junctions share their rows
	nearSideBias = 1.075 // turning to the near side is easier than crossing the oncoming lane
)

// pricer finds one kind of vehicle's turns, with their costs and rules.
//
// A restriction bans a sequence of nodes, and the pricer is the automaton that
// spots all sequences at once: a state is an arc, with the restrictions that the
// vehicle is part of the way through. So they may be long, and may overlap.
type pricer struct {
	g        *Graph
	m        *raw.Map
	number   []Node
	costs    settings.Turns
	controls map[Vertex]raw.Control
	ringInto map[Vertex]Arc // the arc of a roundabout that ends there
	roads    []uint8        // by vertex: the nodes next to it, up to three

	vehicle  int
	starting map[Vertex][]uint32 // the restrictions by their second node
}

// match is a restriction, and how many nodes of its path lie behind. A vehicle that has turned round
// on the path and is driving it back keeps the match, with the bit retracing, so that a second
// U-turn does not free it from the restriction.
type match struct{ restriction, passed uint32 }

const retracing = 1 << 31

func (g *Graph) newPricer(m *raw.Map, number []Node, costs settings.Turns) *pricer {
	p := &pricer{g: g, m: m, number: number, costs: costs, controls: map[Vertex]raw.Control{}, roads: g.roadsAtVertices()}
	p.ringInto = g.ringArcsByHead()
	for _, c := range m.Controls {
		p.controls[Vertex(number[c.Node])] = c
	}
	return p
}

// price gives the states and turns of a kind of vehicle.
func (p *pricer) price(vehicle int, rights *table[raw.Right]) *turnGraph {
	g := p.g
	p.vehicle, p.starting = vehicle, map[Vertex][]uint32{}
	for i, r := range p.m.Restrictions[vehicle] {
		via := Vertex(p.number[r.Path[1]])
		p.starting[via] = append(p.starting[via], uint32(i))
	}
	type state struct {
		arc     Arc
		matches string
	}
	t, known := newTurnGraph(g.NumArcs()), map[state]uint32{}
	var carried [][]match // by state, after those of the arcs themselves
	for a := range Arc(g.NumArcs()) {
		t.add(a, rights.add(p.right(a)))
	}
	for s := 0; s < len(t.states); s++ {
		matches := p.begun(t.states[s].arc)
		if s >= g.NumArcs() {
			matches = append(matches, carried[s-g.NumArcs()]...)
		}
		p.turnsFrom(t.states[s].arc, matches, func(b Arc, millis uint32, right raw.Right, onward []match) {
			to := uint32(b)
			if len(onward) > 0 {
				var text []byte
				for _, each := range onward {
					text = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(text, each.restriction),
						each.passed)
				}
				key := state{b, string(text)}
				if known[key] == 0 {
					known[key], carried = t.add(b, t.states[b].rule), append(carried, onward)
				}
				to = known[key]
			}
			t.turns = append(t.turns, turn{to, millis, rights.add(right)})
		})
		t.endRow()
	}
	return t
}

func (p *pricer) right(a Arc) raw.Right {
	side := p.g.segmentWay[p.g.firstSegment[a]]
	return p.m.Ways[side/2].Access[side%2].Of(p.vehicle)
}

func (p *pricer) mode(a Arc) raw.Mode {
	side := p.g.segmentWay[p.g.firstSegment[a]]
	return p.m.Ways[side/2].Mode[side%2]
}

// begun lists the restrictions whose paths start with the last segment of a.
func (p *pricer) begun(a Arc) (matches []match) {
	for _, i := range p.starting[p.g.head[a]] {
		if p.number[p.m.Restrictions[p.vehicle][i].Path[0]] == p.g.beforeHead(a) {
			matches = append(matches, match{i, 2})
		}
	}
	return matches
}

// turnsFrom visits the turns that are ever allowed at the head of a, with the matches that go on.
func (p *pricer) turnsFrom(a Arc, matches []match, visit func(b Arc, millis uint32, right raw.Right, onward []match)) {
	g, own := p.g, p.right(a)
	if own.Local == raw.Shut {
		return
	}
	from, via, last := g.beforeHead(a), g.head[a], g.firstSegment[a+1]-1
	control, side := p.controls[via], g.segmentWay[last]
	gate := control.Access[side%2].Of(p.vehicle)
	first, end := g.Out(via)
	goesOn := false
	for _, back := range [2]bool{false, true} {
		for b := first; b < end; b++ {
			// Nobody turns round where the road just goes on, as at the mouth of a tunnel.
			if (g.afterTail(b) == from) != back || back && goesOn && p.roads[via] <= 2 {
				continue
			}
			next := p.right(b)
			if p.skipsRoundabout(a, b) {
				continue
			}
			ban, onward := p.follow(matches, b)
			pushed := p.mode(b) == raw.Pushing
			if pushed { // a restriction binds only those who ride
				ban, onward = raw.Rule{}, nil
			}
			right, millis := raw.Right{Through: ban, Local: ban}, raw.Millis(p.costs.UTurn)
			if !back {
				right, millis = raw.Right{
					Through: ban.And(gate.Through), Local: ban.And(gate.Local),
				}, control.Millis[side%2]
				goesOn = goesOn || right == raw.Right{} && (next == own || next == raw.Right{})
				if p.roads[via] > 2 {
					millis += p.angleCost(g.Bearing(g.firstSegment[b])-g.Bearing(last), g.ways[side/2].leftHand)
				}
			}
			if pushed && p.mode(a) == raw.Cycling {
				millis += raw.Millis(p.costs.Dismount)
			}
			if right.Local != raw.Shut && next.Local != raw.Shut {
				visit(b, millis, right, onward)
			}
		}
	}
}

// follow gives the rule that restrictions set for turning into b, and the matches that go on along it.
func (p *pricer) follow(matches []match, b Arc) (ban raw.Rule, onward []match) {
	restrictions := p.m.Restrictions[p.vehicle]
	for _, m := range matches {
		r := &restrictions[m.restriction]
		if m.passed&retracing != 0 && p.number[r.Path[m.passed&^retracing]] == p.g.afterTail(b) {
			ban = ban.And(r.Rule)
			continue
		}
		if back, retraces := p.retrace(m, b); retraces {
			onward = append(onward, back)
		}
		if m.passed&retracing != 0 {
			continue
		}
		passed, follows := p.advance(m, b)
		if follows && passed > m.passed {
			onward = append(onward, match{m.restriction, passed})
			continue
		}
		// Where several "only" restrictions speak of one approach, each of their exits is allowed.
		if follows == r.Only || r.Only && slices.ContainsFunc(matches, func(other match) bool {
			o := &restrictions[other.restriction]
			if !o.Only || other.passed != m.passed || o.Rule != r.Rule {
				return false
			}
			_, allows := p.advance(other, b)
			return allows
		}) {
			continue
		}
		ban = ban.And(r.Rule)
	}
	return ban, onward
}

// retrace reports whether b runs back along the via ways of a restriction that bans, and gives the match at its head.
func (p *pricer) retrace(m match, b Arc) (back match, retraces bool) {
	r := &p.m.Restrictions[p.vehicle][m.restriction]
	passed := m.passed &^ retracing
	for s, end := p.g.Run(b); s < end; s, passed = s+1, passed-1 {
		if r.Only || passed <= 2 || p.number[r.Path[passed-2]] != p.g.segmentEnd[s] {
			return match{}, false
		}
	}
	return match{m.restriction, passed | retracing}, true
}

// advance reports whether b runs on along a restriction's path or, at its end, to one of its exits.
func (p *pricer) advance(m match, b Arc) (passed uint32, follows bool) {
	r := &p.m.Restrictions[p.vehicle][m.restriction]
	passed = m.passed
	if int(passed) == len(r.Path) {
		return passed, slices.ContainsFunc(r.To, func(to uint32) bool { return p.number[to] == p.g.afterTail(b) })
	}
	for s, end := p.g.Run(b); s < end; s, passed = s+1, passed+1 { // the path ends at a vertex
		if p.number[r.Path[passed]] != p.g.segmentEnd[s] {
			return 0, false
		}
	}
	return passed, true
}

// angleCost is the time to turn by so many degrees, to the right if positive.
// It follows the logistic curve of OSRM's car profile.
func (p *pricer) angleCost(angle float64, leftHand bool) uint32 {
	bias := nearSideBias
	angle = math.Remainder(angle, 360)
	if (angle < 0) != leftHand {
		bias = 1 / bias
	}
	millis := 1000 * p.costs.Sharpest / (1 + math.Exp(6.5*bias-13*math.Abs(angle)/180/bias))
	return uint32(math.Round(millis/turnGrain)) * turnGrain
}

// roadsAtVertices counts the nodes next to each vertex, up to three.
func (g *Graph) roadsAtVertices() []uint8 {
	count, seen := make([]uint8, g.NumVertices()), make([][2]Node, g.NumVertices())
	add := func(v Vertex, next Node) {
		if n := count[v]; n <= 2 && !slices.Contains(seen[v][:n], next) {
			seen[v][n%2] = next
			count[v]++
		}
	}
	for a := range Arc(g.NumArcs()) {
		add(g.tail[a], g.afterTail(a))
		add(g.head[a], g.beforeHead(a))
	}
	return count
}

func (g *Graph) afterTail(a Arc) Node { return g.segmentEnd[g.firstSegment[a]] }

func (g *Graph) beforeHead(a Arc) Node {
	from, _ := g.Ends(g.firstSegment[a+1] - 1)
	return from
}
