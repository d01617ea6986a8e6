package timedep

import (
	"encoding/binary"
	"math"
)

// A simplified curve is a series of pieces, each flat or a ramp from the code at
// which the piece before ended. Every point has a band of codes that are close
// enough to its own, and each piece runs as far as it can stay inside the bands:
// a flat one while they have a code in common, a ramp while some slope passes
// through them all (Sklansky and Gonzalez, "Fast polygonal approximation of
// digitized curves", 1980). The error is bounded at every point, so no jam is
// lost, however short. The codes of such a curve are:
//
//	2 bytes   the number of points
//	3 bytes   for every 256th point after the first: the number of its piece, and the points of that piece before it
//	2 bytes   for each piece: its number of points less 1, with rampBit; the code at its last point
const (
	rampBit     = 1 << 7
	pieceLength = rampBit // at most
	markEvery   = 256
)

// MaxTolerance is the largest argument that [Profile.Simplify] heeds.
const MaxTolerance = 0.5

func firstPiece(points uint64) uint64 { return 2 + 3*((points-1)/markEvery) }

func (c curve) pieceCode(i uint64) uint16 {
	at, into := firstPiece(c.points()), i%markEvery
	if mark := i / markEvery; mark > 0 {
		m := c.codes[3*mark-1:][:3]
		at, into = at+2*(uint64(m[0])|uint64(m[1])<<8), into+uint64(m[2])
	}
	length := uint64(c.codes[at]%rampBit) + 1
	for into >= length {
		at, into = at+2, into-length
		length = uint64(c.codes[at]%rampBit) + 1
	}
	end := uint64(c.codes[at+1])
	if c.codes[at]&rampBit == 0 {
		return uint16(end)
	}
	return uint16((uint64(c.codes[at-1])*(length-into-1) + end*(into+1) + length/2) / length)
}

// Simplify gives a profile that takes less memory, if it finds one. At every
// moment its travel time differs from p's by at most the share tolerance, such
// as 0.1. Only a speed so low that no whole km/h, or no hundredth of a factor,
// is that close is rounded to the nearest. The result is the same on any machine.
func (p Profile) Simplify(tolerance float64) Profile {
	c := p.curve()
	if p.IsZero() || c.form.pieces || !(tolerance > 0) {
		return p
	}
	pieces := fit(c.bands(min(tolerance, MaxTolerance)))
	codes := packPieces(c.points(), pieces)
	if len(codes) >= len(c.codes) {
		return p
	}
	return intern(form{c.form.unit, c.form.period, false, true, rangeOf(pieces[1:], 2)}, codes)
}

// band is the one-byte codes that may stand for a point.
type band struct {
	low, high int
	exact     int // the point's own speed, in hundredths of a code
}

func (c curve) bands(tolerance float64) []band {
	const million = 1_000_000
	parts, most := int64(tolerance*million), int64(units[c.form.unit].most*form{unit: c.form.unit}.stepsPerUnit())
	bands, last := make([]band, c.points()), band{}
	for i := range bands {
		exact := int64(c.listedCode(uint64(i)))
		if !c.form.wide {
			exact *= 100
		}
		if int(exact) != last.exact {
			scaled, nearest := exact*(million/100), max((exact+50)/100, 1)
			low, high := (scaled+million+parts-1)/(million+parts), min(scaled/(million-parts), most)
			if low > high {
				low, high = nearest, nearest
			}
			last = band{int(low), int(high), int(exact)}
		}
		bands[i] = last
	}
	return bands
}

// fit covers the bands with pieces, of two bytes each.
func fit(bands []band) (pieces []byte) {
	for len(bands) > 0 {
		reach := bands[:min(len(bands), pieceLength)]
		length, code := fitFlat(reach)
		head := byte(length - 1)
		if len(pieces) > 0 {
			if longer, end := fitRamp(int(pieces[len(pieces)-1]), reach); longer > length {
				length, code, head = longer, end, byte(longer-1)|rampBit
			}
		}
		pieces, bands = append(pieces, head, byte(code)), bands[length:]
	}
	return pieces
}

// fitFlat finds the longest flat piece, at the code nearest to its points' mean.
func fitFlat(bands []band) (length, code int) {
	low, high, sum := 0, math.MaxUint8, 0
	for _, b := range bands {
		if b.low > high || b.high < low {
			break
		}
		low, high, sum, length = max(low, b.low), min(high, b.high), sum+b.exact, length+1
	}
	return length, min(max((sum/length+50)/100, low), high)
}

// fitRamp finds the longest ramp from a code, with its end nearest to that point's own.
func fitRamp(start int, bands []band) (length, end int) {
	// The slopes that pass through all bands so far lie from least ÷ leastRun to most ÷ mostRun.
	least, leastRun, most, mostRun := -math.MaxUint8, 1, math.MaxUint8, 1
	for i, b := range bands {
		run := i + 1
		if rise := b.low - start; rise*leastRun > least*run {
			least, leastRun = rise, run
		}
		if rise := b.high - start; rise*mostRun < most*run {
			most, mostRun = rise, run
		}
		if least*mostRun > most*leastRun {
			break
		}
		// Both sums are positive, as they lie within this band.
		low, high := (start*leastRun+least*run+leastRun-1)/leastRun, (start*mostRun+most*run)/mostRun
		if low <= high {
			length, end = run, min(max((b.exact+50)/100, low), high)
		}
	}
	return length, end
}

// packPieces gives the codes of a curve. The pieces must have that many points.
func packPieces(points uint64, pieces []byte) []byte {
	codes := binary.LittleEndian.AppendUint16(make([]byte, 0, int(firstPiece(points))+len(pieces)), uint16(points))
	first, mark := 0, markEvery
	for i := 0; i < len(pieces); i += 2 {
		end := first + int(pieces[i]%rampBit) + 1
		if mark < end {
			codes, mark = append(binary.LittleEndian.AppendUint16(codes, uint16(i/2)), byte(mark-first)), mark+markEvery
		}
		first = end
	}
	return append(codes, pieces...)
}

// rangeOf is the range of every stride-th one-byte code.
func rangeOf(codes []byte, stride int) codeRange {
	r := codeRange{slowest: math.MaxUint16}
	for i := 0; i < len(codes); i += stride {
		r = codeRange{min(r.slowest, uint16(codes[i])), max(r.fastest, uint16(codes[i]))}
	}
	return r
}
