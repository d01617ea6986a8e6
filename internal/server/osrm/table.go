package osrm

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

type tableReply struct {
	success
	Durations     []row      `json:"durations,omitempty"`
	Distances     []row      `json:"distances,omitempty"`
	Sources       []waypoint `json:"sources,omitempty"`
	Destinations  []waypoint `json:"destinations,omitempty"`
	FallbackCells [][2]int   `json:"fallback_speed_cells,omitzero"`
	Warnings      []warning  `json:"warnings,omitempty"`
}

// row has infinity where JSON has null.
type row []float64

func (r row) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 10*len(r)), '[')
	for i, cell := range r {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsInf(cell, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, cell, 'f', -1, 64)
		}
	}
	return append(text, ']'), nil
}

func (s Service) table(ctx context.Context, q *query) (any, error) {
	g := q.general()
	sources, targets := q.indices("sources"), q.indices("destinations")
	wanted := q.choice("annotations", "duration", "distance", "duration,distance", "distance,duration",
		"true", "false")
	speed := q.positive("fallback_speed")
	fromSnapped := q.choice("fallback_coordinate", "input", "snapped") == "snapped"
	scale := q.positive("scale_factor")
	if q.take("arrive_by") != "" {
		q.fail(notImplemented, "arrive_by is not supported in a table; use depart_at")
	}
	request := &tidewayv1.MatrixRequest{
		Sources: pick(g.places, sources), Targets: pick(g.places, targets),
		DepartAt: q.take("depart_at"), Traffic: q.take("traffic"), Avoid: g.avoid, Vehicle: g.vehicle,
	}
	request.Epsilon, request.MaxDurationS = q.share("epsilon"), q.positive("max_duration_s")
	request.MaxWaitS = q.maxWait()
	if text := q.take("best"); text != "" {
		request.Best = q.whole("best", text)
	}
	if speed > 0 && (request.MaxDurationS > 0 || request.Best > 0) {
		q.fail(invalidOptions, "fallback_speed would fill the cells that max_duration_s and best leave out")
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	matrix, err := s.Matrix(ctx, request)
	if err != nil {
		return nil, offTheMap(err, func(field string, i int) int {
			return map[string][]int{"sources": sources, "targets": targets}[field][i]
		})
	}
	if err := checkDirections(matrix.Warnings, slices.Concat(sources, targets)); err != nil {
		return nil, err
	}
	reply := tableReply{success: ok, Sources: g.waypoints(matrix.Sources), Destinations: g.waypoints(matrix.Targets)}
	reply.Warnings = warningsOf(matrix.Warnings)
	if from, to := pick(q.points, sources), pick(q.points, targets); speed > 0 {
		if fromSnapped {
			from, to = locations(matrix.Sources), locations(matrix.Targets)
		}
		reply.FallbackCells = fallBack(matrix.Rows, from, to, speed)
	}
	for _, r := range matrix.Rows {
		for i := 0; scale > 0 && i < len(r.DurationsS); i++ {
			r.DurationsS[i] = tidy(r.DurationsS[i] * scale)
		}
		if wanted != "distance" {
			reply.Durations = append(reply.Durations, r.DurationsS)
		}
		if wanted != "duration" && wanted != "false" {
			reply.Distances = append(reply.Distances, r.DistancesM)
		}
	}
	return reply, nil
}

// share takes a number that may be 0, as it is if it is absent.
func (q *query) share(name string) float64 {
	text := cmp.Or(q.take(name), "0")
	share, ok := number(text)
	if !ok {
		q.fail(invalidQuery, "%s: %s is not a number", name, wire.Quote(text))
	}
	return share
}

func locations(waypoints []*tidewayv1.Waypoint) (points []orb.Point) {
	for _, w := range waypoints {
		points = append(points, orb.Point{w.Lon, w.Lat})
	}
	return points
}

// fallBack fills the cells without a route with a flight at a speed in m/s, and lists them.
func fallBack(rows []*tidewayv1.Row, from, to []orb.Point, speed float64) [][2]int {
	cells := [][2]int{}
	for i, r := range rows {
		for j, duration := range r.DurationsS {
			if math.IsInf(duration, 0) {
				metres := geo.DistanceHaversine(from[i], to[j])
				r.DistancesM[j], r.DurationsS[j] = math.Round(metres*10)/10, tidy(metres/speed)
				cells = append(cells, [2]int{i, j})
			}
		}
	}
	return cells
}
