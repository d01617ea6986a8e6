package client

import (
	"context"
	"math"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// At is the place at a position, in degrees.
func At(lat, lon float64) *tidewayv1.Place { return &tidewayv1.Place{Lat: &lat, Lon: &lon} }

// Node is the place at a node of the map.
func Node(id int64) *tidewayv1.Place { return &tidewayv1.Place{Node: &id} }

// Route finds the fastest route.
func (c *Client) Route(ctx context.Context, request *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	return ask[tidewayv1.RouteReply](ctx, c, api.Route, request)
}

// Matrix finds the time and distance from every source to every target. A cell without a route is infinity.
func (c *Client) Matrix(ctx context.Context, request *tidewayv1.MatrixRequest) (*tidewayv1.MatrixReply, error) {
	return ask[tidewayv1.MatrixReply](ctx, c, api.Matrix, request)
}

// Tour finds the best order of a trip's stops, and the route in that order. Unless the request has a TimeoutMs,
// the router is told the context's deadline, and answers with the best order that it finds in that time.
func (c *Client) Tour(ctx context.Context, request *tidewayv1.TourRequest) (*tidewayv1.TourReply, error) {
	if deadline, limited := ctx.Deadline(); limited && request != nil && request.TimeoutMs == 0 {
		request = proto.CloneOf(request)
		request.TimeoutMs = uint32(min(max(time.Until(deadline).Milliseconds(), 1), math.MaxUint32))
	}
	return ask[tidewayv1.TourReply](ctx, c, api.Tour, request)
}

// Departures times one trip for many times of departure.
func (c *Client) Departures(
	ctx context.Context, request *tidewayv1.DeparturesRequest,
) (*tidewayv1.DeparturesReply, error) {
	return ask[tidewayv1.DeparturesReply](ctx, c, api.Departures, request)
}

// Isochrone finds the areas within some travel times of a place.
func (c *Client) Isochrone(
	ctx context.Context, request *tidewayv1.IsochroneRequest,
) (*tidewayv1.IsochroneReply, error) {
	return ask[tidewayv1.IsochroneReply](ctx, c, api.Isochrone, request)
}

// Nearest lists the roads nearest to a position.
func (c *Client) Nearest(ctx context.Context, request *tidewayv1.NearestRequest) (*tidewayv1.NearestReply, error) {
	return ask[tidewayv1.NearestReply](ctx, c, api.Nearest, request)
}

// Match finds the roads that a GPS trace followed.
func (c *Client) Match(ctx context.Context, request *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error) {
	return ask[tidewayv1.MatchReply](ctx, c, api.Match, request)
}

// Sample gives random places on the roads.
func (c *Client) Sample(ctx context.Context, request *tidewayv1.SampleRequest) (*tidewayv1.SampleReply, error) {
	return ask[tidewayv1.SampleReply](ctx, c, api.Sample, request)
}

// Status describes a router: on a bus, the one that answers first.
func (c *Client) Status(ctx context.Context) (*tidewayv1.StatusReply, error) {
	return ask[tidewayv1.StatusReply](ctx, c, api.Status, new(tidewayv1.StatusRequest))
}

// SendWatch sends one request that starts, renews or ends a watch, and does nothing else. It is for a program
// that keeps the watch's state itself. Others use [Client.Watch].
func (c *Client) SendWatch(ctx context.Context, request *tidewayv1.WatchRequest) (*tidewayv1.WatchUpdate, error) {
	return ask[tidewayv1.WatchUpdate](ctx, c, api.Watch, request)
}
