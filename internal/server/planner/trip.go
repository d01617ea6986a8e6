package planner

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// MaxVia limits the via points of one request.
const MaxVia = 500

// stops is a request for one trip.
type stops interface {
	GetFrom() *tidewayv1.Place
	GetTo() *tidewayv1.Place
	GetVia() []*tidewayv1.Place
	GetContinueStraight() bool
}

func (p *Planner) setStops(trip *router.Request, m stops) (err error) {
	tour, _ := m.(*tidewayv1.TourRequest)
	trip.From, err = p.parsePlace(m.GetFrom())
	if err != nil && !tour.GetStartAnywhere() {
		return invalid("from: %v", err)
	}
	trip.To, err = p.parsePlace(m.GetTo())
	if err != nil && !tour.GetEndAnywhere() {
		return invalid("to: %v", err)
	}
	trip.ContinueStraight = m.GetContinueStraight()
	trip.Via, err = p.parsePlaces("via", m.GetVia(), MaxVia)
	return err
}

func (p *Planner) parsePlaces(name string, list []*tidewayv1.Place, limit int) (places []router.Place, err error) {
	if len(list) > limit {
		return nil, api.Errorf(api.TooLarge, "%s: %d places are more than the limit of %d", name, len(list), limit)
	}
	places = make([]router.Place, len(list))
	for i, m := range list {
		places[i], err = p.parsePlace(m)
		if err != nil {
			return nil, invalid("%s[%d]: %v", name, i, err)
		}
	}
	return places, nil
}

func (p *Planner) parsePlace(m *tidewayv1.Place) (place router.Place, err error) {
	const forms = `a place is {"lat": 45.46, "lon": 9.19} or {"node": 123}`
	switch {
	case m == nil:
		return place, fmt.Errorf("it is missing; %s", forms)
	case m.Node != nil && (m.Lat != nil || m.Lon != nil):
		return place, fmt.Errorf("it has both a node and a position; %s", forms)
	case m.Node != nil:
		place = router.Node(*m.Node)
	case m.Lat == nil || m.Lon == nil:
		return place, fmt.Errorf("it is incomplete; %s", forms)
	case !(math.Abs(*m.Lat) <= 90):
		return place, fmt.Errorf("lat %v is not between -90 and 90", *m.Lat)
	case !(math.Abs(*m.Lon) <= 180):
		return place, fmt.Errorf("lon %v is not between -180 and 180", *m.Lon)
	default:
		place = router.Point(*m.Lat, *m.Lon)
	}
	switch heading, tolerance := m.GetHeading(), m.GetHeadingTolerance(); {
	case !(heading >= 0 && heading <= 360):
		return place, fmt.Errorf("heading %v is not between 0 and 360", heading)
	case m.HeadingTolerance != nil && !(tolerance > 0 && tolerance <= 180):
		return place, fmt.Errorf("heading_tolerance %v is not above 0 and at most 180", tolerance)
	case m.Heading != nil:
		place = place.WithHeading(heading, tolerance)
	case m.HeadingTolerance != nil:
		return place, fmt.Errorf("it has a heading_tolerance and no heading")
	}
	if place, err = withSnapping(place, m); err != nil {
		return place, err
	}
	if stay := m.GetServiceS(); !(stay >= 0 && stay <= router.MaxServiceTime.Seconds()) {
		return place, fmt.Errorf("service_s %v is not between 0 and %v", stay, router.MaxServiceTime.Seconds())
	}
	if m.DepartAt != "" {
		t, err := p.timeAt(place, m.DepartAt)
		if err != nil {
			return place, fmt.Errorf("depart_at: %w", err)
		}
		place = place.WithDeparture(t)
	}
	if m.NotBefore != "" {
		t, err := p.timeAt(place, m.NotBefore)
		if err != nil {
			return place, fmt.Errorf("not_before: %w", err)
		}
		place = place.WithNotBefore(t)
	}
	return place.WithServiceTime(duration(m.GetServiceS())), nil
}

var approaches = map[string]graph.Approach{
	"": graph.EitherSide, "unrestricted": graph.EitherSide, "curb": graph.CurbSide, "opposite": graph.OppositeSide,
}

// withSnapping adds a place's radius and approach.
func withSnapping(place router.Place, m *tidewayv1.Place) (router.Place, error) {
	side, known := approaches[m.Approach]
	switch {
	case !known:
		return place, fmt.Errorf("approach %s is not curb, opposite or unrestricted", wire.Quote(m.Approach))
	case !(m.GetRadiusM() >= 0):
		return place, fmt.Errorf("radius_m %v is not 0 or more", m.GetRadiusM())
	case m.RadiusM != nil:
		place = place.WithRadius(*m.RadiusM)
	}
	return place.WithApproach(side), nil
}

// duration rounds seconds to the millisecond. It is huge where it would overflow.
func duration(seconds float64) time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(math.Round(min(seconds, century)*1e3)) * time.Millisecond
}

// roads is a request that may rule some roads out.
type roads interface {
	GetAvoid() []string
	GetAvoidAreas() []*tidewayv1.Polygon
	GetVehicle() *tidewayv1.Vehicle
}

func (p *Planner) setRoads(trip *router.Request, m roads) (err error) {
	if trip.Avoid, err = parseAvoid(m.GetAvoid()); err != nil {
		return err
	}
	corners := 0
	for i, area := range m.GetAvoidAreas() {
		polygon, count, err := parsePolygon(area)
		if err != nil {
			return invalid("avoid_areas[%d]: %v", i, err)
		}
		trip.AvoidAreas, corners = append(trip.AvoidAreas, polygon), corners+count
	}
	if corners > router.MaxAreaCorners {
		return api.Errorf(api.TooLarge, "avoid_areas: %d corners are more than the limit of %d",
			corners, router.MaxAreaCorners)
	}
	if trip.Prefer, err = parsePrefer(preferOf(m)); err != nil {
		return err
	}
	trip.Vehicle, err = p.parseVehicle(m.GetVehicle())
	return err
}

func parsePolygon(area *tidewayv1.Polygon) (polygon graph.Polygon, corners int, _ error) {
	for _, ring := range area.GetRings() {
		flat := ring.GetCoordinates()
		if len(flat)%2 != 0 {
			return nil, 0, errors.New("a longitude lacks its latitude")
		}
		points := make([]graph.Point, len(flat)/2)
		for j := range points {
			points[j] = graph.Point{Lon: flat[2*j], Lat: flat[2*j+1]}
		}
		polygon, corners = append(polygon, points), corners+len(points)
	}
	return polygon, corners, nil
}

func parseAvoid(names []string) (kinds graph.Kind, _ error) {
	for i, name := range names {
		kind, err := graph.ParseKind(name)
		if err != nil {
			return 0, invalid("avoid[%d]: %v", i, err)
		}
		kinds |= kind
	}
	return kinds, nil
}

func (p *Planner) parseVehicle(v *tidewayv1.Vehicle) (graph.Vehicle, error) {
	if v == nil {
		return graph.Vehicle{}, nil
	}
	if err := checkVehicleType(v.Type, p.graph.By()); err != nil {
		return graph.Vehicle{}, err
	}
	return graph.Vehicle{
		Truck: v.Type == "truck", Taxi: v.Type == "taxi", Van: v.Type == "van",
		TopSpeed: v.MaxKmh, SpeedFactor: v.SpeedFactor, Hazmat: v.Hazmat,
		Height: v.HeightM, Width: v.WidthM, Length: v.LengthM, Weight: v.WeightT, AxleLoad: v.AxleT,
	}, nil
}
