package timedep

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/tideway-router/tideway/graph"
)

// ErrProfile means that a profile's values are out of range, too few or too many.
var ErrProfile = errors.New("bad profile")

// MaxProfilePoints is the most values that a profile may have: one for each minute of a week.
const MaxProfilePoints = 7 * 24 * 60

// Period is the stretch of local time after which a profile repeats.
type Period uint8

// The periods.
const (
	Week Period = iota // from Sunday 00:00
	Day
)

// String is "week" or "day".
func (p Period) String() string {
	if p == Day {
		return "day"
	}
	return "week"
}

// Profile is a series of predicted speeds, evenly spaced over a period. Between
// two points the travel time is linear. Equal profiles are stored once, and are
// ==. The zero Profile predicts free flow.
type Profile struct{ handle handle }

// curve is a profile's content. A speed is a whole number of steps: one byte if
// all speeds are hundredths of a factor or whole km/h, or else two bytes of
// steps a hundred times finer. A simplified curve has pieces in place of one
// code for each point; see pieces.go.
type curve struct {
	codes string
	form  form
}

type form struct {
	unit   Unit
	period Period
	wide   bool
	pieces bool
	codes  codeRange
}

type codeRange struct{ slowest, fastest uint16 }

// stepsPerUnit is the code of a speed of 1.
func (f form) stepsPerUnit() float64 {
	steps := 1.0
	if f.unit == UnitFactor {
		steps = 100
	}
	if f.wide {
		steps *= 100
	}
	return steps
}

// NewProfile makes a profile of speeds above 0, at most a factor of 2 or
// 250 km/h. They are kept to 0.0001 of a factor or 0.01 km/h; a speed under
// a factor of 0.01 or 0.1 km/h counts as that. The error wraps [ErrProfile].
func NewProfile(unit Unit, period Period, values []float64) (Profile, error) {
	if unit > UnitKMH || period > Day {
		return Profile{}, fmt.Errorf("%w: unknown unit or period", ErrProfile)
	}
	if len(values) == 0 || len(values) > MaxProfilePoints {
		return Profile{}, fmt.Errorf("%w: it has %d values, and needs 1 to %d", ErrProfile, len(values), MaxProfilePoints)
	}
	f, limits := form{unit, period, true, false, codeRange{slowest: math.MaxUint16}}, units[unit]
	codes, steps, narrow := make([]byte, 0, 2*len(values)), f.stepsPerUnit(), true
	for i, value := range values {
		if !(value > 0 && value <= limits.most) {
			return Profile{}, fmt.Errorf("%w: the value at index %d is %v; a %v must be above 0 and at most %v",
				ErrProfile, i, value, unit, limits.most)
		}
		code := uint16(max(value, limits.leastProfile)*steps + 0.5)
		codes, narrow = append(codes, byte(code), byte(code>>8)), narrow && code%100 == 0
		f.codes = codeRange{min(f.codes.slowest, code), max(f.codes.fastest, code)}
	}
	if narrow {
		for i := range values {
			codes[i] = byte((uint16(codes[2*i]) | uint16(codes[2*i+1])<<8) / 100)
		}
		codes, f.wide, f.codes = codes[:len(values)], false, codeRange{f.codes.slowest / 100, f.codes.fastest / 100}
	}
	return intern(f, codes), nil
}

// IsZero reports whether p is the zero Profile.
func (p Profile) IsZero() bool { return p == Profile{} }

func (p Profile) curve() curve {
	if p.IsZero() {
		return curve{}
	}
	return p.handle.Value()
}

// Unit is the unit of the profile's values.
func (p Profile) Unit() Unit { return p.curve().form.unit }

// Period is the profile's period.
func (p Profile) Period() Period { return p.curve().form.period }

// Values gives the profile's speeds as they are stored.
func (p Profile) Values() []float64 { return p.curve().values() }

func (c curve) values() []float64 {
	values := make([]float64, c.points())
	for i := range values {
		values[i] = float64(c.code(uint64(i))) / c.form.stepsPerUnit()
	}
	return values
}

