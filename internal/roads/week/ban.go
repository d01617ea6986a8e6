package week

// Ban is the times of the week at which a map keeps one vehicle from a road or a
// turn: those of either set.
type Ban [2]Set

// IsZero reports whether the ban never holds.
func (b Ban) IsZero() bool { return b == Ban{} }

// Always reports whether the ban holds all week.
func (b Ban) Always() bool { return b[0] == Always || b[1] == Always }

// Left is 0 if the ban does not hold at a local time, given in ms since Sunday
// 00:00. Otherwise it holds for at least so many more ms; ask again then.
func (b Ban) Left(timeOfWeek int64) int64 {
	const perMinute = 60_000
	minute := int(timeOfWeek / perMinute)
	return max(0, int64(max(b[0].Left(minute), b[1].Left(minute)))*perMinute-timeOfWeek%perMinute)
}
