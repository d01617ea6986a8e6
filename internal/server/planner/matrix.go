package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Matrix answers a request that was parsed at the given moment.
func (p *Planner) Matrix(
	ctx context.Context, m *tidewayv1.MatrixRequest, parsed time.Time, share router.Share,
) (_ *tidewayv1.MatrixReply, err error) {
	q := router.MatrixRequest{
		Share: share, Partial: m.Partial, Best: int(min(m.Best, router.MaxMatrixPlaces)), LiveFrom: p.liveFrom(),
	}
	var faults map[int]string // by the index among all places
	if q.Sources, q.Targets, faults, err = p.parseMatrixPlaces(m); err != nil {
		return nil, err
	}
	var first router.Place
	if len(q.Sources) > 0 {
		first = q.Sources[0]
	}
	err = cmp.Or(p.setTraffic(&q.Trip, first, m), p.setRoads(&q.Trip, m), setEpsilon(&q.Trip, m.Epsilon))
	if err != nil {
		return nil, err
	}
	ownDepartures, err := p.leaveByOwnClocks(&q, m)
	if err != nil {
		return nil, err
	}
	if err := setMaxWait(&q.Trip, m.MaxWaitS); err != nil {
		return nil, err
	}
	if !(m.MaxDurationS >= 0) {
		return nil, invalid("max_duration_s: %v is not 0 or more", m.MaxDurationS)
	}
	if m.MaxDurationS > 0 {
		q.MaxDuration = max(duration(m.MaxDurationS), 1)
	}
	liveUnused := p.leavesBeforeLive(&q, m, ownDepartures)
	matrix, err := p.router.Matrix(ctx, q)
	if err != nil {
		return nil, Named(err)
	}
	for i, warning := range matrix.Warnings {
		matrix.Warnings[i].Message = cmp.Or(faults[warning.Stop], warning.Message)
	}
	rows := each(matrix.Rows, rowOf)
	for i, penalties := range matrix.Penalties {
		rows[i].CostsS = costsOf(matrix.Rows[i], penalties)
	}
	for i, t := range ownDepartures {
		rows[i].DepartAt = p.stampAt(q.Sources[i], t)
	}
	return &tidewayv1.MatrixReply{
		Search: &tidewayv1.Search{
			Potential: matrix.Potential, Settled: uint64(matrix.Settled), Micros: microsSince(parsed),
		},
		Rows:     rows,
		CostGapS: gapOf(matrix.CostGap),
		Sources:  p.waypointsOf(matrix.Sources...),
		Targets:  p.waypointsOf(matrix.Targets...),
		DepartAt: p.stampAt(first, q.Trip.DepartAt),
		Traffic:  p.TrafficVersion(matrix.Traffic),
		Warnings: p.warningsOf(matrix.Warnings, q.Trip.Vehicle, liveUnused),
	}, nil
}

// parseMatrixPlaces reads the sources and the targets. In a partial request, a place that cannot be read becomes
// the zero place, which the router passes over, and faults says what was wrong with it.
func (p *Planner) parseMatrixPlaces(
	m *tidewayv1.MatrixRequest,
) (sources, targets []router.Place, faults map[int]string, err error) {
	faults = map[int]string{}
	parse := func(name string, list []*tidewayv1.Place, first int) ([]router.Place, error) {
		if !m.Partial || len(list) > router.MaxMatrixPlaces {
			return p.parsePlaces(name, list, router.MaxMatrixPlaces)
		}
		places := make([]router.Place, len(list))
		for i := range list {
			if place, err := p.parsePlace(list[i]); err == nil {
				places[i] = place
			} else {
				faults[first+i] = fmt.Sprintf("%s[%d]: %v", name, i, err)
			}
		}
		return places, nil
	}
	if sources, err = parse("sources", m.Sources, 0); err == nil {
		targets, err = parse("targets", m.Targets, len(m.Sources))
	}
	return sources, targets, faults, err
}

func rowOf(cells []router.Cell) *tidewayv1.Row {
	row := &tidewayv1.Row{DurationsS: make([]float64, len(cells)), DistancesM: make([]float64, len(cells))}
	for i, cell := range cells {
		row.DurationsS[i], row.DistancesM[i] = math.Inf(1), math.Inf(1)
		if cell.Found {
			row.DurationsS[i], row.DistancesM[i] = seconds(cell.Duration), metres(cell.Distance)
		}
	}
	return row
}
