package match

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/uturn"
	"github.com/tideway-router/tideway/timedep"
)

const (
	radians         = math.Pi / 180
	metresPerDegree = 6371008.8 * radians
)

// road is an arc and the direction in which it is driven: its own, or against a one-way.
type road uint32

// noRoad is where a vehicle is while it is off the map.
const noRoad = ^road(0)

func forward(a graph.Arc) road { return road(a) << 1 }
func against(a graph.Arc) road { return road(a)<<1 | 1 }

func (r road) arc() graph.Arc  { return graph.Arc(r >> 1) }
func (r road) isAgainst() bool { return r&1 != 0 }

// ends gives the vertices at which a drive along r starts and ends.
func (m *Matcher) ends(r road) (from, to graph.Vertex) {
	if r.isAgainst() {
		return m.graph.Head(r.arc()), m.graph.Tail(r.arc())
	}
	return m.graph.Tail(r.arc()), m.graph.Head(r.arc())
}

// original is r on the arc that its own is a copy of.
func (m *Matcher) original(r road) road { return forward(m.graph.Original(r.arc())) | r&1 }

// Rule is a rule of the map that a vehicle may break.
type Rule uint8

// The rules.
const (
	NoRule Rule = iota
	OneWay
	TurnRestriction
	RoadBan // the road is closed to the vehicle, always or at that hour
)

// extent is what a search needs to know of an arc.
type extent struct {
	key      uint32 // the arc plus 1
	original graph.Arc
	metres   float32
	seconds  float32 // what driving it counts for
	head     graph.Point

	checked, banned bool // for leadsToBan
}

const cachedExtents = 1 << 13

// extent measures an arc. The result holds until the next call.
func (m *Matcher) extent(a graph.Arc) *extent {
	e := &m.extents[a%cachedExtents]
	if e.key != uint32(a)+1 {
		g, metres, millis := m.graph, 0.0, 0.0
		for s, end := g.Run(a); s < end; s++ {
			metres += g.Length(s)
			millis += float64(g.FreeFlow(s))
		}
		*e = extent{
			key: uint32(a) + 1, original: g.Original(a), head: g.Point(graph.Node(g.Head(a))),
			metres: float32(metres), seconds: effort(metres, millis/1000),
		}
	}
	return e
}

// leadsToBan reports whether a turn from an arc, or a road that one leads into, is ever banned to the vehicle.
func (m *Matcher) leadsToBan(a graph.Arc) bool {
	e := m.extent(a)
	if !e.checked {
		rules := m.graph.Rules(m.Vehicle)
		first, _ := m.graph.Out(m.graph.Head(a))
		for i, turn := range m.graph.Turns(a, m.Vehicle) {
			into := first + graph.Arc(i)
			if turn != graph.Forbidden && (!rules.RoadBan(into).IsZero() || !rules.TurnBan(a, into).IsZero()) {
				e.banned = true
			}
		}
		e.checked = true
	}
	return e.banned
}

// spot is the place so many metres into a drive along r.
func (m *Matcher) spot(r road, along float32) graph.Spot {
	g, whole := m.graph, m.extent(r.arc()).metres
	if r.isAgainst() {
		along = whole - along
	}
	s, end := g.Run(r.arc())
	if along >= whole {
		return graph.Spot{Segment: end - 1, Fraction: 1}
	}
	rest := float64(along)
	for ; s < end-1 && rest > g.Length(s)+sameSpot; s++ {
		rest -= g.Length(s)
	}
	switch {
	case rest <= 0:
		return graph.Spot{Segment: s}
	case rest >= g.Length(s)-sameSpot:
		return graph.Spot{Segment: s, Fraction: 1}
	}
	return graph.Spot{Segment: s, Fraction: rest / g.Length(s)}
}

// sameSpot is the metres within which a place counts as a node. Coordinates are rounded about so finely.
const sameSpot = 0.1

// Locate gives the coordinates of a spot.
func Locate(g *graph.Graph, spot graph.Spot) graph.Point {
	from, to := g.Ends(spot.Segment)
	if spot.Fraction == 1 {
		return g.Point(to)
	}
	return g.Locate(graph.Position{From: from, To: to, Fraction: spot.Fraction})
}

// opposite is the lawful road that runs back along r, or noRoad if r follows a one-way.
func (m *Matcher) opposite(r road) road {
	if r.isAgainst() {
		return forward(r.arc())
	}
	for a, end := m.graph.Out(m.graph.Head(r.arc())); a < end; a++ { // an original comes before its copies
		if uturn.Is(m.graph, r.arc(), a) {
			return forward(a)
		}
	}
	return noRoad
}

func (m *Matcher) avoids(a graph.Arc) bool {
	return m.Avoid != 0 && m.graph.Rules(m.Vehicle).Kind(a)&m.Avoid != 0
}

// holds reports whether a ban is in force on a at a time. Without a time, only a lasting one is.
func (m *Matcher) holds(ban graph.Ban, a graph.Arc, t timedep.Time) bool {
	if ban.IsZero() || t == 0 {
		return ban.Always()
	}
	local := t.In(m.graph.ZoneOf(a))
	hour, minute, second := local.Clock()
	return ban.InWeekOf(m.graph, a, local).Left(int64(((int(local.Weekday())*24+hour)*60+minute)*60+second)*1000) > 0
}

// plane touches the earth at a point.
type plane struct {
	origin graph.Point
	east   float64 // metres in a degree of longitude
}

func planeAt(p graph.Point) plane { return plane{p, metresPerDegree * math.Cos(p.Lat*radians)} }

// offset is the way from the origin to a nearby point, in metres.
func (v *plane) offset(p graph.Point) (east, north float64) {
	return (p.Lon - v.origin.Lon) * v.east, (p.Lat - v.origin.Lat) * metresPerDegree
}

func (v *plane) distance(p graph.Point) float32 {
	east, north := v.offset(p)
	return float32(math.Sqrt(east*east + north*north))
}
