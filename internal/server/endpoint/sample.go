package endpoint

import (
	"context"
	"math/rand/v2"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxSample  = 10_000
	placeBytes = 256 // of memory, until the reply is encoded
)

var sampleEndpoint = Endpoint{
	Operation: api.Sample,
	Summary:   "Draw random places on the roads",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(sample),
}

func sample(ctx context.Context, b *Backend, m *tidewayv1.SampleRequest) (*tidewayv1.SampleReply, error) {
	switch {
	case m.Count == 0:
		return nil, api.Errorf(api.InvalidRequest, "count: ask for 1 to %d places", maxSample)
	case m.Count > maxSample:
		return nil, api.Errorf(api.TooLarge, "count: %d places are more than the limit of %d", m.Count, maxSample)
	}
	if err := admission.TicketOf(ctx).Grow(placeBytes * int64(m.Count)); err != nil {
		return nil, err
	}
	return onMap(ctx, b, 0, nil, func(ctx context.Context, e *engine.Engine) (*tidewayv1.SampleReply, error) {
		return onWorker(ctx, b, admission.Elaborate, func() (*tidewayv1.SampleReply, error) {
			return &tidewayv1.SampleReply{Places: randomPlaces(e.Graph, int(m.Count), m.Seed)}, nil
		})
	})
}

// randomPlaces draws junctions, so places are dense where the streets are.
func randomPlaces(g *graph.Graph, count int, seed uint64) []*tidewayv1.Place {
	random, places := rand.New(rand.NewPCG(seed, 0)), make([]*tidewayv1.Place, count)
	for i := range places {
		n := graph.Node(random.IntN(g.NumVertices()))
		if at := g.Point(n); g.HasCoordinates() {
			places[i] = &tidewayv1.Place{Lat: &at.Lat, Lon: &at.Lon}
		} else {
			places[i] = &tidewayv1.Place{Node: new(g.ID(n))}
		}
	}
	return places
}
