package openlr

import (
	"math"
	"math/bits"
	"slices"
)

// tpeg writes a checked reference in the form that [parseTPEG] reads.
func (r Reference) tpeg() []byte {
	first := appendAbsolute(nil, r.Points[0])
	at := readAbsolute(first) // as a reader has it, so that rounding errors do not add up
	first = appendDescription(first, r.Points[0], false)
	var intermediates, last []byte
	count := 0
	for rest := r.Points[1:]; len(rest) > 0; {
		next := rest[0]
		towards, arrives := step(at, next)
		at = readStep(towards[:], at)
		if arrives {
			rest = rest[1:]
		} else {
			next = Point{Class: stopover}
		}
		if len(rest) == 0 {
			last = appendDescription(towards[:], next, true)
		} else {
			intermediates, count = appendDescription(append(intermediates, towards[:]...), next, false), count+1
		}
	}
	var selector byte
	var optional []byte
	add := func(bit byte, n float64, more []byte) {
		if n >= 0.5 {
			selector, optional = selector|bit, append(appendNumber(optional, n), more...)
		}
	}
	id, fixed := byte(lineID), slices.Concat(first, last)
	if r.PointAlongLine {
		id, fixed = pointAlongLineID, append(fixed, 0, byte(r.Orientation))
		add(firstBit, r.PositiveOffset, nil)
		add(lastBit, float64(count), intermediates)
	} else {
		add(firstBit, float64(count), intermediates)
		add(secondBit, r.PositiveOffset, nil)
		add(thirdBit, r.NegativeOffset, nil)
	}
	location := appendComponent(nil, id, slices.Concat(fixed, []byte{selector}, optional), nil)
	return appendComponent(nil, referenceID, []byte{tpegVersion}, location)
}

func appendDescription(b []byte, p Point, last bool) []byte {
	bearing := byte(int(math.Round(p.Bearing / bearingUnit)))
	b = appendComponent(append(b, 0), linePropertiesID, []byte{byte(p.Class), byte(p.Form), bearing, 0}, nil)
	if last {
		return b
	}
	return appendComponent(b, pathPropertiesID, append(appendNumber([]byte{byte(p.LowestClass)}, p.Distance), 0), nil)
}

func appendComponent(b []byte, id byte, attributes, components []byte) []byte {
	body := slices.Concat(appendNumber(nil, float64(len(attributes))), attributes, components)
	return append(appendNumber(append(b, id), float64(len(body))), body...)
}

// appendNumber rounds to a whole number.
func appendNumber(b []byte, number float64) []byte {
	n := uint(math.Round(number))
	for shift := (bits.Len(n) - 1) / 7 * 7; shift > 0; shift -= 7 {
		b = append(b, byte(n>>shift)|0x80)
	}
	return append(b, byte(n)&0x7f)
}
