package openlr

import (
	"fmt"
)

// TPEG2's form is made of components. Each has an id, its length, the length of its attributes, those, and then
// other components. Lengths and metres are big-endian numbers of 7 bits to a byte. A selector's bits say which
// optional fields follow.
//
//	reference        version; a location
//	line             first point; last point; selector; count and intermediate points; positive, negative offset
//	point on a line  first point; last point; side; orientation; selector; positive offset
//	point            coordinates; selector; altitude; line properties; path properties, but for the last point
//	line properties  class; form; bearing; selector; bearings of side roads
//	path properties  lowest class; distance; selector
//
// The last point is a step from the last intermediate one, although it comes before that.
const (
	lineID           = 0
	pointAlongLineID = 2
	referenceID      = 8
	linePropertiesID = 9
	pathPropertiesID = 10

	tpegVersion = 0x10 // 1.0
	bearingUnit = 360.0 / 256

	firstBit, secondBit, thirdBit, lastBit = 0x40, 0x20, 0x10, 0x01 // of a selector

	// stopover, in place of a class, is Tideway's addition. A step reaches 0.33 degrees, which is 12 km in the
	// north of Norway. Points that are further apart get stopovers between them, which describe no road.
	// A point along a line has them at its end, under its selector's last bit.
	stopover Class = 0xff
)

var otherTPEGTypes = map[byte]string{
	1: "a coordinate", 3: "a point of interest", 4: "a circle", 5: "a polygon", 6: "a rectangle", 7: "a grid",
}

// tpegReader gives zeros after its first failure, which it shares with the readers of its components.
type tpegReader struct {
	rest []byte
	err  *error
}

func (t *tpegReader) fail(err error) {
	if *t.err == nil {
		*t.err = err
	}
	t.rest = nil
}

// take gives so many bytes, or after a failure enough zeros for any one field.
func (t *tpegReader) take(n int) (b []byte) {
	if n > len(t.rest) {
		t.fail(fmt.Errorf("%w: it is cut off", ErrMalformed))
		return make([]byte, absoluteBytes)
	}
	b, t.rest = t.rest[:n], t.rest[n:]
	return b
}

func (t *tpegReader) byte() byte { return t.take(1)[0] }

func (t *tpegReader) number() (n int) {
	for range 4 {
		b := t.byte()
		n = n<<7 | int(b&0x7f)
		if b < 0x80 {
			return n
		}
	}
	t.fail(fmt.Errorf("%w: a number is too large", ErrMalformed))
	return 0
}

// component gives a reader of the next component, from its first attribute to its end.
func (t *tpegReader) component(id byte) tpegReader {
	if found := t.byte(); found != id {
		t.fail(fmt.Errorf("%w: it has the component %d in place of %d", ErrMalformed, found, id))
	}
	inner := tpegReader{t.take(t.number()), t.err}
	inner.number() // the attributes' length, on which encoders differ
	return inner
}

// describe reads what follows a point's coordinates.
func (t *tpegReader) describe(p *Point, last bool) {
	if t.byte()&firstBit != 0 {
		t.number() // the altitude
	}
	line := t.component(linePropertiesID)
	p.Class, p.Form = Class(line.byte()), min(Form(line.byte()), OtherForm)
	p.Bearing = float64(line.byte()) * bearingUnit
	if last {
		return
	}
	path := t.component(pathPropertiesID)
	p.LowestClass, p.Distance = Class(path.byte()), float64(path.number())
	if path.byte() != 0 {
		t.fail(fmt.Errorf("%w: its path runs against the driving direction", ErrUnsupported))
	}
}

func parseTPEG(data []byte) (r Reference, err error) {
	all := tpegReader{data, &err}
	outer := all.component(referenceID)
	if len(all.rest) > 0 {
		return r, fmt.Errorf("%w: %d bytes follow its end", ErrMalformed, len(all.rest))
	}
	outer.byte() // the version; later ones only add to the ends of components
	id := byte(lineID)
	switch {
	case err != nil || len(outer.rest) == 0:
	case outer.rest[0] == pointAlongLineID:
		id, r.PointAlongLine = pointAlongLineID, true
	case otherTPEGTypes[outer.rest[0]] != "":
		return r, unsupported(otherTPEGTypes[outer.rest[0]])
	}
	t := outer.component(id)
	at := readAbsolute(t.take(absoluteBytes))
	t.describe(&at, false)
	r.Points = append(make([]Point, 0, 2), at)
	var last Point
	lastStep := t.take(stepBytes)
	t.describe(&last, true)
	intermediates := func(count int) {
		for ; count > 0 && err == nil; count-- {
			at = readStep(t.take(stepBytes), at)
			t.describe(&at, false)
			if at.Class != stopover {
				r.Points = append(r.Points, at)
			}
		}
	}
	if r.PointAlongLine {
		t.byte() // the side of the road
		r.Orientation = Orientation(t.byte())
		selector := t.byte()
		r.PositiveOffset = float64(t.optional(selector & firstBit))
		intermediates(t.optional(selector & lastBit))
	} else {
		selector := t.byte()
		intermediates(t.optional(selector & firstBit))
		r.PositiveOffset = float64(t.optional(selector & secondBit))
		r.NegativeOffset = float64(t.optional(selector & thirdBit))
	}
	at = readStep(lastStep, at)
	last.Lon, last.Lat = at.Lon, at.Lat
	r.Points = append(r.Points, last)
	return r, err
}

// optional reads a number if its bit of a selector is set.
func (t *tpegReader) optional(bit byte) int {
	if bit == 0 {
		return 0
	}
	return t.number()
}
