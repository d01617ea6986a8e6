package osrm

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"
	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

type (
	routeReply struct {
		success
		Routes    []route    `json:"routes"`
		Waypoints []waypoint `json:"waypoints,omitempty"`
		UUID      string     `json:"uuid,omitempty"`
	}
	route struct {
		cost
		WeightName      string    `json:"weight_name"`
		DurationTypical *float64  `json:"duration_typical,omitempty"`
		DepartAt        time.Time `json:"depart_at"`
		ArriveAt        time.Time `json:"arrive_at"`
		Geometry        any       `json:"geometry,omitempty"`
		Legs            []leg     `json:"legs"`
		Warnings        []warning `json:"warnings,omitempty"`
		VoiceLocale     string    `json:"voiceLocale,omitempty"`
	}
	leg struct {
		cost
		Summary    string         `json:"summary"`
		Steps      []step         `json:"-"`
		StepsGap   [0]step        `json:"steps"` // which marshal fills
		Geometry   any            `json:"geometry,omitempty"`
		Annotation map[string]any `json:"annotation,omitempty"`
	}
	lineString struct {
		Coordinates orb.LineString `json:"coordinates"`
		Type        string         `json:"type"`
	}
	cost struct {
		Distance float64 `json:"distance"`
		Duration float64 `json:"duration"`
		Weight   float64 `json:"weight"`
	}
)

func (c *cost) add(metres, seconds float64) {
	c.Distance, c.Duration = tidy(c.Distance+metres), tidy(c.Duration+seconds)
	c.Weight = tidy(c.Weight + seconds)
}

// charge adds the penalty of something that takes so many seconds, if it has a cost.
func (c *cost) charge(costS *float64, seconds float64) {
	if costS != nil {
		c.Weight = tidy(c.Weight + *costS - seconds)
	}
}

// layout is what a request says about the form of its routes.
type layout struct {
	Region
	narration
	steps                bool
	roundaboutExits      bool // leaving one is a step of its own
	geometries, overview string
	annotations          []string
	stops                []int // the coordinates that end legs
}

// layout takes all but the stops.
func (q *query) layout() layout {
	l := layout{
		steps:       q.flag("steps"),
		geometries:  q.choice("geometries", "polyline", "polyline6", "geojson"),
		overview:    q.choice("overview", "simplified", "full", "false", "by_legs"),
		annotations: q.annotations(),

		roundaboutExits: q.choice("roundabout_exits", "true", "false") == "true",
	}
	l.narration = q.narration(l.steps)
	return l
}

// routeRequest takes the time and the traffic, and asks for what a layout needs. It has no places yet.
func (q *query) routeRequest(g general, l layout) *tidewayv1.RouteRequest {
	request := &tidewayv1.RouteRequest{
		DepartAt: q.take("depart_at"), ArriveBy: q.take("arrive_by"), Traffic: q.take("traffic"),
		Avoid: g.avoid, Vehicle: g.vehicle,
		MaxWaitS: q.maxWait(), Wait: q.take("wait"),
		Geometry: "geojson", Language: l.language,
		Steps:   l.steps || l.overview == "by_legs",
		Explain: len(l.annotations) > 0 || q.profile == "driving-traffic",
	}
	if l.overview == "false" && !l.steps {
		request.Geometry = "none"
	}
	return request
}

func (s Service) route(ctx context.Context, q *query) (any, error) {
	g, l, last := q.general(), q.layout(), len(q.points)-1
	l.stops = q.indices("waypoints")
	if last == 0 {
		return nil, refuse(invalidOptions, "a route needs at least two coordinates")
	}
	if l.stops[0] != 0 || l.stops[len(l.stops)-1] != last || !slices.IsSorted(l.stops) ||
		len(slices.Compact(slices.Clone(l.stops))) < len(l.stops) {
		q.fail(invalidValue, "waypoints must rise from the first coordinate to the last")
	}
	l.stopNames = q.stopNames(len(l.stops))
	request := q.routeRequest(g, l)
	request.From, request.Via, request.To = g.places[0], g.places[1:last], g.places[last]
	request.ContinueStraight = q.choice("continue_straight", "default", "true", "false") != "false"
	request.Alternatives = q.alternatives()
	if err := q.finish(); err != nil {
		return nil, err
	}
	found, err := s.Route(ctx, request)
	if err != nil {
		return nil, offTheMap(err, func(field string, i int) int {
			return map[string]int{"from": 0, "via": i + 1, "to": last}[field]
		})
	}
	if err := checkDirections(found.Routes[0].Warnings, q.all()); err != nil {
		return nil, err
	}
	reply := routeReply{success: ok, Waypoints: g.waypoints(found.Waypoints), UUID: q.id()}
	if g.withWaypoints {
		reply.Waypoints = pick(reply.Waypoints, l.stops)
		for i, name := range l.stopNames {
			reply.Waypoints[i].Name = cmp.Or(name, reply.Waypoints[i].Name)
		}
	}
	l.Region, l.language = s.Region(), request.Language // which a preset may have set
	for _, r := range found.Routes {
		reply.Routes = append(reply.Routes, l.route(r))
	}
	return reply, nil
}

