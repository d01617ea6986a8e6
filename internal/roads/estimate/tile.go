package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/probe"
)

const (
	tileDegrees = 0.036 // of latitude: 4 km
	tileCells   = 8     // along a side

	// A street goes on through a junction if it bends by less than so many degrees, with its name or under another.
	mostBend        = 60
	mostRenamedBend = 30
	// What is left of one arc's evidence for the next, where the name changes.
	renamedLink = 0.3
	// The metres along a street over which evidence falls to 1/e.
	streetMetres = 250
)

// Key names the tile of an arc. All observations with one key must go to the same estimator.
// Keys are well mixed, so the remainder of a division shares them evenly.
func Key(g *graph.Graph, a graph.Arc) uint32 {
	row, column := place(g, a)
	const golden = 0x9e3779b1 // odd, so that no two tiles get one key
	key := (uint32(row)<<16 | uint32(column)) * golden
	return key ^ key>>16
}

// place gives where an arc starts, in tiles from the south and the west. The rows have fewer tiles towards the poles.
func place(g *graph.Graph, a graph.Arc) (row, column float64) {
	at := g.Point(graph.Node(g.Tail(a)))
	row = (at.Lat + 90) / tileDegrees
	return row, (at.Lon + 180) / tileWidth(row)
}

// tileWidth is the degrees of longitude of a row's tiles.
func tileWidth(row float64) float64 {
	lat := (math.Floor(row)+0.5)*tileDegrees - 90
	return tileDegrees / max(math.Cos(lat*math.Pi/180), 0.01)
}

// tile is a square of the map, with the original arcs that start in it.
type tile struct {
	roads   []road           // street after street, each in driving order
	byArc   []uint32         // the indexes of the roads, sorted by arc
	notices map[int][]sample // of standing vehicles, by road

	changed   bool   // since it was estimated
	estimated second // when it last was
	synced    bool   // its roads know what the log holds
	basis     basis  // of its roads' predictions ahead
}

// road is an arc in its street, which is a chain of arcs that drivers take as one road in one direction.
type road struct {
	samples  []sample
	sent     sent
	arc      graph.Arc
	freeFlow float32 // in seconds
	ahead    float32 // the seconds predicted for a report's lead, or 0 if not yet looked up
	metres   float32
	link     float32 // the share of evidence that passes between it and the road before; 0 where a street starts
	cell     uint8
	highway  bool // a motorway or trunk road
}

// newTile makes the tile of an arc.
func newTile(g *graph.Graph, of graph.Arc) *tile {
	arcs := arcsAround(g, of)
	next, link := streetsOf(g, arcs)
	t := &tile{roads: make([]road, 0, len(arcs)), byArc: make([]uint32, len(arcs)), notices: map[int][]sample{}}
	placed := make([]bool, len(arcs))
	for _, ring := range [2]bool{false, true} { // a ring has no first arc, and starts anywhere
		for first := range arcs {
			if link[first] > 0 && !ring {
				continue
			}
			for i := first; i >= 0 && !placed[i]; i = next[i] {
				r := newRoad(g, arcs[i])
				if i != first {
					between := float64(r.metres+t.roads[len(t.roads)-1].metres) / 2
					r.link = float32(link[i] * math.Exp(-between/streetMetres))
				}
				placed[i], t.byArc[i], t.roads = true, uint32(len(t.roads)), append(t.roads, r)
			}
		}
	}
	return t
}

func newRoad(g *graph.Graph, a graph.Arc) road {
	row, column := place(g, a)
	first, end := g.Run(a)
	r := road{
		arc: a, freeFlow: float32(max(probe.FreeFlow(g, a), 0.001)), highway: g.Class(first) <= graph.ClassTrunk,
		cell: uint8(int(row*tileCells)%tileCells*tileCells + int(column*tileCells)%tileCells),
	}
	for s := first; s < end; s++ {
		r.metres += float32(g.Length(s))
	}
	return r
}

// arcsAround lists in order the original arcs of the tile that an arc is in, but for ferries.
func arcsAround(g *graph.Graph, of graph.Arc) (arcs []graph.Arc) {
	const margin = 1e-6 // degrees, for rounding
	row, column := place(g, of)
	key, width := Key(g, of), tileWidth(row)
	south, west := math.Floor(row)*tileDegrees-90, math.Floor(column)*width-180
	southWest := graph.Point{Lat: south - margin, Lon: west - margin}
	for s := range g.Within(southWest, graph.Point{Lat: south + tileDegrees + margin, Lon: west + width + margin}) {
		a := g.Arc(s)
		if first, _ := g.Run(a); s == first && g.Original(a) == a && g.Kind(a)&graph.Ferry == 0 && Key(g, a) == key {
			arcs = append(arcs, a)
		}
	}
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

// streetsOf joins sorted arcs into streets. It gives the index of each one's successor or -1, and how
// closely each is tied to its predecessor, or 0. Of several arcs that lead into one, the best fit gets it.
func streetsOf(g *graph.Graph, arcs []graph.Arc) (next []int, link []float64) {
	type join struct {
		from, to     int
		misfit, link float64
	}
	starts, bearings := make([]graph.Road, len(arcs)), make([]float64, len(arcs))
	for i, a := range arcs {
		first, _ := g.Run(a)
		starts[i], bearings[i] = g.Road(first), g.Bearing(first)
	}
	var joins []join
	for from, a := range arcs {
		_, end := g.Run(a)
		last, bearing := g.Road(end-1), g.Bearing(end-1)
		first, after := g.Out(g.Head(a))
		for to, _ := slices.BinarySearch(arcs, first); to < len(arcs) && arcs[to] < after; to++ {
			bend, onto := math.Abs(math.Remainder(bearings[to]-bearing, 360)), starts[to]
			alike := onto.Class == last.Class && onto.Link == last.Link
			switch {
			case bend < mostBend && onto.Name == last.Name && (alike || onto.Name != ""):
				joins = append(joins, join{from, to, bend, 1})
			case bend < mostRenamedBend && alike:
				joins = append(joins, join{from, to, mostBend + bend, renamedLink})
			}
		}
	}
	slices.SortStableFunc(joins, func(a, b join) int { return cmp.Compare(a.misfit, b.misfit) })
	next, link = slices.Repeat([]int{-1}, len(arcs)), make([]float64, len(arcs))
	for _, j := range joins {
		if next[j.from] < 0 && link[j.to] == 0 {
			next[j.from], link[j.to] = j.to, j.link
		}
	}
	return next, link
}

func (t *tile) add(a graph.Arc, s sample) {
	at, found := slices.BinarySearchFunc(t.byArc, a, func(i uint32, a graph.Arc) int {
		return cmp.Compare(t.roads[i].arc, a)
	})
	if !found {
		return
	}
	t.changed = true
	if i := int(t.byArc[at]); s.standing > 0 {
		t.notices[i] = withSample(t.notices[i], s)
	} else {
		t.roads[i].samples = withSample(t.roads[i].samples, s)
	}
}

// forget drops the observations that ended before a time, and reports whether any are left.
func (t *tile) forget(oldest second) (left bool) {
	for i := range t.roads {
		r := &t.roads[i]
		r.samples = since(r.samples, oldest)
		left = left || r.samples != nil
	}
	for i, notices := range t.notices {
		if t.notices[i] = since(notices, oldest); t.notices[i] == nil {
			delete(t.notices, i)
		}
	}
	return left || len(t.notices) > 0
}

// streetEnd is the index after the last road of the street that the i-th is in.
func (t *tile) streetEnd(i int) int {
	for i++; i < len(t.roads) && t.roads[i].link > 0; i++ {
	}
	return i
}
