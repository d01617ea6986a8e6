package graph

import "github.com/tideway-router/tideway/graph/internal/raw"

// A phase is how far a trip has got. Destination-only and private roads are kept
// from through traffic by letting the phase only rise: the vehicle leaves by such
// roads, drives through on public ones, and arrives by such roads again. So no
// time is invented, and no search needs to know the destination to obey the rule.
//
// A public road that cannot be reached without such a road, or cannot be left,
// counts as one of them.
type phase uint8

const (
	leaving phase = iota
	through
	arriving
)

// confiner splits the states of a turn graph by phase.
type confiner struct {
	in     *turnGraph
	rights []raw.Right
	rules  *table[raw.Rule]
	public []uint8 // by state: its mainland marks on the roads that are open to all trips
	linked []uint8 // and on all roads

	out    *turnGraph
	origin []phased // by state of out
	known  map[phased]uint32
}

type phased struct {
	state uint32
	phase phase
}

// confine turns a graph with rights into one with plain rules.
func (g *Graph) confine(in *turnGraph, rights *table[raw.Right], rules *table[raw.Rule]) *turnGraph {
	c := confiner{in: in, rights: rights.values, rules: rules, out: newTurnGraph(g.NumArcs()), known: map[phased]uint32{}}
	c.findPublic(g)
	for a := range uint32(g.NumArcs()) {
		c.add(phased{a, c.firstPhase(a)})
	}
	// A junction that has a public road counts as a place on that road.
	atVertex := make([]uint8, g.NumVertices())
	for s, state := range in.states {
		atVertex[g.tail[state.arc]] |= c.public[s] & leadsToMainland
		atVertex[g.head[state.arc]] |= c.public[s] & comesFromMainland
	}
	for a := range uint32(g.NumArcs()) {
		switch {
		case c.rights[in.states[a].rule].Local == raw.Shut:
		case atVertex[g.tail[a]]&leadsToMainland == 0:
			c.out.states[a].marks &^= noStart
		default:
			c.steps(through, turn{to: a}, func(t turn) { c.out.states[t.to].marks &^= noStart })
		}
	}
	for s := 0; s < len(c.origin); s++ {
		from := c.origin[s]
		for _, each := range in.from(from.state) {
			c.steps(from.phase, each, func(t turn) { c.out.turns = append(c.out.turns, t) })
		}
		c.out.endRow()
		if state := &c.out.states[s]; from.phase == arriving {
			state.marks |= lastStretch
			if atVertex[g.head[state.arc]]&comesFromMainland != 0 {
				state.marks |= noFinish
			}
		}
	}
	return c.out
}

// findPublic marks the states that are joined to the public network. That is the
// largest part of each connected region that needs no restricted road, and any other large part.
func (c *confiner) findPublic(g *Graph) {
	in := c.in
	restricted := make([]bool, len(c.rights))
	for i, r := range c.rights {
		restricted[i] = r.Through != r.Local || r.Local == raw.Shut
	}
	all := network{
		size:   len(in.states),
		degree: func(s uint32) uint32 { return in.first[s+1] - in.first[s] },
		next:   func(s, i uint32) (uint32, bool) { return in.from(s)[i].to, true },
		weight: func(s uint32) int { return g.segmentsOf(in.states[s].arc) },
	}
	open := all
	open.next = func(s, i uint32) (uint32, bool) {
		t := in.from(s)[i]
		return t.to, !restricted[in.states[s].rule] && !restricted[t.rule] && !restricted[in.states[t.to].rule]
	}
	regions, parts := all.components(), open.components()
	regionOf := make([]uint32, len(in.states))
	for i, region := range regions {
		for _, s := range region {
			regionOf[s] = uint32(i)
		}
	}
	largest, sizes := map[uint32]int{}, make([]int, len(parts)) // the first is by region, and gives a part
	for i, part := range parts {
		sizes[i] = open.roundTripSize(part)
		if best, found := largest[regionOf[part[0]]]; sizes[i] > 0 && (!found || sizes[i] > sizes[best]) {
			largest[regionOf[part[0]]] = i
		}
	}
	// A small region that hangs on a larger one by one-way roads has no network of its own.
	mainland := all.mainland(regions)
	main := func(i int) bool {
		_, found := largest[uint32(i)]
		return found && all.roundTripSize(regions[i]) >= mainland
	}
	c.linked = all.spread(regions, main)
	own := func(i int) bool { return main(i) || c.linked[regions[i][0]] == 0 }
	c.public = open.spread(parts, func(i int) bool {
		region := regionOf[parts[i][0]]
		return sizes[i] >= mainlandSegments || sizes[i] > 0 && largest[region] == i && own(int(region))
	})
	c.linked = all.spread(regions, func(i int) bool {
		_, found := largest[uint32(i)]
		return found && own(i)
	})
	for s, state := range in.states {
		if len(largest) == 0 && !restricted[state.rule] { // a map without round trips
			c.public[s] = leadsToMainland | comesFromMainland
		}
	}
}

// needs reports whether a state is restricted, or lies where only restricted roads lead, with the
// one mark, or come from, with the other.
func (c *confiner) needs(state uint32, mark uint8) bool {
	right := &c.rights[c.in.states[state].rule]
	return right.Through != right.Local || c.linked[state]&^c.public[state]&mark != 0
}

// firstPhase is the phase of a trip that has not been on the public network yet.
func (c *confiner) firstPhase(state uint32) phase {
	if c.needs(state, leadsToMainland) {
		return leaving
	}
	return through
}

// steps visits what a turn becomes for a vehicle in a phase.
func (c *confiner) steps(p phase, t turn, visit func(turn)) {
	gate, road := &c.rights[t.rule], &c.rights[c.in.states[t.to].rule]
	step := func(next phase, rule raw.Rule) { visit(turn{c.find(phased{t.to, next}), t.millis, c.rules.add(rule)}) }
	if p == leaving {
		step(c.firstPhase(t.to), gate.Local)
		return
	}
	if p == through && gate.Through != raw.Shut && road.Through != raw.Shut {
		step(through, gate.Through)
	}
	if (p == arriving || gate.Through != gate.Local || road.Through != road.Local) && c.needs(t.to, comesFromMainland) {
		step(arriving, gate.Local)
	}
}

func (c *confiner) find(p phased) uint32 {
	if p.state == uint32(c.in.states[p.state].arc) && p == c.origin[p.state] {
		return p.state
	}
	if c.known[p] == 0 {
		c.known[p] = c.add(p)
	}
	return c.known[p]
}

func (c *confiner) add(p phased) uint32 {
	state := c.in.states[p.state]
	rule := c.rights[state.rule].Local
	if p.phase == through {
		rule = c.rights[state.rule].Through
	}
	added := c.out.add(state.arc, c.rules.add(rule))
	c.origin, c.out.states[added].marks = append(c.origin, p), noStart
	return added
}
