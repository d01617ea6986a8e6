package planner

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// preferOf gives nil for a kind of request that has no such field.
func preferOf(m roads) *tidewayv1.Prefer {
	if m, has := m.(interface{ GetPrefer() *tidewayv1.Prefer }); has {
		return m.GetPrefer()
	}
	return nil
}

// parsePrefer leaves the names and the rates for the router to check.
func parsePrefer(m *tidewayv1.Prefer) (*router.Preferences, error) {
	if m == nil {
		return nil, nil
	}
	p, corners := &router.Preferences{PerKm: m.PerKmS, Roads: m.Roads}, 0
	for i, zone := range m.Zones {
		area, count, err := parsePolygon(zone.GetArea())
		if err != nil {
			return nil, invalid("prefer.zones[%d].area: %v", i, err)
		}
		if zone.GetArea() == nil {
			return nil, invalid("prefer.zones[%d].area: it is missing; give a GeoJSON Polygon", i)
		}
		if count == 0 {
			return nil, invalid("prefer.zones[%d].area: its coordinates are empty; give its outline as [[[lon, lat], ...]]", i)
		}
		p.Zones, corners = append(p.Zones, router.PenaltyZone{Area: area, PerKm: zone.GetPerKmS()}), corners+count
	}
	if corners > router.MaxAreaCorners {
		return nil, api.Errorf(api.TooLarge, "prefer.zones: %d corners are more than the limit of %d",
			corners, router.MaxAreaCorners)
	}
	return p, nil
}

// setCosts adds those of a route that has any.
func setCosts(m *tidewayv1.Route, route *router.Route) {
	if !route.HasCost {
		return
	}
	m.CostS, m.CostGapS = new(seconds(route.Cost())), gapOf(route.CostGap)
	for i, leg := range route.Legs {
		m.Legs[i].CostS = new(seconds(leg.Cost()))
		for k, step := range m.Legs[i].Steps {
			step.CostS = new(seconds(route.Steps[i][k].Duration + route.Steps[i][k].Penalty))
		}
		for k, stretch := range m.Legs[i].Stretches {
			stretch.PenaltyS = new(seconds(route.Stretches[i][k].Penalty))
		}
	}
}

func gapOf(gap time.Duration) *float64 {
	if gap == 0 {
		return nil
	}
	return new(seconds(gap))
}

func costsOf(cells []router.Cell, penalties []time.Duration) []float64 {
	costs := make([]float64, len(cells))
	for i, cell := range cells {
		costs[i] = math.Inf(1)
		if cell.Found {
			costs[i] = seconds(cell.Duration + penalties[i])
		}
	}
	return costs
}
