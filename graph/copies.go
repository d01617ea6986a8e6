package graph

// isCopy is the flag, beside an arc's Kind, of one that repeats the arc before it.
const isCopy = 1 << 7

// Original is the arc that a is a copy of, or else a itself.
//
// A copy is a parallel arc, with segments of its own, that is taken by vehicles
// for which other turns are allowed: those that are in the middle of a turn
// restriction, or that have come off the public roads.
func (g *Graph) Original(a Arc) Arc {
	for g.flags[a]&isCopy != 0 {
		a--
	}
	return a
}

// withCopies appends a segment of an original arc, and the same one of each copy.
func (g *Graph) withCopies(dst []Segment, s Segment) []Segment {
	dst = append(dst, s)
	for a := g.segmentArc[s] + 1; int(a) < len(g.flags) && g.flags[a]&isCopy != 0; a++ {
		s += Segment(g.segmentsOf(a))
		dst = append(dst, s)
	}
	return dst
}

// addCopies puts so many copies after each arc, and gives the arcs' new numbers.
func (g *Graph) addCopies(copies []uint32) []Arc {
	var arcs, segments []uint32 // the old number of each new one
	newArc, newSegment := make([]Arc, len(copies)+1), make([]Segment, g.NumSegments())
	var flags []uint8
	var segmentArc []Arc
	firstSegment := []Segment{0}
	for a, count := range copies {
		for k := range count + 1 {
			for s := g.firstSegment[a]; s < g.firstSegment[a+1]; s++ {
				if k == 0 {
					newSegment[s] = Segment(len(segments))
				}
				segments, segmentArc = append(segments, uint32(s)), append(segmentArc, Arc(len(arcs)))
			}
			arcs, firstSegment = append(arcs, uint32(a)), append(firstSegment, Segment(len(segments)))
			flags = append(flags, g.flags[a]|uint8(min(k, 1))*isCopy)
		}
		newArc[a+1] = Arc(len(arcs))
	}
	g.flags, g.segmentArc, g.firstSegment = flags, segmentArc, firstSegment
	g.tail, g.head = picked(g.tail, arcs), picked(g.head, arcs)
	g.segmentEnd, g.segmentWay = picked(g.segmentEnd, segments), picked(g.segmentWay, segments)
	g.freeFlow, g.length = picked(g.freeFlow, segments), picked(g.length, segments)
	g.firstArc, g.byWay = picked(newArc, g.firstArc), picked(newSegment, g.byWay)
	for i, both := range g.shapeOut {
		for k, s := range both {
			if s != noSegment {
				g.shapeOut[i][k] = newSegment[s]
			}
		}
	}
	return newArc[:len(copies)]
}

func picked[T any, I ~uint32](values []T, indexes []I) []T {
	result := make([]T, len(indexes))
	for i, index := range indexes {
		result[i] = values[index]
	}
	return result
}
