package placefile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// header finds columns by their names.
type header struct {
	cells []string
	plain []string // only the letters, in lower case, and without a unit in brackets
	fault error
}

func newHeader(cells []string) *header {
	h := &header{cells: cells, plain: make([]string, len(cells))}
	for i, c := range cells {
		c, _, _ = strings.Cut(strings.ToLower(c), "(")
		h.plain[i] = strings.Join(strings.FieldsFunc(c, func(r rune) bool { return !unicode.IsLetter(r) }), "")
	}
	return h
}

// named gives the column of the first name that the header has.
func (h *header) named(names ...string) int {
	for _, name := range names {
		if i := slices.Index(h.plain, name); i >= 0 {
			if slices.Contains(h.plain[i+1:], name) {
				h.fault = fmt.Errorf("the header has the column %s twice", name)
			}
			return i
		}
	}
	return absent
}

// only gives the column that is what is asked for. Several are a fault.
func (h *header) only(what string, is func(i int) bool) int {
	found := absent
	for i := range h.cells {
		if !is(i) {
			continue
		}
		if found != absent {
			h.fault = fmt.Errorf("the columns %s and %s could both be the %s; name one of them %[3]s",
				wire.Quote(h.cells[found]), wire.Quote(h.cells[i]), what)
			break
		}
		found = i
	}
	return found
}

// The words for a coordinate, and the names in which x and y are one.
var (
	latitudes  = strings.Fields("lat latitude latitud latitudine breite breitengrad") //nolint:misspell // Italian
	longitudes = strings.Fields("lon lng long longitude longitud longitudine länge längengrad")
	axisName   = regexp.MustCompile(`^(?:point|coord|gps|wgs)?([xy])(?:coord|coordinate|wgs)?$`)
)

// coordinate finds a column such as stop_lat, decimalLatitude or POINT_Y.
func (h *header) coordinate(words, otherWords []string, axis string) int {
	const mostWords = 4 // more make a title
	hasAny := func(own, wanted []string) bool {
		return slices.ContainsFunc(own, func(word string) bool { return slices.Contains(wanted, word) })
	}
	isFirstOrLast := func(own []string) bool { // as in long_wgs84 or stop_long, and not in route_long_name
		return hasAny(own[len(own)-1:], words) || hasAny(own, words[:2]) ||
			hasAny(own[:1], words) && !slices.Contains(own, "name")
	}
	return h.only(words[0], func(i int) bool {
		own := table.Words(h.cells[i])
		m := axisName.FindStringSubmatch(h.plain[i])
		return m != nil && m[1] == axis ||
			0 < len(own) && len(own) <= mostWords && isFirstOrLast(own) && !hasAny(own, otherWords)
	})
}

var (
	pointName   = regexp.MustCompile(`^(stop|customer|delivery|depot|site|place|geo|gps)?(` + csvcell.PointNames + `)$`)
	exactPoint  = regexp.MustCompile(`lat|coord|geom|wkt`)
	serviceName = regexp.MustCompile(`^service(time|times|duration)?(?:in)?(` + csvcell.TimeUnits + `|m)?$`)
)

// point finds a column with both coordinates. One such as "location" may hold addresses, and comes last.
func (h *header) point() int {
	isPoint := func(i int) bool { return pointName.MatchString(h.plain[i]) }
	if i := h.only("wkt", func(i int) bool { return isPoint(i) && exactPoint.MatchString(h.plain[i]) }); i != absent {
		return i
	}
	if len(table.TrimEnd(h.cells)) == 1 { // a title
		return absent
	}
	return h.only("wkt", isPoint)
}

// service needs a unit or the word time, since a column "service" may name a kind of delivery.
func (h *header) service() (column int, unit csvcell.TimeUnit) {
	parts := func(i int) []string { return serviceName.FindStringSubmatch(table.PlainName(h.cells[i])) }
	column = h.only("service_s", func(i int) bool {
		m := parts(i)
		return m != nil && m[1]+m[2] != "" || strings.Contains(h.cells[i], "(") && serviceName.MatchString(h.plain[i])
	})
	if column == absent {
		return absent, unit
	}
	if m := parts(column); m != nil {
		return column, csvcell.TimeUnitNamed(m[2])
	}
	if strings.Contains(strings.ToLower(h.cells[column]), "min") {
		unit = csvcell.TimeUnitNamed("min")
	}
	return column, unit
}

// radius needs its unit, since a column "radius" may be that of a delivery area.
func (h *header) radius() int {
	return h.only("radius_m", func(i int) bool { return table.PlainName(h.cells[i]) == "radiusm" })
}

func layoutOfHeader(cells []string, options Options) (l layout, found bool) {
	l, h := noColumns, newHeader(cells)
	l.lat, l.lon = h.named("lat", "latitude", "y"), h.named("lon", "lng", "long", "longitude", "x")
	l.node, l.heading = h.named("node", "nodeid"), h.named("heading")
	found = l.lat != absent && l.lon != absent || l.node != absent && !strings.ContainsAny(cells[l.node], ":/")
	if !found && !slices.ContainsFunc(cells, hasValue.MatchString) {
		found = l.guessPlace(h)
	}
	l.radius, l.approach = h.radius(), h.named("approach")
	if options.Departures {
		l.depart = h.named("departat")
	}
	if options.Stops {
		l.notBefore = h.named("notbefore")
		l.service, l.serviceUnit = h.service()
	}
	l.name = h.named("name", "label", "id")
	if l.name == absent && l.lat != absent { // stop_name goes with stop_lat
		stem, _, _ := strings.Cut(h.plain[l.lat], "lat")
		l.name = h.named(stem + "name")
	}
	used := []int{l.lat, l.lon, l.node, l.point, l.heading, l.radius, l.approach, l.depart, l.notBefore, l.service}
	if l.name == absent && !slices.Contains(used, 0) {
		l.name = 0
	}
	l.width, l.fault = len(cells), h.fault
	return l, found
}

// hasValue matches a cell of a row, and none of a header.
var hasValue = regexp.MustCompile(`^[-−(]?\d|\d[.,]\d|node[:/]|\(\s*-?\d+ `)

// guessPlace looks for the less usual names of a place's columns.
func (l *layout) guessPlace(h *header) (found bool) {
	if l.lat == absent {
		l.lat = h.coordinate(latitudes, longitudes, "y")
	}
	if l.lon == absent {
		l.lon = h.coordinate(longitudes, latitudes, "x")
	}
	if l.lat != absent && l.lon != absent {
		return true
	}
	l.lat, l.lon, h.fault = absent, absent, nil
	l.node, l.point = h.named("osmnode", "osmnodeid"), h.point()
	if l.point != absent {
		l.order = csvcell.OrderOf(h.plain[l.point])
	}
	return l.node != absent || l.point != absent
}
