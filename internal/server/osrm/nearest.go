package osrm

import (
	"cmp"
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

type nearestReply struct {
	success
	Waypoints []waypoint `json:"waypoints,omitempty"`
}

func (s Service) nearest(ctx context.Context, q *query) (any, error) {
	g := q.general()
	count := q.whole("number", cmp.Or(q.take("number"), "1"))
	if len(q.points) != 1 || count == 0 {
		q.fail(invalidOptions, "nearest takes one coordinate, and a number of 1 or more")
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	found, err := s.Nearest(ctx, &tidewayv1.NearestRequest{
		At: g.places[0], Count: count, Avoid: g.avoid, Vehicle: g.vehicle,
	})
	if err != nil && api.AsError(err).Code != api.NoRoad {
		return nil, err
	}
	reply := nearestReply{success: ok}
	for _, road := range found.GetRoads() {
		w := g.waypoint(road)
		w.Nodes = []int64{road.From, road.To}
		reply.Waypoints = append(reply.Waypoints, w)
	}
	if len(reply.Waypoints) == 0 {
		return nil, noSegment(0)
	}
	if !g.withWaypoints {
		reply.Waypoints = nil
	}
	return reply, nil
}
