package tripfile

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// fault is why a row is no trip.
type fault struct{ reason, cause string }

const malformed = "malformed"

// reader reads the cells of a row, and keeps the first fault.
type reader struct {
	*layout
	row      []string
	from, to *tidewayv1.Place
	fault    *fault
}

// cell is empty if the table or the row lacks the column.
func (r *reader) cell(c column) string {
	if i := r.columns[c] - 1; 0 <= i && i < len(r.row) {
		return r.row[i]
	}
	return ""
}

func (r *reader) given(c column) bool { return !csvcell.IsNull(r.cell(c)) }

func (r *reader) note(c column, err *wire.Error) {
	if err != nil && r.fault == nil {
		r.fault = &fault{malformed, fmt.Sprintf("column %s: %s", wire.Quote(r.name(c)), err.Cause)}
	}
}

// place takes a row's coordinates, or else its node, or else its cell with either.
func (r *reader) place(e end) *tidewayv1.Place {
	hasPair := r.has(e.lat) && r.has(e.lon)
	switch {
	case hasPair && (r.given(e.lat) || r.given(e.lon) || !r.given(e.node) && !r.given(e.place)):
		lat, latFault := csvcell.Degrees(r.cell(e.lat))
		lon, lonFault := csvcell.Degrees(r.cell(e.lon))
		r.note(e.lat, latFault)
		r.note(e.lon, lonFault)
		return r.position(lat, lon)
	case r.has(e.node) && (r.given(e.node) || !r.given(e.place)):
		return r.node(e.node)
	case isNode.MatchString(r.cell(e.place)):
		return r.node(e.place)
	}
	lat, lon, err := csvcell.Point(r.cell(e.place), r.orders[e.place])
	r.note(e.place, err)
	return r.position(lat, lon)
}

var isNode = regexp.MustCompile(`^(node[:/].*|-?\d+(\.0+|\.\d+[eE]\+?\d+)?)$`)

func (r *reader) node(c column) *tidewayv1.Place {
	id, err := csvcell.ID(r.cell(c))
	r.note(c, err)
	return &tidewayv1.Place{Node: &id}
}

func (r *reader) position(lat, lon float64) *tidewayv1.Place {
	if r.fault == nil && (lat == 0 && lon == 0 || math.Abs(lat) > 90 || math.Abs(lon) > 180) {
		r.fault = &fault{"no_position", fmt.Sprintf("lat %v, lon %v is no position", lat, lon)}
	}
	return &tidewayv1.Place{Lat: &lat, Lon: &lon}
}

// departure is the column with the row's time of departure. One named as a date may have the time too.
func (r *reader) departure() column {
	if !r.has(departure) && r.has(date) {
		return date
	}
	return departure
}

var thousands = regexp.MustCompile(`^[1-9]\d{0,2}([.,])\d{3}$`)

// seconds reads the duration. The row's latitude shows whether a point or a comma in it parts the thousands.
func (r *reader) seconds() float64 {
	cell, latitude := r.cell(duration), "."
	if r.has(fromLat) {
		latitude = r.cell(fromLat)
	}
	m := thousands.FindStringSubmatch(cell)
	if m != nil && strings.ContainsAny(latitude, ".,") && !strings.Contains(latitude, m[1]) {
		cell = strings.Replace(cell, m[1], "", 1)
	}
	number, err := csvcell.Seconds(cell, r.spanUnit)
	r.note(duration, err)
	return number
}
