package timetable

import "github.com/tideway-router/tideway/internal/bound"

const never = bound.Infinity

// at is the travel time of a function that is not constant, for an entry within the table.
func (t *Table) at(h header, codes []byte, entry int32) int32 {
	stride, base, unit := t.step<<((h.level-1)%maxLevels), int32(h.baseMillis()), h.unitMillis()
	k := min(t.index(entry, h.level), t.sizes[h.level%maxLevels]-2)
	from, to := unit*int32(codes[k]), unit*int32(codes[k+1])
	return base + max(0, from+int32(int64(to-from)*int64(entry-k*stride)/int64(stride))-1)
}

// before looks at the vehicles that enter a function that is not constant as late
// as they can, within the table, and still leave by some time from early to late.
// It gives the least time from such an entry to such an exit, and a time that
// none of them enters after. If none can leave by late, the least time is never.
func (t *Table) before(h header, codes []byte, early, late int32) (least, latest int32) {
	// From here on, travel times and exits are counted without the base.
	stride, base, unit := t.step<<((h.level-1)%maxLevels), int32(h.baseMillis()), h.unitMillis()
	early, late = early-base, late-base
	end := t.sizes[h.level%maxLevels] - 1
	k := min(t.index(late, h.level), end)
	value, next := unit*int32(codes[k]), unit*int32(codes[min(k+1, end)])
	for k*stride+value > late {
		if k--; k < 0 {
			return never, 0
		}
		value, next = unit*int32(codes[k]), value
	}
	// A piece is least at one end of the exits that matter, so one division is enough for most.
	between := func(exit int32) int32 {
		return max(0, value+int32(int64(next-value)*int64(exit-k*stride-value)/int64(stride+next-value))-1)
	}
	switch {
	case k == end:
		least, latest = max(value, early-k*stride), k*stride
	case next < value:
		least = between(late)
		latest = late - least
	default:
		least = between(max(early, k*stride+value))
		latest = late - least
	}
	for k*stride+value > early && k > 0 {
		k--
		if value, next = unit*int32(codes[k]), value; k*stride+value > early {
			least = min(least, value)
		} else if value < next {
			least = min(least, between(early))
		}
	}
	return base + least, latest
}
