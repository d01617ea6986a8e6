package csvcell

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

var sexagesimal = regexp.MustCompile(`^([NSEW−-]?)\s*([\d.,]+)\s*(?:[°º\x{fffd}]\s*(?:([\d.,]+)\s*['′’]?\s*` +
	`(?:([\d.,]+)\s*(?:"|″|”|'')?)?)?)?\s*([NSEW]?)$`)

// Degrees reads a number, or such forms as 45.4642N and 45°27'51.1" N.
func Degrees(cell string) (float64, *wire.Error) {
	number, fault := Number(cell)
	if fault == nil {
		return number, nil
	}
	m := sexagesimal.FindStringSubmatch(unwrapped(cell))
	if m == nil {
		return 0, fault
	}
	sum := 0.0
	for i, parts := range []float64{1, 60, 3600} {
		number, err := Number(cmp.Or(m[2+i], "0"))
		if err != nil || i > 0 && number >= 60 {
			return 0, fault
		}
		sum += number / parts
	}
	if strings.ContainsAny(m[1]+m[5], "SW-−") {
		sum = -sum
	}
	return sum, nil
}

// Order is what a column's name says of the two numbers in its cells.
type Order uint8

// The orders.
const (
	Unstated Order = iota
	LatFirst
	LonFirst
)

// PointNames is a pattern for the plain names of a column that has a whole position in each cell.
const PointNames = `lat(itude)?(lon|lng|long|longitude)|(lon|lng|long|longitude)lat(itude)?|` +
	`position|location|coordinates?|coords?|point|gps|(the)?geom|geometry|wkt|wktgeom|geopoint`

var (
	latFirst = regexp.MustCompile(`lat(itude)?(lon|lng|long|longitude)$`)
	lonFirst = regexp.MustCompile(`(lon|lng|long|longitude)lat(itude)?$`)
)

// OrderOf takes a column's name in lower case, with only its letters.
func OrderOf(name string) Order {
	switch {
	case latFirst.MatchString(name):
		return LatFirst
	case lonFirst.MatchString(name):
		return LonFirst
	}
	return Unstated
}

var (
	wellKnownPoint = regexp.MustCompile(`(?i)^(?:SRID=4326;)?\s*POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^()]*\)$`)
	// pairSeparators are tried in this order, since a comma may mark decimals.
	pairSeparators = []*regexp.Regexp{
		regexp.MustCompile(`[;|/]`), regexp.MustCompile(`,\s`), regexp.MustCompile(`\s+`), regexp.MustCompile(`,`),
	}
	compassPair = regexp.MustCompile(`^(.*\d.*[NS])[\s,;]*(\d.*[EW])$|^([NS].*?)[\s,;]*([EW].*)$`)
)

// Point reads a position from one cell: "lat, lon", in round brackets or not, or a point
// in well-known text or GeoJSON. It does not check the range.
func Point(cell string, order Order) (lat, lon float64, _ *wire.Error) {
	const want = "a position like 45.464, 9.19 or POINT (9.19 45.464)"
	text := strings.TrimPrefix(strings.ReplaceAll(unwrapped(cell), "\u00a0", " "), "geo:")
	var pair []string
	if m := wellKnownPoint.FindStringSubmatch(text); m != nil {
		pair, order = m[1:], LonFirst
	} else if m := compassPair.FindStringSubmatch(text); m != nil {
		pair, order = []string{m[1] + m[3], m[2] + m[4]}, LatFirst
	} else if strings.HasPrefix(text, "{") {
		var point struct {
			Type        string
			Coordinates []float64
		}
		if json.Unmarshal([]byte(text), &point) == nil && point.Type == "Point" && len(point.Coordinates) >= 2 {
			return point.Coordinates[1], point.Coordinates[0], nil
		}
	} else {
		pair = splitPair(strings.Trim(text, "()[] "))
	}
	if len(pair) != 2 {
		return 0, 0, Expected(want, cell)
	}
	first, firstFault := Degrees(trim(pair[0]))
	second, secondFault := Degrees(trim(pair[1]))
	switch {
	case firstFault != nil || secondFault != nil:
		return 0, 0, Expected(want, cell)
	case order == LonFirst:
		return second, first, nil
	case order == Unstated && strings.HasPrefix(text, "["):
		return 0, 0, malformed("%s may have either coordinate first; end the column's name in lat_lon or lon_lat",
			wire.Quote(cell))
	}
	return first, second, nil
}

func splitPair(text string) []string {
	text = strings.Replace(text, " ,", ",", 1)
	for _, separator := range pairSeparators {
		if pair := separator.Split(text, 3); len(pair) > 1 {
			return pair
		}
	}
	return nil
}
