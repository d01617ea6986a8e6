package openlr

import (
	"fmt"
	"math/bits"
)

// TomTom's form is a status byte, the points and the offsets. A point is its coordinates and these bytes:
//
//	orientation (2 bits, in the first of a point along a line), class (3), form (3)
//	lowest class (3 bits; in the last point, which offsets follow), bearing (5)
//	distance, but for the last point
const (
	tomTomVersion = 3

	lineType           = 0b0001
	pointAlongLineType = 0b0101

	sectorDegrees  = 360.0 / 32
	intervalMetres = 58.6

	hasPositiveOffset = 0b10
	hasNegativeOffset = 0b01
)

var otherTomTomTypes = map[byte]string{
	0b0000: "a circle", 0b0010: "a polygon", 0b0100: "a coordinate", 0b1000: "a rectangle or a grid",
	0b1011: "a closed line",
}

func parseTomTom(data []byte) (r Reference, err error) {
	const (
		attributeBytes = 2
		fixedBytes     = 1 + absoluteBytes + attributeBytes
		legBytes       = 1 + stepBytes + attributeBytes
	)
	version, locationType := data[0]&0b111, data[0]>>3
	legs := (len(data) - fixedBytes) / legBytes
	r.PointAlongLine = locationType == pointAlongLineType
	switch {
	case version == 2 && locationType == lineType:
		return r, fmt.Errorf("%w: it has version 2, and only version %d is read", ErrUnsupported, tomTomVersion)
	case version == tomTomVersion && otherTomTomTypes[locationType] != "":
		return r, unsupported(otherTomTomTypes[locationType])
	case version != tomTomVersion || locationType != lineType && !r.PointAlongLine:
		return r, fmt.Errorf("%w: none starts with the byte %#02x", ErrMalformed, data[0])
	case legs < 1:
		return r, fmt.Errorf("%w: its %d bytes are too few for two points", ErrMalformed, len(data))
	case r.PointAlongLine && len(data) >= fixedBytes+legBytes+stepBytes:
		return r, unsupported("a point of interest")
	}
	if r.PointAlongLine {
		r.Orientation = Orientation(data[1+absoluteBytes] >> 6)
	}
	r.Points = make([]Point, legs+1)
	r.Points[0] = readAbsolute(data[1:])
	rest := data[1+absoluteBytes:]
	for i := range r.Points {
		p := &r.Points[i]
		p.Class, p.Form = Class(rest[0]>>3&0b111), Form(rest[0]&0b111)
		p.Bearing = (float64(rest[1]&0b11111) + 0.5) * sectorDegrees
		if i < legs {
			p.LowestClass, p.Distance = Class(rest[1]>>5), (float64(rest[2])+0.5)*intervalMetres
			r.Points[i+1], rest = readStep(rest[3:], *p), rest[legBytes:]
		}
	}
	flags, offsets := rest[1]>>5&(hasPositiveOffset|hasNegativeOffset), rest[attributeBytes:]
	// Some encoders write a zero for an offset that they do not flag.
	if len(offsets) < bits.OnesCount8(flags) || len(offsets) > 2 {
		return r, fmt.Errorf("%w: its %d bytes are not whole points and offsets", ErrMalformed, len(data))
	}
	share := func(b byte) float64 { return (float64(b) + 0.5) / 256 }
	if flags&hasPositiveOffset != 0 {
		r.PositiveOffset, offsets = share(offsets[0])*r.Points[0].Distance, offsets[1:]
	}
	if flags&hasNegativeOffset != 0 && !r.PointAlongLine {
		r.NegativeOffset = share(offsets[0]) * r.Points[legs-1].Distance
	}
	return r, nil
}
