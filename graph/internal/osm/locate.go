package osm

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/zone"
)

// shortestVisit is the length in metres under which a way is not taken to leave its region. The boundaries are too
// coarse to tell, as for a road along the border or the last metres before it.
const shortestVisit = 2 * zone.Accuracy

// locator numbers the regions that it finds.
type locator struct {
	finder  *zone.Finder
	points  []raw.Point
	regions []zone.Region
	numbers map[zone.Region]uint16
	last    uint16   // the number that was found last
	ofNode  []uint16 // by node: the number of its region
	main    uint16   // the region with the most nodes, on land if any is
}

// stretch is a part of a way in one region. It reaches from the end of the one before to the node at end.
type stretch struct {
	region uint16
	end    int
	metres float64
}

// locate gives each way its country and its time zone, and cuts those that cross a border into pieces.
// A ferry stays whole, and the open sea belongs to the land next to it.
func locate(m *raw.Map, finder *zone.Finder) {
	if len(m.Ways) == 0 {
		return
	}
	l := locator{finder: finder, points: m.Points, numbers: map[zone.Region]uint16{}}
	l.locateNodes()
	m.MostlyLeft = l.keepsMostlyLeft()
	var regionOfWay []uint16
	var stretches []stretch
	ways := m.Ways[:0]
	if len(l.regions) > 1 {
		ways = make([]raw.Way, 0, len(m.Ways)) // there may be more pieces than ways
	}
	for _, w := range m.Ways {
		stretches = l.stretches(stretches[:0], w)
		start := 0
		for _, s := range stretches {
			piece, region := w, l.regions[s.region]
			piece.Nodes = w.Nodes[start : s.end+1 : s.end+1]
			piece.Country, piece.CountryLeftHand = region.Country, region.LeftHand
			ways, regionOfWay = append(ways, piece), append(regionOfWay, s.region)
			start = s.end
		}
	}
	m.Ways = ways
	l.numberZones(m, regionOfWay)
}

func (l *locator) at(p raw.Point) uint16 {
	region := l.finder.At(float64(p.Lat)/1e7, float64(p.Lon)/1e7)
	region.Zone = cmp.Or(region.Zone, "UTC")
	if len(l.regions) > 0 && region == l.regions[l.last] {
		return l.last
	}
	number, known := l.numbers[region]
	if !known {
		number = uint16(len(l.regions))
		l.regions, l.numbers[region] = append(l.regions, region), number
	}
	l.last = number
	return number
}

func (l *locator) onLand(region uint16) bool { return l.regions[region].Country != "" }

func (l *locator) locateNodes() {
	l.ofNode = make([]uint16, len(l.points))
	for n, p := range l.points {
		l.ofNode[n] = l.at(p)
	}
	nodes := make([]int, len(l.regions))
	for _, region := range l.ofNode {
		nodes[region]++
	}
	for region := range uint16(len(nodes)) {
		if l.onLand(region) == l.onLand(l.main) && nodes[region] > nodes[l.main] || l.onLand(region) && !l.onLand(l.main) {
			l.main = region
		}
	}
}

func (l *locator) keepsMostlyLeft() bool {
	left := 0
	for _, region := range l.ofNode {
		if l.regions[region].LeftHand {
			left++
		}
	}
	return 2*left > len(l.ofNode)
}

// stretches divides a way by region, using the empty dst.
func (l *locator) stretches(dst []stretch, w raw.Way) []stretch {
	whole := stretch{region: l.ofNode[w.Nodes[0]], end: len(w.Nodes) - 1}
	if !slices.ContainsFunc(w.Nodes, func(n uint32) bool { return l.ofNode[n] != whole.region }) {
		if !l.onLand(whole.region) {
			whole.region = l.main
		}
		return append(dst, whole)
	}
	for i, to := range w.Nodes[1:] {
		from := w.Nodes[i]
		dst = extend(dst, stretch{l.between(from, to), i + 1, distance(l.points[from], l.points[to])})
	}
	longest := stretch{region: l.main, metres: -1}
	for _, s := range dst {
		if l.onLand(s.region) && s.metres > longest.metres {
			longest = s
		}
	}
	counts := func(s stretch) bool { return l.onLand(s.region) && s.metres >= shortestVisit && w.Kind&raw.Ferry == 0 }
	region := longest.region
	if first := slices.IndexFunc(dst, counts); first >= 0 {
		region = dst[first].region
	}
	joined := dst[:0]
	for _, s := range dst {
		if counts(s) {
			region = s.region
		}
		s.region = region
		joined = extend(joined, s)
	}
	return joined
}

// extend appends s, or joins it to the last stretch if that is in the same region.
func extend(stretches []stretch, s stretch) []stretch {
	if last := len(stretches) - 1; last >= 0 && stretches[last].region == s.region {
		s.metres += stretches[last].metres
		stretches = stretches[:last]
	}
	return append(stretches, s)
}

// between is the region of the segment between two nodes: that of the end on whose side its middle lies.
func (l *locator) between(from, to uint32) uint16 {
	a, b := l.ofNode[from], l.ofNode[to]
	if a == b || !l.onLand(b) {
		return a
	}
	p, q := l.points[from], l.points[to]
	if !l.onLand(a) || l.at(raw.Point{Lat: p.Lat/2 + q.Lat/2, Lon: p.Lon/2 + q.Lon/2}) == b {
		return b
	}
	return a
}

// numberZones lists the zones of the ways and the nodes, and gives each its number among them.
func (l *locator) numberZones(m *raw.Map, regionOfWay []uint16) {
	nodesIn, nodes := make([]int, len(l.regions)), map[string]int{}
	for i, w := range m.Ways {
		for _, n := range w.Nodes {
			if !l.onLand(l.ofNode[n]) {
				l.ofNode[n] = regionOfWay[i]
			}
		}
	}
	for _, region := range l.ofNode {
		nodesIn[region]++
	}
	for _, region := range regionOfWay {
		nodesIn[region] = max(nodesIn[region], 1)
	}
	for region, count := range nodesIn {
		if count > 0 {
			nodes[l.regions[region].Zone] += count
		}
	}
	m.Zones = slices.SortedFunc(maps.Keys(nodes), func(a, b string) int {
		return cmp.Or(cmp.Compare(nodes[b], nodes[a]), cmp.Compare(a, b))
	})
	zoneOf, most := make([]uint16, len(l.regions)), 0
	for region, r := range l.regions {
		zoneOf[region] = uint16(max(slices.Index(m.Zones, r.Zone), 0))
		if r.Zone == m.Zones[0] && nodesIn[region] > most {
			m.LeftHand, most = r.LeftHand, nodesIn[region]
		}
	}
	if len(m.Zones) == 1 {
		return
	}
	for i, region := range regionOfWay {
		m.Ways[i].Zone = zoneOf[region]
	}
	m.NodeZones = l.ofNode
	for n, region := range l.ofNode {
		m.NodeZones[n] = zoneOf[region]
	}
}
