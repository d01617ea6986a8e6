package pingfile

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/csvcell"
)

var (
	badLatitude  = &fault{BadPosition, latitude, "which is no latitude in degrees"}
	badLongitude = &fault{BadPosition, longitude, "which is no longitude in degrees"}
	nullIsland   = &fault{NullIsland, unknown, "it is at 0,0, as a receiver without a fix reports"}
)

func (r *reader) position(rec *record) (graph.Point, *fault) {
	p, f := r.coordinates(rec)
	switch {
	case f != nil:
	case math.Abs(p.Lat) > 90:
		f = badLatitude
	case math.Abs(p.Lon) > 180:
		f = badLongitude
	}
	return p, f
}

// coordinates applies the flags, and does not check the range.
func (r *reader) coordinates(rec *record) (graph.Point, *fault) {
	lat, ok := r.degrees(rec, latitude)
	if !ok {
		return graph.Point{}, badLatitude
	}
	lon, ok := r.degrees(rec, longitude)
	switch {
	case !ok:
		return graph.Point{}, badLongitude
	case lat == 0 && lon == 0:
		return graph.Point{}, nullIsland
	case r.options.SwapCoordinates:
		lat, lon = lon, lat
	}
	return graph.Point{Lat: lat, Lon: lon}, nil
}

// degrees reads a number, or such forms as 45.4642N and 45°27'51.1" N.
func (r *reader) degrees(rec *record, what role) (float64, bool) {
	cell := rec.cells[what]
	if number, err := csvcell.Number(cell); err == nil {
		if scale := cmp.Or(rec.columns[what].factor, r.options.CoordinateScale); scale != 0 {
			number /= 1 / scale // which rounds as the decimal would
		}
		return number, true
	}
	degrees, err := csvcell.Degrees(cell)
	return degrees, err == nil
}

// addGeometry takes a record that has both coordinates in one cell, of one point or of all in a line.
func (r *reader) addGeometry(rec record) error {
	points := pointsOf(rec.cells[geometry])
	if len(points) == 0 || strings.Contains(rec.cells[shape], "Polygon") {
		f := &fault{BadPosition, geometry, "which is neither a point nor a line"}
		r.drop(f.reason, 1, rec.line, func() string { return rec.explain(f) })
		return nil
	}
	times := listOf(rec.cells[pointTimes])
	if strings.HasPrefix(rec.cells[clock], "[") {
		times = listOf(rec.cells[clock])
	}
	if len(times) > 0 && len(times) != len(points) {
		r.drop(BadTime, len(points), rec.line, func() string { return "its line has not as many times as points" })
		return nil
	}
	if len(points) > 1 {
		r.lines++
		rec.group, rec.doubtfulID = r.lines, false
		rec.cells[speed], rec.cells[heading] = "", "" // of the line as a whole
	}
	for i, point := range points {
		rec.cells[longitude], rec.cells[latitude] = point[0], point[1]
		switch {
		case len(times) > 0:
			rec.cells[clock] = times[i]
		case len(point) > 2 && isEpoch(point[len(point)-1]):
			rec.cells[clock] = point[len(point)-1]
		case len(points) == 1 || rec.cells[clock] == "":
		case r.options.PingInterval > 0:
			rec.step = i
		case r.options.Untimed:
			rec.cells[clock] = ""
		default:
			return r.fail(&rec, &fault{role: clock,
				cause: "the only time of a whole line; give the time between its points, such as --ping-interval 15s"})
		}
		if err := r.addPoint(&rec); err != nil {
			return err
		}
	}
	return nil
}

var (
	wellKnownText = regexp.MustCompile(`(?i)^(SRID=4326;)?(MULTI)?(POINT|LINESTRING)\s*Z?M?\s*\(`)
	brackets      = strings.NewReplacer("(", " ", ")", " ", "[", " ", "]", " ", `"`, " ")
)

// pointsOf reads GeoJSON's coordinates, well-known text, or "lat, lon". Each point has the longitude first.
func pointsOf(cell string) (points [][]string) {
	if strings.HasPrefix(cell, "[") {
		for group := range strings.SplitSeq(cell, "]") {
			if start := strings.LastIndexByte(group, '['); start >= 0 && start < len(group)-1 {
				points = append(points, listOf(group[start:]))
			}
		}
	} else if start := wellKnownText.FindString(cell); start != "" {
		for point := range strings.SplitSeq(brackets.Replace(cell[len(start):]), ",") {
			points = append(points, strings.Fields(point))
		}
	} else {
		pair := strings.FieldsFunc(brackets.Replace(cell), func(c rune) bool { return c == ' ' || c == ';' })
		if len(pair) == 1 {
			pair = strings.Split(pair[0], ",")
		}
		if len(pair) != 2 {
			return nil
		}
		return [][]string{{pair[1], strings.TrimSuffix(pair[0], ",")}}
	}
	for i, point := range points {
		if len(point) < 2 {
			points[i] = []string{"", ""} // to be counted
		}
	}
	return points
}

// listOf gives the values in an array of JSON, at any depth.
func listOf(cell string) []string {
	if cell == "" || cell == "[]" {
		return nil
	}
	values := strings.Split(cell, ",")
	for i, value := range values {
		values[i] = strings.Trim(value, `[]" `)
	}
	return values
}
