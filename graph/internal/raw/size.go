package raw

import (
	"cmp"
	"math"
	"slices"
)

// The measures of a vehicle, as indexes. Graph files store them in this order.
const (
	Weight = iota // in tonnes
	Height        // in metres, like the next two
	Width
	Length
	AxleLoad // in tonnes
	Cargo    // Harmless or Dangerous
	Measures
)

// The values of the measure Cargo.
const (
	Harmless  = 1
	Dangerous = 2
)

// Unmeasured is each measure of a bicycle that a request does not give. No limit is as low.
const Unmeasured = 0.001

// WidestBicycle is the greatest width of a cargo bike, in metres. A graph for bicycles omits the limits above it.
const WidestBicycle = 2

// Size holds a vehicle's measures. All are above 0.
type Size [Measures]float32

// Sizes is the vehicles whose every measure is over that in Above, and at most that in UpTo.
type Sizes struct{ Above, UpTo Size }

// AllSizes holds every vehicle.
var AllSizes = Sizes{UpTo: Size(slices.Repeat([]float32{math.MaxFloat32}, Measures))}

// Over is the vehicles that exceed a limit.
func Over(measure int, limit float32) Sizes {
	s := AllSizes
	s.Above[measure] = limit
	return s
}

// UpTo is the vehicles that keep to a limit.
func UpTo(measure int, limit float32) Sizes {
	s := AllSizes
	s.UpTo[measure] = limit
	return s
}

// Has reports whether a vehicle is one of them.
func (s *Sizes) Has(size *Size) bool {
	for i, measure := range size {
		if measure <= s.Above[i] || measure > s.UpTo[i] {
			return false
		}
	}
	return true
}

// IsEmpty reports whether no vehicle is one of them.
func (s Sizes) IsEmpty() bool { return !s.Has(&s.UpTo) }

// And is the vehicles that are in both.
func (s Sizes) And(o Sizes) Sizes {
	for i := range Measures {
		s.Above[i], s.UpTo[i] = max(s.Above[i], o.Above[i]), min(s.UpTo[i], o.UpTo[i])
	}
	return s
}

// Covers reports whether s has every vehicle of o.
func (s Sizes) Covers(o Sizes) bool { return s.And(o) == o }

// hull is the least that covers both.
func (s Sizes) hull(o Sizes) Sizes {
	for i := range Measures {
		s.Above[i], s.UpTo[i] = min(s.Above[i], o.Above[i]), max(s.UpTo[i], o.UpTo[i])
	}
	return s
}

func (s Sizes) compare(o Sizes) int {
	return cmp.Or(slices.Compare(s.Above[:], o.Above[:]), slices.Compare(s.UpTo[:], o.UpTo[:]))
}
