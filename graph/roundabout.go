package graph

import (
	"math"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

func (g *Graph) isRing(a Arc) bool { return g.ways[g.segmentWay[g.firstSegment[a]]/2].roundabout }

// ringArcsByHead gives, for each vertex on a roundabout, the roundabout's arc that ends there.
func (g *Graph) ringArcsByHead() map[Vertex]Arc {
	into := map[Vertex]Arc{}
	for a := range Arc(g.NumArcs()) {
		if g.isRing(a) {
			into[g.head[a]] = a
		}
	}
	return into
}

// skipsRoundabout reports whether a turn leads from an entry of a roundabout straight into an exit that shares its
// node, though that exit comes last. A vehicle must go round to take it.
func (p *pricer) skipsRoundabout(entry, exit Arc) bool {
	g := p.g
	ringIn, onRing := p.ringInto[g.head[entry]]
	if !onRing || g.isRing(entry) || g.isRing(exit) || p.isNoRing(ringIn) {
		return false
	}
	onFoot := func(a Arc) bool { return p.mode(a) == raw.Walking || p.mode(a) == raw.Pushing }
	if onFoot(entry) || onFoot(exit) {
		return false
	}
	for ringOut, end := g.Out(g.head[entry]); ringOut < end; ringOut++ {
		if !g.isRing(ringOut) || p.isNoRing(ringOut) {
			continue
		}
		if g.afterTail(ringOut) == g.beforeHead(ringIn) {
			return false // it has two-way traffic
		}
		// The roads as they lie around the node, in degrees clockwise from the ring's way on.
		origin := g.Bearing(g.firstSegment[ringOut])
		leaving := func(a Arc) float64 { return math.Mod(g.Bearing(g.firstSegment[a])-origin+720, 360) }
		arriving := func(a Arc) float64 { return math.Mod(g.Bearing(g.firstSegment[a+1]-1)-origin+900, 360) }
		from, to, ring := arriving(entry), leaving(exit), arriving(ringIn)
		return g.afterTail(exit) == g.beforeHead(entry) || min(from, ring) < to && to < max(from, ring)
	}
	return false
}

// isNoRing reports whether an arc of a roundabout is for other traffic altogether, so that the road only touches it.
// A limit, or a ban on trucks or at some times, gives nobody leave to cut across.
func (p *pricer) isNoRing(a Arc) bool {
	side := p.g.segmentWay[p.g.firstSegment[a]]
	return p.right(a).Local == raw.Shut && p.m.Ways[side/2].Access[side%2].Of(raw.Car).Local == raw.Shut
}
