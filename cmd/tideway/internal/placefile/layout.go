package placefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const absent = -1

// layout has the index of each column.
type layout struct {
	name, lat, lon, node, heading int
	depart, notBefore, service    int
	serviceUnit                   time.Duration
	width                         int   // no row has more cells
	fault                         error // in the header
}

var noColumns = layout{
	name: absent, lat: absent, lon: absent, node: absent, heading: absent, depart: absent, notBefore: absent,
	service: absent, serviceUnit: time.Second,
}

func layoutOfHeader(cells []string, options Options) (l layout, found bool) {
	l = noColumns
	words := make([]string, len(cells))
	for i, c := range cells {
		c, _, _ = strings.Cut(strings.ToLower(c), "(") // which a unit may follow
		words[i] = strings.Join(strings.FieldsFunc(c, func(r rune) bool { return !unicode.IsLetter(r) }), "")
	}
	column := func(names ...string) int {
		for _, name := range names {
			if i := slices.Index(words, name); i >= 0 {
				if slices.Contains(words[i+1:], name) {
					l.fault = fmt.Errorf("the header has the column %s twice", name)
				}
				return i
			}
		}
		return absent
	}
	l.lat, l.lon = column("lat", "latitude", "y"), column("lon", "lng", "long", "longitude", "x")
	l.node, l.heading = column("node", "nodeid"), column("heading")
	if options.Departures {
		l.depart = column("departat")
	}
	if options.Stops {
		l.notBefore = column("notbefore")
		l.service = column("services", "servicemin", "serviceminutes", "servicetime", "servicetimes", "servicetimemin")
		if withUnit := slices.Index(words, "service"); l.service == absent && strings.Contains(cell(cells, withUnit), "(") {
			l.service = withUnit
		}
		if strings.Contains(strings.ToLower(cell(cells, l.service)), "min") {
			l.serviceUnit = time.Minute
		}
	}
	l.name, l.width = column("name", "label", "id"), len(cells)
	if l.name == absent && !slices.Contains([]int{l.lat, l.lon, l.node, l.heading, l.depart, l.notBefore, l.service}, 0) {
		l.name = 0
	}
	return l, l.lat != absent && l.lon != absent || l.node != absent && !strings.Contains(cells[l.node], ":")
}

// layoutOfData takes only what has one reading: in 1,45.46,9.19 the 1 is a name.
func layoutOfData(cells []string) (layout, bool) {
	l := noColumns
	l.width = len(cells)
	isNumber := func(i int) bool { _, ok := number(cells[i]); return ok }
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
	if id := cell(cells, l.node); l.node != absent && cell(cells, l.lat)+cell(cells, l.lon) == "" {
		node, err := strconv.ParseInt(strings.TrimSuffix(strings.TrimPrefix(id, "node:"), ".0"), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("%s is not a node id", wire.Quote(id))
		}
		place.Node = &node
	} else {
		var latErr, lonErr error
		place.Lat, latErr = degrees("latitude", cell(cells, l.lat), 90)
		place.Lon, lonErr = degrees("longitude", cell(cells, l.lon), 180)
		err = cmp.Or(latErr, lonErr)
	}
	if heading := cell(cells, l.heading); err == nil && heading != "" {
		place.Heading, err = degrees("heading", heading, 360)
	}
	return place, err
}

// addTimes sets the times that a row has for its place. Day is as in [Options].
func (l layout) addTimes(place *tidewayv1.Place, cells []string, day string) (err error) {
	if place.DepartAt, err = moment(cell(cells, l.depart), day); err != nil {
		return fmt.Errorf("depart_at: %w", err)
	}
	if place.NotBefore, err = moment(cell(cells, l.notBefore), day); err != nil {
		return fmt.Errorf("not_before: %w", err)
	}
	place.ServiceS, err = serviceTime(cell(cells, l.service), l.serviceUnit)
	return err
}

func degrees(what, text string, limit float64) (*float64, error) {
	f, ok := number(text)
	if !ok || math.Abs(f) > limit {
		return nil, fmt.Errorf("the %s %s is not a number of degrees up to %v", what, wire.Quote(text), limit)
	}
	return &f, nil
}

var spellings = strings.NewReplacer(",", ".", "\u2212", "-", "°", "")

func number(text string) (float64, bool) {
	f, err := strconv.ParseFloat(spellings.Replace(text), 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0)
}
