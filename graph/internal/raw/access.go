package raw

import "unique"

// The kinds of vehicle, as indexes.
const (
	Car = iota
	Truck
	Taxi
	Van
	Vehicles
)

// Right holds one kind of vehicle's rules: for through traffic, and for trips that start or end nearby.
type Right struct{ Through, Local Rule }

// Access is every vehicle's right to pass somewhere, and who pays for it. It is small and comparable,
// and the zero value is open and free to all.
type Access struct{ terms unique.Handle[terms] }

type terms struct {
	rights [Vehicles]Right
	tolls  [Vehicles]Rule
}

// NewAccess packs the rights. A vehicle pays a toll if its rule among the tolls would ever stop it.
func NewAccess(rights [Vehicles]Right, tolls [Vehicles]Rule) Access {
	if all := (terms{rights, tolls}); all != (terms{}) {
		return Access{unique.Make(all)}
	}
	return Access{}
}

// Of is the right of one kind of vehicle.
func (a Access) Of(vehicle int) Right {
	if a == (Access{}) {
		return Right{}
	}
	return a.terms.Value().rights[vehicle]
}

// Toll says which vehicles of one kind pay.
func (a Access) Toll(vehicle int) Rule {
	if a == (Access{}) {
		return Rule{}
	}
	return a.terms.Value().tolls[vehicle]
}

// HasTolls reports whether any vehicle pays.
func (a Access) HasTolls() bool { return a != Access{} && a.terms.Value().tolls != [Vehicles]Rule{} }

// WithTolls has the rights of a, and the tolls of both.
func (a Access) WithTolls(o Access) Access {
	var all terms
	for vehicle := range Vehicles {
		all.rights[vehicle], all.tolls[vehicle] = a.Of(vehicle), a.Toll(vehicle).And(o.Toll(vehicle))
	}
	return NewAccess(all.rights, all.tolls)
}

// SpeedLimit holds some trucks to a speed at some times.
type SpeedLimit struct {
	Case
	KMH float32
}
