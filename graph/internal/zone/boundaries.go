package zone

import (
	"sync"

	"github.com/paulmach/orb"
	boundaries "github.com/ringsaturn/tzf-rel-lite"
	"github.com/twpayne/go-polyline"
	"google.golang.org/protobuf/encoding/protowire"
)

// The boundaries are one protobuf message, tzf.v1.CompressedTimezones. These are the fields that matter.
const (
	zonesField                   = 2 // of that message
	polygonsField, zoneNameField = 1, 2
	outlineField, holesField     = 1, 2 // a hole is a polygon too
)

// area is one polygon of a zone.
type area struct {
	zone    string
	outline ring
	holes   []ring
}

// ring stays encoded, since few are ever looked into.
type ring struct {
	polyline []byte
	box      orb.Bound
}

// polygonIn decodes the outline, and the holes that reach into a box.
func (a area) polygonIn(box orb.Bound) (polygon orb.Polygon) {
	for _, r := range append([]ring{a.outline}, a.holes...) {
		if r.box.Intersects(box) {
			points, _ := decodeRing(r.polyline) // it was decoded before, for its box
			polygon = append(polygon, points)
		}
	}
	return polygon
}

// areas reads the boundaries when they are first needed.
var areas = sync.OnceValues(func() (all []area, err error) {
	var r reader
	for _, zone := range r.fields(boundaries.LiteCompressData, zonesField) {
		name := string(r.field(zone, zoneNameField))
		for _, polygon := range r.fields(zone, polygonsField) {
			a := area{zone: name, outline: r.outline(polygon)}
			for _, hole := range r.fields(polygon, holesField) {
				a.holes = append(a.holes, r.outline(hole))
			}
			all = append(all, a)
		}
	}
	return all, r.err
})

// reader keeps an error for the end.
type reader struct{ err error }

// fields gives the values of a repeated field of messages or bytes.
func (r *reader) fields(message []byte, wanted protowire.Number) (values [][]byte) {
	for len(message) > 0 {
		number, kind, size := protowire.ConsumeField(message)
		if size < 0 {
			r.err = protowire.ParseError(size)
			return nil
		}
		if number == wanted && kind == protowire.BytesType {
			value, _ := protowire.ConsumeBytes(message[protowire.SizeTag(number):])
			values = append(values, value)
		}
		message = message[size:]
	}
	return values
}

func (r *reader) field(message []byte, wanted protowire.Number) []byte {
	if values := r.fields(message, wanted); len(values) > 0 {
		return values[0]
	}
	return nil
}

func (r *reader) outline(polygon []byte) ring {
	encoded := r.field(polygon, outlineField)
	points, err := decodeRing(encoded)
	if err != nil {
		r.err = err
	}
	return ring{encoded, points.Bound()}
}

// decodeRing reads an encoded polyline that has the longitude first.
func decodeRing(encoded []byte) (orb.Ring, error) {
	values, _, err := polyline.Codec{Dim: 2, Scale: 1e5}.DecodeFlatCoords(nil, encoded)
	points := make(orb.Ring, len(values)/2)
	for i := range points {
		points[i] = orb.Point{values[2*i], values[2*i+1]}
	}
	return points, err
}
