package timetable

import (
	"sync/atomic"

	"github.com/tideway-router/tideway/potentials"
)

const never = potentials.Infinity

// function is the function of one edge that is not constant, as a request reads it.
type function struct {
	table  *Table
	side   *side
	header header
	offset uint32
}

func (t *Table) function(direction int, h header, offset uint32) function {
	return function{t, &t.sides[direction], h, offset}
}

// stride is the milliseconds between its points.
func (f function) stride() int32 { return f.table.step << ((f.header.level() - 1) % maxLevels) }

// last is the point at the end of the table's span.
func (f function) last() int32 { return f.table.steps >> ((f.header.level() - 1) % maxLevels) }

// excess is by how many milliseconds it exceeds its base at a point.
func (f function) excess(k int32) int32 {
	at := f.offset + uint32(k)
	if !f.table.near {
		return f.header.unitMillis() * int32(f.side.codes[at])
	}
	code := uint16(atomic.LoadUint32(&f.side.pairs[at/2]) >> (at % 2 * 16))
	// A repair may have lowered the point under the base that was read before.
	return max(int32(uint64(code)*uint64(f.table.step)>>(f.header.unit()%32))-int32(f.header.baseMillis()), 0)
}

// at is the travel time for an entry within the table.
func (f function) at(entry int32) int32 {
	k := min(f.table.index(entry, f.header.level()), f.last()-1)
	from, to, stride := f.excess(k), f.excess(k+1), f.stride()
	return int32(f.header.baseMillis()) + max(0, from+int32(int64(to-from)*int64(entry-k*stride)/int64(stride))-1)
}

// before looks at the vehicles that enter as late as they can, within the table, and still leave by
// some time from early to late. It gives the least time from such an entry to such an exit, or
// never if none can leave by late.
//
// It reads each point once, so it sees one function even while a repair lowers it.
func (f function) before(early, late int32) (least int32) {
	// From here on, travel times and exits are counted without the base.
	stride, base, end := f.stride(), int32(f.header.baseMillis()), f.last()
	early, late = early-base, late-base
	if late < 0 {
		return never
	}
	k := min(f.table.index(late, f.header.level()), end)
	value, next := f.excess(k), f.excess(min(k+1, end))
	for k*stride+value > late {
		k--
		if k < 0 {
			return never
		}
		value, next = f.excess(k), value
	}
	// A piece is least at one end of the exits that matter, so one division is enough for most.
	between := func(exit int32) int32 {
		return max(0, value+int32(int64(next-value)*int64(exit-k*stride-value)/int64(stride+next-value))-1)
	}
	switch {
	case k == end:
		least = max(value, early-k*stride)
	case next < value:
		least = between(late)
	default:
		least = between(max(early, k*stride+value))
	}
	for k*stride+value > early && k > 0 {
		k--
		value, next = f.excess(k), value
		if k*stride+value > early {
			least = min(least, value)
		} else if value < next {
			least = min(least, between(early))
		}
	}
	return base + least
}

// read sets values to a day table's function, rounded down, on a grid whose step divides the table's.
// They start at the point first of that grid, and count in its steps. They may be just under 0.
func (f function) read(values []float32, first int, step int32) {
	const roundingOfCodes = 1.0 / (1 << 13)
	base, unit := toSteps(f.header.baseMillis(), step)*safety, toSteps(uint32(f.header.unitMillis()), step)*safety
	codes, per := f.side.codes[f.offset:][:f.last()+1], int(f.stride()/step)
	share := float32(1 / float64(per))
	for piece, along := first/per, first%per; len(values) > 0; piece, along = piece+1, 0 {
		from := float32(codes[piece])
		slope := (float32(codes[min(piece+1, len(codes)-1)]) - from) * share
		value, rise := base+unit*(from+slope*float32(along)-roundingOfCodes), unit*slope
		count := min(per-along, len(values))
		for k := range values[:count] {
			values[k] = value + rise*float32(k)
		}
		values = values[count:]
	}
}
