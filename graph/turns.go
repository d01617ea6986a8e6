package graph

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

const (
	uTurnMillis     = 20_000
	sharpTurnMillis = 7_500
	turnGrain       = 100   // ms; coarse costs let junctions share their rows
	nearSideBias    = 1.075 // turning right is easier than crossing the oncoming lane
)

// junction is what decides the turns at one vertex.
type junction struct {
	barrier      bool
	restrictions []raw.Restriction // in the graph's node numbers
}

// priceTurns gives an OSM graph its turn costs and bans. Arcs with equal rows share one.
func (g *Graph) priceTurns(m *raw.Map, number []Node) {
	if len(m.Ways) == 0 {
		return
	}
	junctions := map[Vertex]junction{}
	for _, n := range m.Barriers {
		junctions[Vertex(number[n])] = junction{barrier: true}
	}
	for _, r := range m.Restrictions {
		own := raw.Restriction{From: uint32(number[r.From]), Only: r.Only}
		for _, to := range r.To {
			own.To = append(own.To, uint32(number[to]))
		}
		j := junctions[Vertex(number[r.Via])]
		j.restrictions = append(j.restrictions, own)
		junctions[Vertex(number[r.Via])] = j
	}
	g.info.Restrictions = len(m.Restrictions)

	roads := g.roadsAtVertices()
	g.turnRow = make([]uint32, g.NumArcs())
	rows := map[string]uint32{}
	var row []uint32
	var key []byte
	for a := range Arc(g.NumArcs()) {
		row, key = g.turnsFrom(row[:0], a, junctions[g.head[a]], roads[g.head[a]]), key[:0]
		for _, cost := range row {
			key = binary.LittleEndian.AppendUint32(key, cost)
		}
		start, known := rows[string(key)]
		if !known {
			start = uint32(len(g.turns))
			rows[string(key)], g.turns = start, append(g.turns, row...)
		}
		g.turnRow[a] = start
	}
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

// turnsFrom appends the cost of each turn at the head of a.
func (g *Graph) turnsFrom(row []uint32, a Arc, j junction, roads uint8) []uint32 {
	from, via := g.beforeHead(a), Node(g.head[a])
	arriving := bearing(g.Point(from), g.Point(via))
	first, end := g.Out(g.head[a])
	goesOn := false
	for b := first; b < end; b++ {
		to, cost := g.afterTail(b), uint32(0)
		switch {
		case j.bans(from, to):
			cost = Forbidden
		case to == from:
			cost = uTurnMillis
		case roads > 2:
			cost = angleCost(math.Remainder(bearing(g.Point(via), g.Point(to))-arriving, 360))
		}
		goesOn = goesOn || to != from && cost != Forbidden
		row = append(row, cost)
	}
	for b := first; b < end; b++ {
		// Nobody turns round where the road just goes on, as at the mouth of a tunnel.
		if goesOn && roads <= 2 && g.afterTail(b) == from {
			row[b-first] = Forbidden
		}
	}
	return row
}

func (j junction) bans(from, to Node) bool {
	if j.barrier && from != to {
		return true
	}
	// Where several "only" restrictions meet, each of their exits is allowed.
	limited, listed := false, false
	for _, r := range j.restrictions {
		if Node(r.From) != from {
			continue
		}
		named := slices.Contains(r.To, uint32(to))
		if r.Only {
			limited, listed = true, listed || named
		} else if named {
			return true
		}
	}
	return limited && !listed
}

// angleCost is the time to turn by so many degrees, to the right if positive.
// It follows the logistic curve of OSRM's car profile.
func angleCost(angle float64) uint32 {
	bias := nearSideBias
	if angle < 0 {
		bias = 1 / bias
	}
	millis := sharpTurnMillis / (1 + math.Exp(6.5*bias-13*math.Abs(angle)/180/bias))
	return uint32(math.Round(millis/turnGrain)) * turnGrain
}
