package planner

import (
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/graph"
)

// EncodePolyline gives a line in the form "polyline6".
func EncodePolyline(line []graph.Point) string { return string(appendPoints(nil, lattice{}, line)) }

// lattice is a point in millionths of a degree. A polyline has the step to each from the one before.
type lattice struct{ lat, lon int32 }

func latticeOf(p graph.Point) lattice {
	return lattice{int32(math.Round(p.Lat * 1e6)), int32(math.Round(p.Lon * 1e6))}
}

func appendStep(text []byte, from, to lattice) []byte {
	return polyline.EncodeInt(polyline.EncodeInt(text, int(to.lat-from.lat)), int(to.lon-from.lon))
}

func appendPoints(text []byte, at lattice, line []graph.Point) []byte {
	const usualPointBytes = 6
	text = slices.Grow(text, usualPointBytes*len(line))
	for _, p := range line {
		next := latticeOf(p)
		text, at = appendStep(text, at, next), next
	}
	return text
}

// LinePart is some consecutive points of a polyline, encoded so that they fit after any others.
type LinePart struct {
	first, last lattice
	steps       string // to the points after the first
	hasPoints   bool
}

// EncodePart encodes points, of which there may be none.
func EncodePart(points []graph.Point) *LinePart {
	if len(points) == 0 {
		return new(LinePart)
	}
	first, last := latticeOf(points[0]), latticeOf(points[len(points)-1])
	return &LinePart{first, last, string(appendPoints(nil, first, points[1:])), true}
}

// Bytes is about the memory that it takes.
func (p *LinePart) Bytes() int { return int(unsafe.Sizeof(*p)) + len(p.steps) }

// JoinPolyline is [EncodePolyline] for the points of all parts.
func JoinPolyline(parts []*LinePart) string {
	var text strings.Builder
	var step [12]byte // the most that one takes
	size := 0
	for _, p := range parts {
		size += len(step) + len(p.steps)
	}
	text.Grow(size)
	var at lattice
	for _, p := range parts {
		if p.hasPoints {
			text.Write(appendStep(step[:0], at, p.first))
			text.WriteString(p.steps)
			at = p.last
		}
	}
	return text.String()
}