// compare orders profiles by their content.
func (p Profile) compare(q Profile) int {
	a, b := p.curve(), q.curve()
	return cmp.Or(cmp.Compare(a.form.unit, b.form.unit), cmp.Compare(a.form.period, b.form.period),
		cmp.Compare(a.points(), b.points()), cmp.Compare(count(a.form.pieces), count(b.form.pieces)),
		cmp.Compare(a.codes, b.codes))
}

func (c curve) points() uint64 {
	if c.form.wide {
		return uint64(len(c.codes)) / 2
	}
	if c.form.pieces {
		return uint64(c.codes[0]) | uint64(c.codes[1])<<8
	}
	return uint64(len(c.codes))
}

func (c curve) code(i uint64) uint16 {
	if c.form.pieces {
		return c.pieceCode(i)
	}
	return c.listedCode(i)
}

func (c curve) listedCode(i uint64) uint16 {
	if c.form.wide {
		return uint16(c.codes[2*i]) | uint16(c.codes[2*i+1])<<8
	}
	return uint16(c.codes[i])
}

// effort is the milliseconds that s takes at the code 1.
func (c curve) effort(g *graph.Graph, s graph.Segment) float64 {
	return c.form.unit.effort(g, s) * c.form.stepsPerUnit()
}

// travel is the time of a segment at a code.
func travel(effort float64, code uint16) uint64 { return uint64(whole(effort / float64(code))) }

// place finds a time of the week among the points: it lies part ÷ week of the
// way from the i-th to the next. Rate is the number of points in a week.
func (c curve) place(local uint64) (i, part, rate uint64) {
	rate = c.points()
	scaled := local * rate
	if c.form.period == Day {
		scaled, rate = local%day*7*rate, 7*rate
	}
	return scaled / week, scaled % week, rate
}

func (c curve) next(i uint64) uint64 {
	if i+1 == c.points() {
		return 0
	}
	return i + 1
}

// ends gives the codes of the i-th point and the next.
func (c curve) ends(i uint64) (before, after uint16) {
	if c.form.pieces { // as in code, which is too large to be inlined
		return c.pieceCode(i), c.pieceCode(c.next(i))
	}
	return c.listedCode(i), c.listedCode(c.next(i))
}

// between is the time of a segment that is entered part ÷ week of the way from one code to the other.
func between(effort float64, before, after uint16, part uint64) uint64 {
	return (travel(effort, before)*(week-part) + travel(effort, after)*part + week/2) / week
}

// quickest is the least time, wait and drive together, for a vehicle that
// reaches a segment at a time of the week and may wait up to patience ms for a
// later point. All is in integers and rounded once, so that it is exactly FIFO.
func (c curve) quickest(effort float64, local uint64, patience int64) int64 {
	i, part, rate := c.place(local)
	before, after := c.ends(i)
	next, best := c.next(i), between(effort, before, after, part)
	for ahead := week - part; ahead < best*rate; ahead, next = ahead+week, c.next(next) {
		if ahead > uint64(min(patience, week))*rate {
			break
		}
		best = min(best, (2*ahead+rate)/(2*rate)+travel(effort, c.code(next)))
	}
	return int64(best)
}

// uncutEffort is effort, scaled down if need be so that maxTravel cuts no point off.
// Times the pace, it is a lower bound to within a millisecond.
func (c curve) uncutEffort(g *graph.Graph, s graph.Segment) float64 {
	return min(c.effort(g, s), maxTravel*float64(c.form.codes.slowest))
}

// pace is 1 ÷ code, interpolated at a place among the points.
func (c curve) pace(i, part uint64) float64 {
	return (float64(week-part)/float64(c.code(i)) + float64(part)/float64(c.code(c.next(i)))) / week
}

// leastPace is the least pace over span ms from a time of the week.
func (c curve) leastPace(local uint64, span int64) float64 {
	if span >= week || c.form.period == Day && span >= day {
		return 1 / float64(c.form.codes.fastest)
	}
	i, part, rate := c.place(local)
	least, fastest := c.pace(i, part), uint16(0)
	for part += uint64(span) * rate; part >= week; part -= week {
		i = c.next(i)
		fastest = max(fastest, c.code(i))
	}
	if fastest > 0 {
		least = math.Min(least, 1/float64(fastest))
	}
	return math.Min(least, c.pace(i, part))
}
