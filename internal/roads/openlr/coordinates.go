package openlr

import (
	"encoding/binary"
	"math"
)

// Both binary forms give the first point in 24 bits for each axis, and each later one as a step of 16 bits from
// the one before. They are signed and big-endian, with the longitude first.
const (
	absoluteBytes = 6
	stepBytes     = 4

	absoluteUnit = 360.0 / (1 << 24) // degrees
	stepUnit     = 1e-5
)

func readAbsolute(b []byte) (p Point) {
	axis := func(b []byte) float64 {
		n := float64(int32(int8(b[0]))<<16 | int32(b[1])<<8 | int32(b[2]))
		if n == 0 {
			return 0
		}
		return (n - math.Copysign(0.5, n)) * absoluteUnit
	}
	return Point{Lon: axis(b), Lat: axis(b[3:])}
}

func appendAbsolute(b []byte, p Point) []byte {
	const most = 1<<23 - 1
	for _, degrees := range [...]float64{p.Lon, p.Lat} {
		n := int32(math.Copysign(min(math.Ceil(math.Abs(degrees)/absoluteUnit), most), degrees))
		b = append(b, byte(n>>16), byte(n>>8), byte(n))
	}
	return b
}

func readStep(b []byte, from Point) Point {
	east, north := int16(binary.BigEndian.Uint16(b)), int16(binary.BigEndian.Uint16(b[2:]))
	return Point{Lon: math.Remainder(from.Lon+float64(east)*stepUnit, 360), Lat: from.Lat + float64(north)*stepUnit}
}

// step goes as far towards a point as one step can, and reports whether it gets there.
func step(from, to Point) (b [stepBytes]byte, arrives bool) {
	arrives = true
	const nearPole = 90 - stepUnit // so that rounding does not pass it
	north := min(max(to.Lat, -nearPole), nearPole) - from.Lat
	for i, degrees := range [...]float64{math.Remainder(to.Lon-from.Lon, 360), north} {
		units := math.Round(degrees / stepUnit)
		taken := min(max(units, math.MinInt16), math.MaxInt16)
		binary.BigEndian.PutUint16(b[2*i:], uint16(int16(taken)))
		arrives = arrives && taken == units
	}
	return b, arrives
}
