package csvfile

import "regexp"

// unsupported has rows of traffic whose roads are named in a way that is not read.
var unsupported = []struct {
	row    *regexp.Regexp
	advice string
}{
	{
		regexp.MustCompile(`^\W*\d/\d+/\d+\W*[,;\t]\W*\d`),
		"these are the edge ids of one Valhalla build, which no other map has; " +
			"replace them with OSM ways (valhalla_ways_to_edges lists those), under the header " +
			"way,direction,freeflow_speed,constrained_speed,historical_speeds",
	},
	{
		regexp.MustCompile(`^\W*C[A-Za-z0-9+/]{20,}=*\W*[,;\t]\W*\d`),
		"these look like OpenLR references; give the table a header, such as openlr,kmh",
	},
}

// Advice says what to do with a line that starts no table but is known as traffic, and is otherwise empty.
func Advice(line string) string {
	for _, u := range unsupported {
		if u.row.MatchString(line) {
			return u.advice
		}
	}
	return ""
}
