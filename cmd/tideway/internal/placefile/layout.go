package placefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const absent = -1

// layout has the index of each column.
type layout struct {
	name, lat, lon, node, heading int
	point                         int // with both coordinates
	order                         csvcell.Order
	radius, approach              int
	depart, notBefore, service    int
	serviceUnit                   csvcell.TimeUnit
	width                         int   // no row has more cells
	fault                         error // in the header
}

var noColumns = layout{
	name: absent, lat: absent, lon: absent, node: absent, heading: absent, point: absent, depart: absent,
	notBefore: absent, service: absent, radius: absent, approach: absent,
}

// layoutOfData takes only what has one reading: in 1,45.46,9.19 the 1 is a name.
func layoutOfData(cells []string) (layout, bool) {
	l := noColumns
	l.width = len(cells)
	isNumber := func(i int) bool { _, fault := csvcell.Degrees(cells[i]); return fault == nil }
	isWhole := func(i int) bool { return isNumber(i) && !strings.ContainsAny(cells[i], ".,") }
	switch node := slices.IndexFunc(cells, func(c string) bool { return strings.HasPrefix(c, "node:") }); {
	case node != absent && len(cells) <= 2:
		l.node, l.name = node, 1-node
	case len(cells) == 2 && isNumber(0) && isNumber(1):
		l.lat, l.lon = 0, 1
	case len(cells) == 3 && isNumber(0) && isNumber(1) && !isNumber(2):
		l.lat, l.lon, l.name = 0, 1, 2
	case len(cells) == 3 && isNumber(1) && isNumber(2) && (!isNumber(0) || isWhole(0) && !isWhole(1) && !isWhole(2)):
		l.name, l.lat, l.lon = 0, 1, 2
	default:
		return l, false
	}
	return l, true
}

var pointCell = regexp.MustCompile(`(?i)\.\d+ ?, ?-?\d+\.|point|°.*[NS].*°`)

// layoutOfPoints is layoutOfData for a position in one cell.
func layoutOfPoints(cells []string) (layout, bool) {
	l := noColumns
	l.width = len(cells)
	l.point = slices.IndexFunc(cells, isPoint)
	l.name = 1 - l.point
	return l, l.point != absent && len(cells) <= 2
}

func isPoint(cell string) bool {
	_, _, fault := csvcell.Point(cell, csvcell.Unstated)
	return fault == nil && pointCell.MatchString(cell)
}

func cell(cells []string, column int) string {
	if column == absent || column >= len(cells) {
		return ""
	}
	return cells[column]
}

// place prefers a row's position to its node.
func (l layout) place(cells []string) (place *tidewayv1.Place, err error) {
	if len(cells) > l.width {
		return nil, fmt.Errorf("it has %d cells where %d are expected; "+
			"quote a name or number that has the separator in it", len(cells), l.width)
	}
	place = new(tidewayv1.Place)
	lat, lon, point := cell(cells, l.lat), cell(cells, l.lon), cell(cells, l.point)
	hasPair := !csvcell.IsNull(lat) || !csvcell.IsNull(lon)
	switch {
	case !hasPair && l.point != absent && (!csvcell.IsNull(point) || l.node == absent):
		place.Lat, place.Lon, err = position(point, l.order)
	case !hasPair && l.node != absent:
		node, fault := csvcell.ID(cell(cells, l.node))
		if fault != nil {
			return nil, fmt.Errorf("%s is not a node id: %s", wire.Quote(cell(cells, l.node)), fault.Cause)
		}
		place.Node = &node
	default:
		var latErr, lonErr error
		place.Lat, latErr = degrees("latitude", lat, 90)
		place.Lon, lonErr = degrees("longitude", lon, 180)
		err = cmp.Or(latErr, lonErr)
	}
	if heading := cell(cells, l.heading); err == nil && !csvcell.IsNull(heading) {
		place.Heading, err = degrees("heading", heading, 360)
	}
	if err != nil {
		return nil, err
	}
	return place, l.addSnapping(place, cells)
}

// addSnapping sets the radius and the approach that a row has for its place.
func (l layout) addSnapping(place *tidewayv1.Place, cells []string) error {
	if radius := cell(cells, l.radius); !csvcell.IsNull(radius) {
		metres, fault := csvcell.Number(strings.TrimSpace(strings.TrimSuffix(radius, "m")))
		if fault != nil || metres < 0 {
			return fmt.Errorf("the radius %s is not a number of metres", wire.Quote(radius))
		}
		place.RadiusM = &metres
	}
	switch approach := cell(cells, l.approach); strings.ToLower(approach) {
	case "curb", "kerb":
		place.Approach = "curb"
	case "opposite", "unrestricted":
		place.Approach = strings.ToLower(approach)
	default:
		if !csvcell.IsNull(approach) {
			return fmt.Errorf("the approach %s is not curb, opposite or unrestricted", wire.Quote(approach))
		}
	}
	return nil
}

func position(text string, order csvcell.Order) (lat, lon *float64, _ error) {
	y, x, fault := csvcell.Point(text, order)
	switch {
	case fault != nil:
		return nil, nil, fmt.Errorf("the position: %s", fault.Cause)
	case math.Abs(y) > 90 || math.Abs(x) > 180:
		return nil, nil, fmt.Errorf("the position %s is not on Earth, with the latitude %v and the longitude %v",
			wire.Quote(text), y, x)
	}
	return &y, &x, nil
}

func degrees(what, text string, limit float64) (*float64, error) {
	f, fault := csvcell.Degrees(text)
	if fault != nil || math.Abs(f) > limit {
		return nil, fmt.Errorf("the %s %s is not a number of degrees up to %v", what, wire.Quote(text), limit)
	}
	return &f, nil
}
