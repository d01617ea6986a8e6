package placement

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/tideway-router/tideway/timedep"
)

// ErrBadKey means that a stored key is not one that this package wrote.
var ErrBadKey = errors.New("a road's key is unreadable")

// Keys are stored in checkpoints, so their encoding is part of that format. Numbers are varints.
//
//	name     kind; for a pair or a turn its nodes; for a way its id and directions;
//	         for a line the count of its coordinates, and each as a float64
//	pair     the first node's id; the second's less the first's
//	closure  for each of its names: the name; 1 if it was rejected, or else 0; the count of its pairs; those
type kind uint8

const (
	pairKind kind = iota
	wayKind
	lineKind
	turnKind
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

// ByLine names the roads under a line of longitudes and latitudes in turn.
func ByLine(coordinates []float64) Name { return Name{kind: lineKind, line: coordinates} }

// Key is the name as a report, a profile or a turn keeps it.
func (n Name) Key() *timedep.Key {
	var buffer [32]byte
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
	case lineKind:
		b = binary.AppendVarint(b, int64(len(n.line)))
		for _, coordinate := range n.line {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(coordinate))
		}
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

func (r *reader) name() Name {
	const floatBytes = 8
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
	case lineKind:
		n.line = make([]float64, r.count(floatBytes))
		for i := range n.line {
			n.line[i], r.rest = math.Float64frombits(binary.LittleEndian.Uint64(r.rest)), r.rest[floatBytes:]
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
