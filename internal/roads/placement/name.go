package placement

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// ErrBadKey means that a stored key is not one that this package wrote.
var ErrBadKey = errors.New("a road's key is unreadable")

// Keys are stored in checkpoints, so their encoding is part of that format. Numbers are varints.
//
//	name     kind; for a pair or a turn its nodes; for a way its id and directions, and for a part
//	         of one a pair too; for a line, one way or both, the count of its coordinates, and each as
//	         a float64; for an OpenLR reference the length of its text, and that; for an area the count of
//	         its rings, and each as a line
//	pair     the first node's id; the second's less the first's
//	closure  for each of its names: the name; 1 if it was rejected, or else 0; the count of its pairs; those
type kind uint8

const (
	pairKind kind = iota
	wayKind
	lineKind
	turnKind
	wayPartKind
	twoWayLineKind
	referenceKind
	areaKind
)

// The directions of a way.
const (
	forward = 1 << iota
	backward
)

// Pair is a segment by the ids of its nodes.
type Pair struct{ From, To int64 }

// Name is one way to name roads.
type Name struct {
	kind       kind
	pair       Pair
	after      int64 // the third node of a turn
	way        int64
	directions int64
	line       []float64
	reference  string
	area       [][]float64
}

// ByPair names a segment.
func ByPair(p Pair) Name { return Name{kind: pairKind, pair: p} }

// ByWay names an OSM way: along its nodes, against them, or both.
func ByWay(id int64, along, against bool) Name {
	n := Name{kind: wayKind, way: id}
	if along {
		n.directions |= forward
	}
	if against {
		n.directions |= backward
	}
	return n
}

// ByWayPart names an OSM way between two nodes, with directions as for [roadkey.WayPart].
func ByWayPart(id int64, ends Pair, along, against bool) Name {
	n := ByWay(id, along, against)
	n.kind, n.pair = wayPartKind, ends
	return n
}

// ByLine names the roads under a line of longitudes and latitudes in turn.
func ByLine(coordinates []float64) Name { return Name{kind: lineKind, line: coordinates} }

// ByTwoWayLine is [ByLine] for both directions.
func ByTwoWayLine(coordinates []float64) Name { return Name{kind: twoWayLineKind, line: coordinates} }

// ByReference names the roads of an OpenLR reference in base64.
func ByReference(text string) Name { return Name{kind: referenceKind, reference: text} }

// ByArea names the roads that touch a polygon, whose rings are like lines.
func ByArea(rings [][]float64) Name { return Name{kind: areaKind, area: rings} }

// resolve appends what a name stands for on this map. It does not follow a pair that is strict.
// It also reports whether the name may have stood for more on another map.
//
// old has what is known of the name's earlier segments. Once a line's road is gone, the way round may be
// the only road between its points. So roads that are only inferred must keep to the old nodes.
func (p *Placer) resolve(dst []graph.Segment, n Name, old []Pair, strict bool) (_ []graph.Segment, mayLack bool) {
	// A failure leaves dst as it is.
	var m roadkey.Match
	switch along, against := n.directions&forward != 0, n.directions&backward != 0; n.kind {
	case wayKind:
		dst, _ = roadkey.Way(dst, p.Graph, n.way, along, against)
		return dst, true
	case wayPartKind:
		m = roadkey.WayPart(p.Graph, n.way, n.pair.From, n.pair.To, along, against)
	case lineKind, twoWayLineKind:
		if line, err := roadkey.NewLine(n.line); err == nil {
			m = p.Cache.Line(p.Graph, line, n.kind == twoWayLineKind)
		}
		if m.Sparse && len(old) > 0 && !p.keepsTo(m.Segments, old) {
			return dst, true
		}
	case referenceKind:
		m = p.Cache.Reference(p.Graph, n.reference)
	case areaKind:
		return append(dst, roadkey.Area(p.Graph, n.area).Segments...), false
	case pairKind:
		if !strict {
			return p.Follow(dst, n.pair), false
		}
		dst, _ = p.Graph.Segments(dst, n.pair.From, n.pair.To)
	}
	return append(dst, m.Segments...), m.Err != nil
}

// Key is the name as a report, a profile or a turn keeps it.
func (n Name) Key() *timedep.Key {
	var buffer [64]byte
	return new(timedep.Key(n.appendTo(buffer[:0])))
}

func (p Pair) appendTo(b []byte) []byte {
	return binary.AppendVarint(binary.AppendVarint(b, p.From), p.To-p.From)
}

func (n Name) appendTo(b []byte) []byte {
	b = binary.AppendVarint(b, int64(n.kind))
	switch n.kind {
	case pairKind:
		b = n.pair.appendTo(b)
	case turnKind:
		b = binary.AppendVarint(n.pair.appendTo(b), n.after)
	case wayKind:
		b = binary.AppendVarint(binary.AppendVarint(b, n.way), n.directions)
	case wayPartKind:
		b = n.pair.appendTo(binary.AppendVarint(binary.AppendVarint(b, n.way), n.directions))
	case referenceKind:
		b = append(binary.AppendVarint(b, int64(len(n.reference))), n.reference...)
	case lineKind, twoWayLineKind:
		b = appendLine(b, n.line)
	case areaKind:
		b = binary.AppendVarint(b, int64(len(n.area)))
		for _, ring := range n.area {
			b = appendLine(b, ring)
		}
	}
	return b
}

func appendLine(b []byte, line []float64) []byte {
	b = binary.AppendVarint(b, int64(len(line)))
	for _, coordinate := range line {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(coordinate))
	}
	return b
}

// reader decodes a key. After its first failure it has no input left, and gives zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail() { r.rest, r.err = nil, ErrBadKey }

func (r *reader) number() int64 {
	n, size := binary.Varint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// count reads the length of a list whose elements take at least so many bytes.
func (r *reader) count(bytes int) int {
	n := r.number()
	if n < 0 || n > int64(len(r.rest)/bytes) {
		r.fail()
		return 0
	}
	return int(n)
}

func (r *reader) pair() Pair {
	from := r.number()
	return Pair{from, from + r.number()}
}

func (r *reader) line() []float64 {
	const floatBytes = 8
	line := make([]float64, r.count(floatBytes))
	for i := range line {
		line[i], r.rest = math.Float64frombits(binary.LittleEndian.Uint64(r.rest)), r.rest[floatBytes:]
	}
	return line
}

func (r *reader) name() Name {
	n := Name{kind: kind(r.number())}
	switch n.kind {
	case pairKind:
		n.pair = r.pair()
	case turnKind:
		n.pair = r.pair()
		n.after = r.number()
	case wayKind:
		n.way = r.number()
		n.directions = r.number()
	case wayPartKind:
		n.way = r.number()
		n.directions = r.number()
		n.pair = r.pair()
	case referenceKind:
		length := r.count(1)
		n.reference, r.rest = string(r.rest[:length]), r.rest[length:]
	case lineKind, twoWayLineKind:
		n.line = r.line()
	case areaKind:
		for range r.count(1) {
			n.area = append(n.area, r.line())
		}
	default:
		r.fail()
	}
	return n
}

func nameOf(key *timedep.Key) (Name, error) {
	r := reader{rest: []byte(*key)}
	name := r.name()
	return name, r.err
}
