package openlr

// Between is a line of which a feed gives only the two ends. A length of 0 marks it, which is Tideway's addition:
// its bearings, classes and forms mean nothing.
func Between(fromLon, fromLat, toLon, toLat float64) Reference {
	return Reference{Points: []Point{{Lon: fromLon, Lat: fromLat}, {Lon: toLon, Lat: toLat}}}
}

// EndsOnly reports whether the reference is one of [Between].
func (r Reference) EndsOnly() bool {
	return len(r.Points) == 2 && !r.PointAlongLine && r.Points[0].Distance == 0 && r.Points[0].Form == Undefined
}
