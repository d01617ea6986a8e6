package roadkey

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func segmentsOf(g *graph.Graph, arcs ...graph.Arc) (segments []graph.Segment) {
	for _, a := range arcs {
		for s, end := g.Run(a); s < end; s++ {
			segments = append(segments, s)
		}
	}
	return segments
}

// randomWalk is a drive that turns at random, whatever the rules.
func randomWalk(random *rand.Rand, g *graph.Graph, metres float64) (arcs []graph.Arc) {
	driven, _ := wander(random, g, metres, 0)
	for _, s := range driven {
		arcs = append(arcs, g.Original(g.Arc(s)))
	}
	return slices.Compact(arcs)
}

// quickestDrive keeps to the rules, and is the quickest between its ends. It may be nil.
func quickestDrive(random *rand.Rand, g *graph.Graph, metres float64) (arcs []graph.Arc) {
	type visit struct {
		arc    graph.Arc
		before int
		metres float64
	}
	visits, settled := []visit{{g.Original(graph.Arc(random.IntN(g.NumArcs()))), -1, 0}}, map[graph.Arc]bool{}
	var ends []int
	for queue := (heap.Heap{0}); len(queue) > 0 && len(ends) < 30; {
		ms, i := queue[0].Key(), int(queue[0].State())
		v := visits[i]
		if queue.Pop(); settled[v.arc] {
			continue
		}
		settled[v.arc] = true
		if v.metres += arcMetres(g, v.arc); v.metres >= metres {
			ends = append(ends, i)
			continue
		}
		for _, s := range segmentsOf(g, v.arc) {
			ms += g.FreeFlow(s)
		}
		first, _ := g.Out(g.Head(v.arc))
		for k, turn := range g.Turns(v.arc, graph.Vehicle{}) {
			if turn != graph.Forbidden {
				queue.Push(heap.NewEntry(ms+turn, uint32(len(visits))))
				visits = append(visits, visit{first + graph.Arc(k), i, v.metres})
			}
		}
	}
	if ends == nil {
		return nil
	}
	for i := ends[random.IntN(len(ends))]; i >= 0; i = visits[i].before {
		arcs = append(arcs, g.Original(visits[i].arc))
	}
	slices.Reverse(arcs)
	return arcs
}

// shortestPrefix counts the arcs, from the first, up to where a drive leaves the shortest path or turns round.
func shortestPrefix(g *graph.Graph, arcs []graph.Arc) int {
	centimetres := func(a graph.Arc) uint32 { return uint32(arcMetres(g, a)*100) + 1 }
	distances, queue := map[graph.Vertex]uint32{}, heap.Heap{heap.NewEntry(0, uint32(g.Head(arcs[0])))}
	var driven uint32
	for count := 1; count < len(arcs); count++ {
		driven += centimetres(arcs[count])
		for len(queue) > 0 && queue[0].Key() < driven {
			distance, v := queue[0].Key(), graph.Vertex(queue[0].State())
			queue.Pop()
			if _, settled := distances[v]; !settled {
				distances[v] = distance
				for a, end := g.Out(v); a < end; a++ {
					queue.Push(heap.NewEntry(distance+centimetres(a), uint32(g.Head(a))))
				}
			}
		}
		if _, nearer := distances[g.Head(arcs[count])]; nearer || g.Head(arcs[count]) == g.Tail(arcs[count-1]) {
			return count
		}
	}
	return len(arcs)
}

// encode makes the reference of a drive as another map's owner might. Each point is so many metres off, classes are
// guessed from speeds, every road is a single carriageway, and numbers are as coarse as in TomTom's form.
func encode(random *rand.Rand, g *graph.Graph, arcs []graph.Arc, noise float64) string {
	classOf := func(s graph.Segment) openlr.Class {
		kmh := g.Length(s) / float64(max(g.FreeFlow(s), 1)) * 3600
		return openlr.Class(slices.IndexFunc([]float64{85, 70, 55, 45, 35, 25, 15, 0}, func(least float64) bool { return kmh >= least }))
	}
	point := func(l Line, s graph.Segment) openlr.Point {
		at := l.at(0)
		off := moved(at, noise, 2*math.Pi*random.Float64())
		return openlr.Point{
			Lon: off.Lon, Lat: off.Lat,
			Bearing: (math.Floor(math.Mod(bearing(at, l.at(20))+360, 360)/11.25) + 0.5) * 11.25,
			Class:   classOf(s), Form: openlr.SingleCarriageway,
		}
	}
	var r openlr.Reference
	for rest := arcs; len(rest) > 0; {
		count := shortestPrefix(g, rest)
		leg := segmentsOf(g, rest[:count]...)
		p := point(lineAlong(g, segmentsOf(g, rest...)), leg[0])
		p.Distance = (math.Floor(lineAlong(g, leg).metres()/58.6) + 0.5) * 58.6
		for _, s := range leg {
			p.LowestClass = max(p.LowestClass, classOf(s))
		}
		r.Points, rest = append(r.Points, p), rest[count:]
	}
	all := segmentsOf(g, arcs...)
	r.Points = append(r.Points, point(lineAlong(g, all).reversed(), all[len(all)-1]))
	return testnet.Must(r.Encode())
}

// moved goes from a point in a direction, in radians clockwise from north.
func moved(p graph.Point, metres, towards float64) graph.Point {
	degrees := metres / metresPerDegree
	return graph.Point{Lat: p.Lat + degrees*math.Cos(towards), Lon: p.Lon + degrees*math.Sin(towards)/math.Cos(p.Lat*math.Pi/180)}
}

func lineAlong(g *graph.Graph, segments []graph.Segment) (l Line) {
	start, _ := g.Ends(segments[0])
	l.points, l.along = []graph.Point{g.Point(start)}, []float64{0}
	for _, s := range segments {
		l.points, l.along = append(l.points, g.Point(g.End(s))), append(l.along, l.metres()+max(g.Length(s), 1e-6))
	}
	return l
}
