package osrm

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// query is a request. A service takes the options that it knows out of it, and
// then calls finish, which gives the first fault or names an option that is left.
type query struct {
	service, profile string
	by               graph.Travel // of the graph that it is put to
	vans             bool         // that graph knows them, and so all rules that format 1 lacks
	isPreset         bool         // the profile names one
	isMapbox         bool         // its URL is in the form of Mapbox's APIs
	points           []orb.Point
	options          map[string]string
	fault            error
}

func (q *query) fail(code, format string, args ...any) {
	if q.fault == nil {
		q.fault = refuse(code, format, args...)
	}
}

func (q *query) finish() error {
	if len(q.options) > 0 {
		q.fail(invalidQuery, "the service %s has no option %s",
			q.service, wire.Quote(slices.Min(slices.Collect(maps.Keys(q.options)))))
	}
	return q.fault
}

func (q *query) take(name string) string {
	value := q.options[name]
	delete(q.options, name)
	return value
}

// choice takes an option with one of some values, of which the first is the default.
func (q *query) choice(name string, values ...string) string {
	value := cmp.Or(q.take(name), values[0])
	if !slices.Contains(values, value) {
		q.fail(invalidQuery, "%s: %s is not one of %s", name, wire.Quote(value), strings.Join(values, ", "))
	}
	return value
}

func (q *query) flag(name string) bool { return q.choice(name, "false", "true") == "true" }

// positive takes a number, or gives 0 if it is absent.
func (q *query) positive(name string) float64 {
	text := q.take(name)
	f, ok := number(text)
	if text != "" && !ok {
		q.fail(invalidQuery, "%s: %s is not a number", name, wire.Quote(text))
	} else if text != "" && f <= 0 {
		q.fail(invalidOptions, "%s must be above 0", name)
	}
	return f
}

func (q *query) whole(name, text string) uint32 {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		q.fail(invalidQuery, "%s: %s is not a whole number", name, wire.Quote(text))
	}
	return uint32(n)
}

// each calls read for the items that are not empty in a list with one for each coordinate.
func (q *query) each(name string, read func(i int, item string)) {
	text := q.take(name)
	if text == "" {
		return
	}
	items := strings.Split(text, ";")
	if len(items) != len(q.points) {
		q.fail(invalidOptions, "%s has %d items for %d coordinates", name, len(items), len(q.points))
		return
	}
	for i, item := range items {
		if item != "" {
			read(i, item)
		}
	}
}

