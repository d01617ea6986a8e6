package planner

import (
	"cmp"
	"context"
	"math"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Matrix answers a request that was parsed at the given moment.
func (p *Planner) Matrix(
	ctx context.Context, m *tidewayv1.MatrixRequest, parsed time.Time, share router.Share,
) (_ *tidewayv1.MatrixReply, err error) {
	q := router.MatrixRequest{Share: share}
	q.Sources, err = p.parsePlaces("sources", m.Sources, router.MaxMatrixPlaces)
	if err != nil {
		return nil, err
	}
	q.Targets, err = p.parsePlaces("targets", m.Targets, router.MaxMatrixPlaces)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(p.setTraffic(&q.Trip, m), setRoads(&q.Trip, m), setEpsilon(&q.Trip, m.Epsilon)); err != nil {
		return nil, err
	}
	q.Trip.Traffic = p.visible(q.Trip.Traffic, q.Trip.DepartAt)
	matrix, err := p.router.Matrix(ctx, q)
	if err != nil {
		return nil, Named(err)
	}
	return &tidewayv1.MatrixReply{
		Search: &tidewayv1.Search{
			Potential: matrix.Potential, Settled: uint64(matrix.Settled), Micros: microsSince(parsed),
		},
		Rows:     each(matrix.Rows, rowOf),
		Sources:  p.waypointsOf(matrix.Sources...),
		Targets:  p.waypointsOf(matrix.Targets...),
		DepartAt: timestamppb.New(q.Trip.DepartAt),
		Traffic:  p.TrafficVersion(matrix.Traffic),
		Warnings: each(matrix.Warnings, warningOf),
	}, nil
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
