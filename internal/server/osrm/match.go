package osrm

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const noMatch = "NoMatch"

type (
	matchReply struct {
		success
		Matchings   []matching    `json:"matchings"`
		Tracepoints []*tracepoint `json:"tracepoints,omitempty"`
	}
	matching struct {
		cost
		Confidence  float64 `json:"confidence"`
		WeightName  string  `json:"weight_name"`
		Geometry    any     `json:"geometry,omitempty"`
		Legs        []leg   `json:"legs"`
		VoiceLocale string  `json:"voiceLocale,omitempty"`
	}
	tracepoint struct {
		waypoint
		Matching     uint32 `json:"matchings_index"`
		Index        *int   `json:"waypoint_index"` // nil if it ends no leg
		Alternatives uint32 `json:"alternatives_count"`
	}
)

func (s Service) match(ctx context.Context, q *query) (any, error) {
	hasWaypoints := q.options["waypoints"] != ""
	g, l := q.general(), q.layout()
	t := q.trace(g, q.indices("waypoints"))
	l.stopNames = q.stopNames(len(t.legEnds()))
	if len(q.points) < 2 {
		q.fail(invalidOptions, "a trace needs at least two coordinates")
	}
	if !t.ends[0] || !t.ends[len(t.ends)-1] {
		q.fail(invalidValue, "waypoints must include the first coordinate and the last")
	}
	request := &tidewayv1.MatchRequest{
		Pings: t.pings, Avoid: g.avoid, Vehicle: g.vehicle, Geometry: "geojson", Language: l.language,
		LegEnds: t.legEnds(), FreeFlow: q.choice("traffic", "live", "none") == "none",
		Steps: l.steps || l.overview == "by_legs", Explain: len(l.annotations) > 0,
	}
	if q.choice("gaps", "split", "ignore") == "split" {
		request.MaxGapS = t.longestGap()
	}
	if l.overview == "false" && !l.steps {
		request.Geometry = "none"
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	found, err := s.Match(ctx, request)
	switch {
	case err != nil:
		return nil, err
	case !slices.ContainsFunc(found.Points, isNearRoad):
		return nil, refuse(noSegmentCode, "Could not find a matching segment for any coordinate")
	case len(found.Matchings) == 0:
		return nil, refuse(noMatch, "the trace follows no road")
	case hasWaypoints && len(found.Matchings) > 1:
		return nil, refuse(noMatch, "the trace had to be split, which waypoints do not allow")
	}

	reply := matchReply{success: ok}
	reply.Tracepoints, err = t.tracepoints(g, found, hasWaypoints)
	if err != nil {
		return nil, err
	}
	l.Region, l.language = s.Region(), request.Language
	for _, m := range found.Matchings {
		reply.Matchings = append(reply.Matchings, l.matching(m))
	}
	return reply, nil
}

func isNearRoad(p *tidewayv1.MatchedPoint) bool { return p.GetDropped() != router.DroppedNoRoad }

// tracepoints has one for each coordinate, or nil in its place. Waypoints that the request named must be matched.
func (t trace) tracepoints(g general, found *tidewayv1.MatchReply, named bool) ([]*tracepoint, error) {
	points, waypoints := make([]*tracepoint, len(g.places)), make([]int, len(found.Matchings))
	values := make([]tracepoint, len(found.Points))
	for i, p := range found.Points {
		if p.Matching == nil {
			if named && t.ends[i] {
				return nil, refuse(noMatch, "the waypoint at coordinate %d could not be matched", t.coordinates[i])
			}
			continue
		}
		point := &values[i]
		*point = tracepoint{waypoint: g.waypoint(p), Matching: *p.Matching, Alternatives: p.GetAlternatives()}
		if t.ends[i] {
			point.Index = new(waypoints[point.Matching])
			waypoints[point.Matching]++
		}
		points[t.coordinates[i]] = point
	}
	if !g.withWaypoints {
		return nil, nil
	}
	return points, nil
}

func (l layout) matching(m *tidewayv1.Matching) matching {
	converted := matching{
		Confidence: m.Confidence, WeightName: "duration", Geometry: l.overviewOf(m.Geojson, m.Legs),
		Legs: make([]leg, len(m.Legs)),
	}
	for i, part := range m.Legs {
		converted.Legs[i] = l.leg(m.Legs[i : i+1])
		converted.add(part.DistanceM, part.DurationS)
	}
	converted.VoiceLocale = l.narrate(converted.Legs)
	return converted
}