func (q *query) all() []int {
	indices := make([]int, len(q.points))
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// indices takes a list of coordinates, by default all.
func (q *query) indices(name string) (indices []int) {
	text := q.take(name)
	if text == "" || text == "all" {
		return q.all()
	}
	for item := range strings.SplitSeq(text, ";") {
		i := int(q.whole(name, item))
		if i >= len(q.points) {
			q.fail(invalidOptions, "%s: there is no coordinate %d; they count from 0", name, i)
			i = 0
		}
		indices = append(indices, i)
	}
	return indices
}

// general holds the options of every service.
type general struct {
	places               []*tidewayv1.Place
	radiuses             []float64
	avoid                []string
	vehicle              *tidewayv1.Vehicle
	hints, withWaypoints bool
}

func (q *query) general() general {
	g := general{
		hints:         q.choice("generate_hints", "true", "false") == "true",
		withWaypoints: !q.flag("skip_waypoints"),
		vehicle:       q.vehicle(),
	}
	if factor := q.positive("speed_factor"); factor != 0 {
		g.vehicle = cmp.Or(g.vehicle, new(tidewayv1.Vehicle))
		g.vehicle.SpeedFactor = factor
	}
	g.places, g.radiuses = pointers[tidewayv1.Place](len(q.points)), make([]float64, len(q.points))
	for i := range q.points {
		g.places[i].Lon, g.places[i].Lat, g.radiuses[i] = &q.points[i][0], &q.points[i][1], math.Inf(1)
	}
	q.each("hints", func(int, string) {}) // they only speed OSRM's snapping up
	q.each("radiuses", func(i int, item string) {
		if radius, ok := number(item); ok && radius >= 0 {
			g.radiuses[i], g.places[i].RadiusM = radius, &radius
		} else if item == "unlimited" {
			g.places[i].RadiusM = new(float64(graph.MaxSnapDistance))
		} else {
			q.fail(invalidQuery, "radiuses: %s is not a distance in metres, or unlimited", wire.Quote(item))
		}
	})
	q.each("bearings", func(i int, item string) {
		value, within, ok := numberPair(item)
		if !ok {
			q.fail(invalidQuery, "bearings: %s is not like 90,20", wire.Quote(item))
		} else if value < 0 || value > 360 || within < 0 || within > 180 {
			q.fail(invalidOptions, "bearings: %s is not a value from 0 to 360 and a range from 0 to 180",
				wire.Quote(item))
		}
		const rounding = 0.5 // OSRM compares whole degrees
		g.places[i].Heading, g.places[i].HeadingTolerance = &value, new(min(within+rounding, 180))
	})
	q.each("approaches", func(i int, item string) {
		switch g.places[i].Approach = item; {
		case item == "unrestricted":
		case item != "curb" && item != "opposite":
			q.fail(invalidQuery, "approaches: %s is not one of unrestricted, curb, opposite", wire.Quote(item))
		case q.service == "match":
			q.fail(notImplemented, "approaches: a trace shows its own direction, so only unrestricted is supported")
		}
	})
	if q.choice("snapping", "default", "any") == "any" {
		q.fail(notImplemented, "snapping: only default is supported")
	}
	if classes := q.take("exclude"); classes != "" && classes != "none" {
		g.avoid = strings.Split(classes, ",")
	}
	return g
}

// vehicle reads the profile. To OSRM that is any word, but a client that asks for
// one way of travel must not get the route of another.
func (q *query) vehicle() *tidewayv1.Vehicle {
	if q.isPreset {
		return q.measures("")
	}
	profile := strings.ToLower(q.profile)
	asked := travelOf(profile)
	switch {
	case asked == unserved:
		q.fail(notImplemented, "the profile %s is not supported", wire.Quote(q.profile))
	case asked != "" && q.by != "" && asked != q.by:
		q.fail(notImplemented, "the profile %s needs a graph that was imported with --by %s, and this router's is --by %s",
			wire.Quote(q.profile), asked, q.by)
	}
	if cmp.Or(asked, q.by) == graph.ByBicycle && q.options["max_width"] != "" {
		return &tidewayv1.Vehicle{Type: string(graph.ByBicycle), WidthM: q.positive("max_width")}
	}
	if profile == "van" && q.vans { // on a graph file of format 1 it stays a car, as it was released
		return q.measures("van")
	}
	truck := q.measures("truck")
	if strings.Contains(profile, "truck") || strings.Contains(profile, "hgv") {
		return truck
	}
	if truck.HeightM+truck.WidthM+truck.WeightT > 0 {
		q.fail(invalidOptions, "max_height, max_width and max_weight need the profile truck or van")
	}
	if truck.LengthM+truck.AxleT > 0 || truck.Hazmat {
		q.fail(invalidOptions, "max_length, max_axle_load and hazmat need the profile truck or van")
	}
	if strings.Contains(profile, "taxi") {
		return &tidewayv1.Vehicle{Type: "taxi"}
	}
	return nil
}

type waypoint struct {
	Name     string    `json:"name"`
	Location orb.Point `json:"location"`
	Distance float64   `json:"distance"`
	Hint     *string   `json:"hint,omitempty"`
	Nodes    []int64   `json:"nodes,omitempty"`
}

// snapped is a waypoint or a nearby road.
type snapped interface {
	GetLat() float64
	GetLon() float64
	GetDistanceM() float64
	GetName() string
}

func (g general) waypoint(w snapped) waypoint {
	converted := waypoint{Name: w.GetName(), Location: orb.Point{w.GetLon(), w.GetLat()}, Distance: w.GetDistanceM()}
	if g.hints {
		converted.Hint = new("")
	}
	return converted
}

// waypoints gives nil if the request skips them.
func (g general) waypoints(found []*tidewayv1.Waypoint) (converted []waypoint) {
	for i := 0; i < len(found) && g.withWaypoints; i++ {
		converted = append(converted, g.waypoint(found[i]))
	}
	return converted
}

// checkDirections refuses the bearings and approaches that the router only warns of, given each waypoint's coordinate.
func checkDirections(warnings []*tidewayv1.RouteWarning, coordinates []int) error {
	for _, warning := range warnings {
		if warning.Code == router.HeadingIgnored || warning.Code == router.ApproachIgnored {
			return noSegment(coordinates[warning.Waypoint])
		}
	}
	return nil
}

// pointers gives so many zero values, in two allocations.
func pointers[T any](n int) []*T {
	values, all := make([]T, n), make([]*T, n)
	for i := range all {
		all[i] = &values[i]
	}
	return all
}

func pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// tidy takes the noise out of a sum of rounded numbers.
func tidy(f float64) float64 { return math.Round(f*1e3) / 1e3 }
