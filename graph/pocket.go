package graph

import (
	"context"
	"maps"
	"math"
	"slices"
)

// pockets finds the roads that one request cuts off from the main network: by the size or load of its truck, or by
// its avoided areas. The marks of the import cannot know these, so each road is judged by a short walk along the turns.
//
// The walk goes backwards for a place to arrive at, and forwards for one to leave. A road is fine once the walk has
// covered enough segments, or has met a road marked anyTruck, which most roads are themselves. If the walk runs out
// first, it goes on through the limits that stopped it, and the road lies in a pocket if more is beyond them than before.
// That last test keeps the larger side of a small map in place.
type pockets struct {
	ctx    context.Context
	g      *Graph
	rules  Rules
	areas  *Areas  // may be nil
	marks  []uint8 // with anyTruck; nil if there are areas, which that mark does not know
	enough int     // segments
	known  map[walkStart]bool
}

type walkStart struct {
	arc      Arc
	backward bool
}

// newPockets needs areas, or else a vehicle with a size on a graph with turns.
func (g *Graph) newPockets(ctx context.Context, v Vehicle, areas *Areas) *pockets {
	k := &pockets{ctx: ctx, g: g, rules: g.Rules(v), areas: areas, enough: districtSegments}
	switch {
	case areas != nil:
		k.enough = mainlandSegments
	case v.Van:
		k.marks = g.layer(&v).marks
	default:
		k.marks = g.truckMarks()
	}
	return k
}

// lost gives those of a spot's mainland marks that do not hold for the request.
func (k *pockets) lost(spot Spot, marks uint8) (lost uint8) {
	a := k.g.segmentArc[spot.Segment]
	if k.isMain(a) {
		return 0
	}
	first, end := k.g.Run(a)
	if marks&comesFromMainland != 0 && (k.trespasses(Spot{first, 0}, spot) || k.holds(walkStart{a, true})) {
		lost |= comesFromMainland
	}
	if marks&leadsToMainland != 0 && (k.trespasses(spot, Spot{end - 1, 1}) || k.holds(walkStart{a, false})) {
		lost |= leadsToMainland
	}
	return lost
}

// serves reports whether the vehicle can end a trip at a junction, or start one, as the marks ask. A junction with a
// public road must be reached and left by such a road, though its limits may leave a truck only the others.
func (k *pockets) serves(v Vertex, need uint8) bool {
	usable := func(a Arc, backward bool) bool {
		return k.isMain(a) || !k.bars(a) && !k.holds(walkStart{a, backward})
	}
	arrives := need&comesFromMainland == 0 ||
		slices.ContainsFunc(k.g.In(v), func(a Arc) bool { return k.rules.MayFinish(a) && k.rules.FromMainland(a) && usable(a, true) })
	leaves := need&leadsToMainland == 0
	for a, end := k.g.Out(v); a < end && !leaves; a++ {
		leaves = k.rules.MayStart(a) && usable(a, false)
	}
	return arrives && leaves
}

func (k *pockets) isMain(a Arc) bool { return k.marks != nil && k.marks[a]&anyTruck != 0 }

// trespasses reports whether an arc meets an avoided area between two of its spots.
func (k *pockets) trespasses(from, to Spot) bool {
	if k.areas == nil {
		return false
	}
	at := k.g.pointAt(from)
	for s := from.Segment; s < to.Segment; s++ {
		next := k.g.Point(k.g.segmentEnd[s])
		if k.areas.Meets(at, next) {
			return true
		}
		at = next
	}
	return k.areas.Meets(at, k.g.pointAt(to))
}

func (k *pockets) bars(a Arc) bool {
	first, end := k.g.Run(a)
	return k.rules.RoadBan(a).Always() || k.trespasses(Spot{first, 0}, Spot{end - 1, 1})
}

// holds reports whether a walk starts in a pocket.
func (k *pockets) holds(start walkStart) bool {
	if pocket, known := k.known[start]; known {
		return pocket
	}
	if k.known == nil {
		k.known = map[walkStart]bool{}
	}
	k.known[start] = false
	w := pocketWalk{pockets: k, backward: start.backward, seen: map[Arc]struct{}{}}
	w.add(start.arc)
	if w.exceeds(math.Inf(1)) {
		return false
	}
	inside, metres := slices.Collect(maps.Keys(w.seen)), w.metres
	w.unlimited, w.segments, w.metres = true, 0, 0
	for _, a := range w.beyond {
		w.add(a)
	}
	if !w.exceeds(metres) {
		return false
	}
	for _, a := range inside {
		k.known[walkStart{a, start.backward}] = true
	}
	return true
}

// pocketWalk is a breadth-first search along the turns, or against them.
type pocketWalk struct {
	*pockets
	backward  bool
	unlimited bool // it passes the limits

	seen   map[Arc]struct{}
	open   []Arc
	beyond []Arc // that a limit has kept it from

	segments int
	metres   float64 // of the roads that the vehicle may use
	metMain  bool
}

func (w *pocketWalk) add(a Arc) {
	if _, seen := w.seen[a]; seen {
		return
	}
	w.seen[a] = struct{}{}
	w.open = append(w.open, a)
	w.segments += w.g.segmentsOf(a)
	w.metMain = w.metMain || w.isMain(a)
	if w.unlimited && w.bars(a) {
		return
	}
	for s, end := w.g.Run(a); s < end; s++ {
		w.metres += w.g.Length(s)
	}
}

// exceeds walks on, and reports whether it finds the main network or more than so many metres of road.
func (w *pocketWalk) exceeds(metres float64) bool {
	for !w.metMain && w.segments < w.enough && w.metres <= metres {
		if len(w.open) == 0 || w.ctx.Err() != nil {
			return false
		}
		a := w.open[0]
		w.open = w.open[1:]
		w.expand(a)
	}
	return true
}

// expand takes the turns out of a or, going backwards, those into it.
func (w *pocketWalk) expand(a Arc) {
	g := w.g
	if w.backward {
		for _, b := range g.In(g.tail[a]) {
			w.turn(b, a, b)
		}
		return
	}
	for b, end := g.Out(g.head[a]); b < end; b++ {
		w.turn(a, b, b)
	}
}

// isShut reports whether a is a road that the vehicle may never use. The turns to and from it may be forbidden
// for that reason alone.
func (w *pocketWalk) isShut(a Arc) bool { return w.g.Original(a) == a && w.rules.RoadBan(a).Always() }

// turn goes on to next, which is one of the turn's two arcs.
func (w *pocketWalk) turn(from, into, next Arc) {
	if _, seen := w.seen[next]; seen {
		return
	}
	costs := w.g.Turns(from, w.rules.vehicle)
	switch {
	case costs != nil && costs[into-w.g.firstArc[w.g.tail[into]]] == Forbidden && !w.isShut(from) && !w.isShut(into):
	case w.unlimited || !w.rules.TurnBan(from, into).Always() && !w.bars(next):
		w.add(next)
	default:
		w.beyond = append(w.beyond, next)
	}
}
