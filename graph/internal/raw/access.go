package raw

import (
	"unique"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// The kinds of vehicle, as indexes.
const (
	Car = iota
	Truck
	Vehicles
)

// Rule says when a vehicle may not pass. The zero Rule never stops it.
type Rule struct {
	Closed                week.Set
	Height, Width, Weight float32 // the most that may pass, in metres and tonnes; 0 sets no limit
	Heavy                 float32 // a vehicle of more tonnes is also barred during HeavyClosed
	HeavyClosed           week.Set
}

// Shut is the rule that lets nothing pass.
var Shut = Rule{Closed: week.Always}

// And stops whatever either rule stops. Of two weights that count as heavy it keeps the lower.
func (r Rule) And(o Rule) Rule {
	lower := func(a, b float32) float32 {
		if a == 0 || b == 0 {
			return a + b
		}
		return min(a, b)
	}
	r.Closed = r.Closed.Union(o.Closed)
	if r.Closed == week.Always {
		return Shut
	}
	r.Height, r.Width, r.Weight = lower(r.Height, o.Height), lower(r.Width, o.Width), lower(r.Weight, o.Weight)
	r.Heavy, r.HeavyClosed = lower(r.Heavy, o.Heavy), r.HeavyClosed.Union(o.HeavyClosed)
	if r.HeavyClosed.Minus(r.Closed) == week.Never {
		r.Heavy, r.HeavyClosed = 0, week.Never
	}
	return r
}

// Right holds one kind of vehicle's rules: for through traffic, and for trips that start or end nearby.
type Right struct{ Through, Local Rule }

// Access is every vehicle's right to pass somewhere. It is small and comparable,
// and the zero value is open to all.
type Access struct {
	rights unique.Handle[[Vehicles]Right]
}

// NewAccess packs the rights.
func NewAccess(rights [Vehicles]Right) Access {
	if rights == [Vehicles]Right{} {
		return Access{}
	}
	return Access{unique.Make(rights)}
}

// Of is the right of one kind of vehicle.
func (a Access) Of(vehicle int) Right {
	if a == (Access{}) {
		return Right{}
	}
	return a.rights.Value()[vehicle]
}
