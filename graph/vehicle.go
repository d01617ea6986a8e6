package graph

// Vehicle is what drives a trip. The zero value is a car.
type Vehicle struct {
	Truck bool
	// A truck's measures. Where one is 0, that of a usual truck counts: 4 m
	// high, 2.55 m wide and 18 t. A car takes none.
	Height, Width float64 // in metres
	Weight        float64 // in tonnes
	// TopSpeed is in km/h, and 0 sets none.
	TopSpeed float64
}