// maxWait is nil if the option is absent.
func (q *query) maxWait() *float64 {
	if q.options["max_wait_s"] == "" {
		q.take("max_wait_s")
		return nil
	}
	return new(q.share("max_wait_s"))
}

func (q *query) alternatives() uint32 {
	switch text := q.take("alternatives"); text {
	case "", "false":
		return 0
	case "true":
		return 1
	default:
		return q.whole("alternatives", text)
	}
}

func (l layout) route(r *tidewayv1.Route) route {
	converted := route{
		WeightName: "duration", DurationTypical: r.UsualS,
		DepartAt: wire.LocalTime(r.DepartAt, l.Zone), ArriveAt: wire.LocalTime(r.ArriveAt, l.Zone),
	}
	converted.add(r.DistanceM, r.DurationS)
	if r.CostS != nil {
		converted.WeightName, converted.Weight = "routability", *r.CostS
	}
	converted.Warnings = warningsOf(r.Warnings)
	converted.Geometry = l.overviewOf(r.Geojson, r.Legs)
	for i, stop := range l.stops[1:] {
		converted.Legs = append(converted.Legs, l.leg(r.Legs[l.stops[i]:stop]))
	}
	converted.VoiceLocale = l.narrate(converted.Legs)
	return converted
}

// overviewOf gives the geometry of a whole route, or nil.
func (l layout) overviewOf(line *tidewayv1.LineString, legs []*tidewayv1.Leg) any {
	switch l.overview {
	case "full":
		return l.geometry(l.aligned(lineOf(line), legs))
	case "simplified":
		return l.geometry(simplified(lineOf(line)))
	}
	return nil
}

// leg joins the legs from one stop to the next.
func (l layout) leg(parts []*tidewayv1.Leg) leg {
	joined := leg{}
	var stretches []*tidewayv1.Stretch
	var steps []step
	for _, part := range parts {
		joined.add(part.DistanceM, part.DurationS)
		joined.charge(part.CostS, part.DurationS)
		stretches = append(stretches, part.Stretches...)
		steps = l.appendSteps(steps, part.Steps)
	}
	joined.Annotation = annotate(l.annotations, stretches)
	if l.overview == "by_legs" {
		line := steps[0].line[:1:1]
		for _, s := range steps[:len(steps)-1] {
			line = append(line, s.line[1:]...)
		}
		joined.Geometry = l.geometry(line)
	}
	if l.steps {
		for i := range steps {
			l.complete(&steps[i])
		}
		joined.Steps, joined.Summary = steps, summary(steps)
	}
	return joined
}

func lineOf(m *tidewayv1.LineString) orb.LineString {
	flat := m.GetCoordinates()
	line := make(orb.LineString, len(flat)/2)
	for i := range line {
		line[i] = orb.Point{flat[2*i], flat[2*i+1]}
	}
	return line
}

// aligned drops the point that a leg without a length repeats, so that a line's
// segments are those of its annotations.
func (l layout) aligned(line orb.LineString, legs []*tidewayv1.Leg) orb.LineString {
	if len(l.annotations) == 0 {
		return line
	}
	at := 0
	for _, leg := range legs {
		if len(leg.Stretches) == 0 && len(line) > max(2, at+1) && line[at] == line[at+1] {
			line = slices.Delete(line, at, at+1)
		}
		at += len(leg.Stretches)
	}
	return line
}

// simplified keeps what shows on a screen that holds the whole line.
func simplified(line orb.LineString) orb.LineString {
	const pixels = 1000
	box := line.Bound()
	size := max(box.Top()-box.Bottom(), (box.Right()-box.Left())*math.Cos(box.Top()*math.Pi/180))
	return simplify.DouglasPeucker(size / pixels).LineString(line)
}

func (l layout) geometry(line orb.LineString) any {
	if l.geometries == "geojson" {
		return lineString{line, "LineString"}
	}
	flat := make([]float64, 0, 2*len(line))
	for _, p := range line {
		flat = append(flat, p.Lat(), p.Lon())
	}
	codec := polyline.Codec{Dim: 2, Scale: scales[l.geometries]}
	text, _ := codec.EncodeFlatCoords(make([]byte, 0, 3*len(flat)+8), flat) // fails only on an odd number of values
	return string(text)
}
