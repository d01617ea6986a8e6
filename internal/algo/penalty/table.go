// Package penalty turns a request's preferences into penalties on roads, and bounds the costs of its trips.
// A cost is a duration plus a penalty, both in milliseconds. Its cache also keeps the metrics of trucks, see [ForTruck].
package penalty

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/potentials"
)

// Zone is a rate inside an area. A rate is in seconds a kilometre, which is milliseconds a metre.
type Zone struct {
	Area graph.Polygon
	Rate float64
}

// Table gives the penalty of any piece of road. It is safe for concurrent use.
type Table struct {
	graph     *graph.Graph
	rules     graph.Rules
	byHighway []float64
	byKind    [1 << 4]float64 // by set of kinds
	zones     []indexedZone
	anyZone   *graph.Areas
	key       tableKey
}

type indexedZone struct {
	*graph.Areas
	rate float64
}

// tableKey is equal for tables with the same penalties.
type tableKey struct {
	rates [sha256.Size]byte
	payer graph.Vehicle // zero unless tolls have a penalty
}

// NewTable takes a rate for all roads, and others by the name of a kind or else by the value of the highway tag.
// It gives nil if no road of the graph can have a penalty.
func NewTable(g *graph.Graph, vehicle graph.Vehicle, all float64, roads map[string]float64, zones []Zone) *Table {
	t := &Table{graph: g}
	var numbers []byte
	note := func(number float64) { numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(number)) }
	highest := 0.0
	for _, name := range g.Highways() {
		rate := all
		if name != graph.Motorway.String() {
			rate += roads[name]
		}
		t.byHighway, highest = append(t.byHighway, rate), max(highest, rate)
		note(rate)
	}
	for _, kind := range [...]graph.Kind{graph.Tunnel, graph.Motorway, graph.Toll, graph.Ferry} {
		rate := roads[kind.String()]
		for kinds := range t.byKind {
			if graph.Kind(kinds)&kind != 0 {
				t.byKind[kinds] += rate
			}
		}
		highest = max(highest, rate)
		note(rate)
	}
	var areas []graph.Polygon
	for _, zone := range zones {
		if zone.Rate == 0 {
			continue
		}
		areas, highest = append(areas, zone.Area), max(highest, zone.Rate)
		t.zones = append(t.zones, indexedZone{graph.NewAreas([]graph.Polygon{zone.Area}), zone.Rate})
		note(zone.Rate)
		note(float64(len(zone.Area)))
		for _, ring := range zone.Area {
			note(float64(len(ring)))
			for _, corner := range ring {
				note(corner.Lat)
				note(corner.Lon)
			}
		}
	}
	if highest == 0 {
		return nil
	}
	if t.byKind[graph.Toll] > 0 {
		t.key.payer = vehicle
	}
	t.rules, t.anyZone, t.key.rates = g.Rules(t.key.payer), graph.NewAreas(areas), sha256.Sum256(numbers)
	return t
}

// Sum is the penalty of some steps. That of each segment is rounded to a millisecond.
func (t *Table) Sum(steps ...astar.Step) (millis int64) {
	for _, step := range steps {
		ofArc := t.byKind[t.rules.Kind(step.Arc)]
		for part := range step.Parts {
			millis += t.charge(part, ofArc)
		}
	}
	return millis
}

// Part is the penalty of a piece of one segment.
func (t *Table) Part(part astar.Part) int64 {
	return t.charge(part, t.byKind[t.rules.Kind(t.graph.Arc(part.Segment))])
}

// charge adds the rates that can change within an arc to those that cannot.
func (t *Table) charge(part astar.Part, rate float64) int64 {
	rate += t.byHighway[t.graph.Highway(part.Segment)]
	if t.anyZone != nil {
		rate += t.zoneRate(part)
	}
	return int64(math.Round(rate * t.graph.Length(part.Segment) * (part.To - part.From)))
}

// zoneRate is the mean of the zones' rates over a part of a segment.
func (t *Table) zoneRate(part astar.Part) (rate float64) {
	from, to := t.graph.Ends(part.Segment)
	p, q := t.graph.Point(from), t.graph.Point(to)
	if part.From > 0 || part.To < 1 {
		p = t.graph.Locate(graph.Position{From: from, To: to, Fraction: part.From})
		q = t.graph.Locate(graph.Position{From: from, To: to, Fraction: part.To})
	}
	if len(t.zones) > 1 && !t.anyZone.Meets(p, q) {
		return 0
	}
	for _, zone := range t.zones {
		rate += zone.rate * zone.Share(p, q)
	}
	return rate
}

// Turn implements [astar.Penalty].
func (*Table) Turn(_, _ graph.Arc) uint32 { return 0 }

// Along implements [astar.Penalty]. It is at most [potentials.Infinity].
func (t *Table) Along(from, to graph.Spot) uint32 {
	if from == to { // which may lie just past the last arc
		return 0
	}
	return uint32(min(t.Sum(astar.Step{Arc: t.graph.Arc(from.Segment), From: from, To: to}), potentials.Infinity))
}

// Arc is [Table.Along] for all of a.
func (t *Table) Arc(a graph.Arc) uint32 {
	first, end := t.graph.Run(a)
	return t.Along(graph.Spot{Segment: first}, graph.Spot{Segment: end})
}
