package graph

import (
	"encoding/binary"
	"math"
	"reflect"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// turnGraph is what one kind of vehicle may do. A state is an arc with whatever
// the vehicle must remember there. The first states are the arcs themselves, as
// a trip that starts on them drives them. Each other one becomes a copy of its arc.
type turnGraph struct {
	states []turnState
	first  []uint32 // by state, and one more: where its turns start
	turns  []turn
}

type turnState struct {
	arc   Arc
	rule  uint32 // in a table of rights or of rules, like a turn's
	marks uint8
}

type turn struct{ to, millis, rule uint32 }

func newTurnGraph(arcs int) *turnGraph {
	return &turnGraph{make([]turnState, 0, arcs), make([]uint32, 1, arcs+1), make([]turn, 0, 2*arcs)}
}

func (t *turnGraph) add(a Arc, rule uint32) uint32 {
	t.states = append(t.states, turnState{arc: a, rule: rule})
	return uint32(len(t.states) - 1)
}

// endRow ends the turns of the next state.
func (t *turnGraph) endRow() { t.first = append(t.first, uint32(len(t.turns))) }

func (t *turnGraph) from(state uint32) []turn { return t.turns[t.first[state]:t.first[state+1]] }

// table numbers distinct values. The zero value has the number 0.
type table[T comparable] struct {
	values  []T
	numbers map[T]uint32
}

func newTable[T comparable]() *table[T] { return &table[T]{make([]T, 1), map[T]uint32{}} }

func (t *table[T]) add(value T) uint32 {
	if value == t.values[0] {
		return 0
	}
	if t.numbers[value] == 0 {
		t.numbers[value], t.values = uint32(len(t.values)), append(t.values, value)
	}
	return t.numbers[value]
}

// addRules gives an OSM graph its turns, its bans and the copies of arcs that they need.
func (g *Graph) addRules(m *raw.Map, number []Node, costs settings.Turns, texts textTable) {
	if len(m.Ways) == 0 {
		g.layers[raw.Car].marks = make([]uint8, g.NumArcs())
		return
	}
	p, rights, rules := g.newPricer(m, number, costs), newTable[raw.Right](), newTable[raw.Rule]()
	rules.add(raw.Shut) // as shutRule
	vehicles := []int{raw.Car}
	if g.By() == ByCar {
		vehicles = append(vehicles, raw.Truck, raw.Van)
	}
	if g.By() == ByCar && !sameRules(m, raw.Taxi, raw.Car) {
		vehicles = append(vehicles, raw.Taxi)
	}
	var graphs [raw.Vehicles]*turnGraph
	copies := make([]uint32, g.NumArcs())
	for _, vehicle := range vehicles {
		graphs[vehicle] = g.confine(p.price(vehicle, rights), rights, rules)
		own := make([]uint32, len(copies))
		for _, s := range graphs[vehicle].states[len(copies):] {
			own[s.arc]++
			copies[s.arc] = max(copies[s.arc], own[s.arc])
		}
	}
	originals := g.addCopies(copies)
	g.leastTurn = slices.Repeat([]uint16{math.MaxUint16}, g.NumArcs())
	rows := map[string]uint32{}
	for _, vehicle := range vehicles {
		g.fill(&g.layers[vehicle], graphs[vehicle], slices.Clone(originals), rows)
	}
	g.addTolls(m, vehicles, rules)
	g.storeRules(rules.values, texts)
	g.addSpeedLimits(m, texts)
	g.info.Restrictions = m.Relations
}

// sameRules reports whether the map treats two kinds of vehicle alike.
func sameRules(m *raw.Map, a, b int) bool {
	differ := func(both [2]raw.Access) bool {
		return slices.ContainsFunc(both[:], func(x raw.Access) bool { return x.Of(a) != x.Of(b) || x.Toll(a) != x.Toll(b) })
	}
	return !slices.ContainsFunc(m.Ways, func(w raw.Way) bool { return differ(w.Access) }) &&
		!slices.ContainsFunc(m.Controls, func(c raw.Control) bool { return differ(c.Access) }) &&
		reflect.DeepEqual(m.Restrictions[a], m.Restrictions[b])
}

// fill stores a turn graph. Its states take the copies of their arcs in turn, from next on. Equal rows are stored once.
func (g *Graph) fill(l *layer, t *turnGraph, next []Arc, rows map[string]uint32) {
	const unused = ^uint32(0)
	arcOf, stateOf := make([]Arc, len(t.states)), slices.Repeat([]uint32{unused}, g.NumArcs())
	for i, s := range t.states {
		arcOf[i], stateOf[next[s.arc]] = next[s.arc], uint32(i)
		next[s.arc]++
	}
	l.turnRow, l.rules, l.marks = make([]uint32, g.NumArcs()), make([]uint32, g.NumArcs()), make([]uint8, g.NumArcs())
	var row []turn
	var key []byte
	for a, state := range stateOf {
		first, end := g.Out(g.head[a])
		for row = row[:0]; len(row) < int(end-first); {
			row = append(row, turn{millis: Forbidden})
		}
		l.rules[a], l.marks[a] = shutRule, noStart
		if state != unused {
			l.rules[a], l.marks[a] = t.states[state].rule, t.states[state].marks
			for _, each := range t.from(state) {
				b := arcOf[each.to]
				row[b-first], g.leastTurn[b] = each, uint16(min(uint32(g.leastTurn[b]), each.millis))
			}
		}
		key = key[:0]
		for _, each := range row {
			key = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(key, each.millis), each.rule)
		}
		start, known := rows[string(key)]
		if !known {
			start = uint32(len(g.turns))
			rows[string(key)] = start
			for _, each := range row {
				g.turns, g.turnRules = append(g.turns, each.millis), append(g.turnRules, each.rule)
			}
		}
		l.turnRow[a] = start
	}
}
