package datex

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// epsgCode finds the number in names such as "25833", "WGS84 EPSG 4326" and "urn:ogc:def:crs:EPSG::4258".
var epsgCode = regexp.MustCompile(`(?i)(?:^|EPSG(?:.*\D)?)(\d{4,6})$`)

// positions reads a gmlLineString. It gives none in a system that it does not know. The point
// at which the location is displayed, if there is one, shows where a producer has swapped the axes.
func positions(d *draft.Draft, gml *document.Node, display []float64) (line []float64) {
	list := gml.Get("posList")
	numbers := d.Numbers(list)
	dimension, given := d.Number(cmp.Or(gml.Get("srsDimension"), list.Get("srsDimension")))
	if !given {
		dimension = 2
	}
	if dimension != 2 && dimension != 3 || len(numbers)%int(dimension) != 0 {
		d.Fail(wire.Malformed, list, "its %d numbers are not positions of %v each", len(numbers), dimension)
		return nil
	}
	convert := system(cmp.Or(gml.Get("srsName"), list.Get("srsName")).String())
	if convert == nil || len(numbers) == 0 {
		return nil
	}
	first, second := 0, 1
	if display != nil {
		gap := func(a, b float64) float64 {
			lon, lat := convert(a, b)
			return draft.Metres([]float64{lon, lat, display[0], display[1]})
		}
		const far = 100_000 // metres
		if stated := gap(numbers[0], numbers[1]); !(stated < far) && gap(numbers[1], numbers[0]) < far {
			first, second = 1, 0
		}
	}
	for position := range slices.Chunk(numbers, int(dimension)) {
		lon, lat := convert(position[first], position[second])
		line = d.Point(line, list, lon, lat)
	}
	return line
}

// system gives the conversion from a reference system's two axes, or nil.
func system(name string) func(a, b float64) (lon, lat float64) {
	latitudeFirst := func(lat, lon float64) (float64, float64) { return lon, lat }
	if found := epsgCode.FindStringSubmatch(name); found != nil {
		code, _ := strconv.Atoi(found[1])
		if slices.Contains([]int{4326, 4258, 4937, 4979, 4171}, code) { // WGS 84 and ETRS89, which are within a metre
			return latitudeFirst
		}
		return projection(code)
	}
	name = strings.NewReplacer(" ", "", "-", "", ":", "").Replace(strings.ToUpper(name))
	switch {
	case strings.Contains(name, "CRS84"), strings.Contains(name, "LONLAT"):
		return func(lon, lat float64) (float64, float64) { return lon, lat }
	case name == "", name == "WGS84", name == "ETRS89", strings.Contains(name, "LATLON"), strings.Contains(name, "4326"):
		return latitudeFirst
	}
	return nil
}
