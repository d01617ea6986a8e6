package planner

import (
	"context"
	"math"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// matchedSegmentBytes is about what one of a matching's segments takes, in JSON and in memory.
const matchedSegmentBytes = 200

func (q *matchQuery) reply(ctx context.Context, found *router.Match) (*tidewayv1.MatchReply, error) {
	reply := &tidewayv1.MatchReply{
		Vehicle: api.ValidText(q.vehicle), Points: each(found.Points, matchedPointOf), Stays: each(found.Stays, stayOf),
	}
	segmentBytes := q.form.bytesPerSegment()
	if q.segments {
		segmentBytes += matchedSegmentBytes
	}
	most, segments := api.MaxReplyBytes/segmentBytes, 0
	for _, piece := range found.Pieces {
		// The line comes first, since it is small and tells how large the rest would be.
		options := router.PieceOptions{Stops: q.stops(piece), FreeFlow: q.freeFlow, Nodes: q.form.Nodes, Geometry: true}
		route, err := piece.Route(options)
		if err != nil {
			return nil, err
		}
		if segments += len(route.Geometry); segments > most {
			return nil, api.Errorf(api.TooLarge,
				"the trace passes over %d segments; ask for a part of it, or for less detail", most)
		}
		if options.Steps, options.Explain = q.form.Steps, q.form.Explain; options.Steps || options.Explain {
			if route, err = piece.Route(options); err != nil {
				return nil, err
			}
		}
		reply.Matchings = append(reply.Matchings, q.matchingOf(piece, route))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return reply, nil
}

// stops lists the pings at which a piece's legs start and end.
func (q *matchQuery) stops(piece *router.Piece) (stops []int) {
	for k, ping := range piece.Points {
		if k == 0 || k == len(piece.Points)-1 || q.endsLeg != nil && q.endsLeg[ping] {
			stops = append(stops, ping)
		}
	}
	return stops
}

func (q *matchQuery) matchingOf(piece *router.Piece, route *router.Route) *tidewayv1.Matching {
	first, last := piece.Points[0], piece.Points[len(piece.Points)-1]
	m := &tidewayv1.Matching{
		Confidence: share(piece.Confidence), DistanceM: metres(piece.Distance), FreeFlowS: seconds(route.FreeFlow),
		First: uint32(first), Last: uint32(last), Split: textIfAny(piece.Split), Illegal: piece.Illegal, Nodes: route.Nodes,
	}
	m.Polyline, m.Geojson = q.form.geometry.encode(route.Geometry)
	if q.timed() {
		depart, arrive := q.Trace[first].Time, q.Trace[last].Time
		m.DepartAt, m.ArriveAt, m.DurationS = timestamppb.New(depart), timestamppb.New(arrive), new(seconds(arrive.Sub(depart)))
	}
	var segments []router.MatchedSegment
	if q.segments {
		segments = piece.Segments()
		m.Segments = each(segments, matchedSegmentOf)
	}
	if q.endsLeg != nil {
		m.Legs, m.Language = legsOf(route, &q.form), q.form.language.tag()
	}
	for _, leg := range m.Legs {
		if !q.timed() {
			leg.DepartAt, leg.ArriveAt = nil, nil
		}
		for _, s := range leg.Stretches {
			q.setSource(s)
		}
	}
	offsets{route.Traffic.Graph()}.setMatching(m, route, segments)
	return m
}

// setSource says in a stretch where its time is from.
func (q *matchQuery) setSource(s *tidewayv1.Stretch) {
	switch {
	case !q.timed():
		s.EnterAt = nil
	case !q.freeFlow:
		s.Source = "trace"
	}
}

func matchedSegmentOf(s router.MatchedSegment) *tidewayv1.MatchedSegment {
	m := &tidewayv1.MatchedSegment{
		From: s.From, To: s.To, Way: s.Way, Name: api.ValidText(s.Name), DistanceM: metres(s.Distance),
		Broke: textIfAny(s.Broke),
	}
	if !s.EnterAt.IsZero() {
		m.EnterAt, m.DurationS = timestamppb.New(s.EnterAt), new(seconds(s.Duration))
	}
	if s.KMH > 0 {
		m.Kmh = new(math.Round(s.KMH*10) / 10)
	}
	return m
}

func matchedPointOf(p router.MatchedPoint) *tidewayv1.MatchedPoint {
	if p.Dropped != "" {
		return &tidewayv1.MatchedPoint{Dropped: new(p.Dropped)}
	}
	// One allocation holds what all the optional fields point to.
	v := &struct {
		matching, alternatives         uint32
		lat, lon, distance, confidence float64
		from, to, way                  int64
		name                           string
	}{
		uint32(p.Piece), uint32(p.Alternatives), degrees(p.Lat), degrees(p.Lon), metres(p.Distance), share(p.Confidence),
		p.From, p.To, p.Way, api.ValidText(p.Name),
	}
	return &tidewayv1.MatchedPoint{
		Matching: &v.matching, Alternatives: &v.alternatives, Lat: &v.lat, Lon: &v.lon, DistanceM: &v.distance,
		Confidence: &v.confidence, From: &v.from, To: &v.to, Way: &v.way, Name: &v.name,
	}
}

func stayOf(s router.Stay) *tidewayv1.Stay {
	return &tidewayv1.Stay{
		Lat: degrees(s.Lat), Lon: degrees(s.Lon), First: uint32(s.First), Last: uint32(s.Last),
		Start: timestamppb.New(s.Start), End: timestamppb.New(s.End), DurationS: seconds(s.End.Sub(s.Start)),
	}
}

func share(f float64) float64 { return math.Round(f*1e3) / 1e3 }

// MatchWeight is [Weight] for a match.
func MatchWeight(reply *tidewayv1.MatchReply) int {
	const point, part = 220, 250
	bytes := point * len(reply.Points)
	for _, m := range reply.Matchings {
		bytes += part*(1+len(m.Legs)) + matchedSegmentBytes*len(m.Segments) +
			routeWeight(&tidewayv1.Route{Polyline: m.Polyline, Geojson: m.Geojson, Nodes: m.Nodes, Legs: m.Legs})
	}
	return bytes
}
