package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// MaxMatchPings limits the trace of one request.
const MaxMatchPings = 20_000

// matchQuery is a checked request for a match.
type matchQuery struct {
	router.MatchRequest
	vehicle string // its id

	form               query // of each matching's route
	segments, freeFlow bool
	endsLeg            []bool // by ping; nil if no legs are wanted
}

// Match answers a request for the roads of a trace.
func (p *Planner) Match(ctx context.Context, m *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error) {
	q, err := p.parseMatch(m)
	if err != nil {
		return nil, err
	}
	found, err := p.router.Match(ctx, q.MatchRequest)
	if err != nil {
		return nil, Named(err)
	}
	reply, err := q.reply(ctx, found)
	for i, stay := range reply.GetStays() {
		offsets{p.graph}.set(stay.Start, found.Stays[i].Start)
		offsets{p.graph}.set(stay.End, found.Stays[i].End)
	}
	return reply, err
}

func (p *Planner) parseMatch(m *tidewayv1.MatchRequest) (q matchQuery, err error) {
	if err := q.setTrace(m.Pings); err != nil {
		return q, err
	}
	if !(m.MaxGapS >= 0) {
		return q, invalid("max_gap_s: %v is not 0 or more", m.MaxGapS)
	}
	q.MaxGap, q.segments, q.freeFlow = duration(m.MaxGapS), m.Segments, m.FreeFlow
	q.form.Nodes, q.form.Steps, q.form.Explain = m.Nodes, m.Steps, m.Explain
	if len(m.LegEnds) > 0 || m.Steps || m.Explain {
		q.endsLeg = make([]bool, len(m.Pings))
	}
	for i, ping := range m.LegEnds {
		if int64(ping) >= int64(len(m.Pings)) {
			return q, invalid("leg_ends[%d]: there is no ping %d; they count from 0", i, ping)
		}
		q.endsLeg[ping] = true
	}
	if q.form.geometry, err = parseGeometry(m.Geometry); err != nil {
		return q, err
	}
	if q.form.language, err = parseLanguage(m.Language, m.Steps); err != nil {
		return q, err
	}
	if q.Avoid, err = parseAvoid(m.Avoid); err != nil {
		return q, err
	}
	q.Vehicle, err = p.parseVehicle(m.Vehicle)
	return q, err
}

func (q *matchQuery) setTrace(pings []*tidewayv1.Ping) (err error) {
	switch {
	case len(pings) == 0:
		return invalid(`pings: there are none; a trace is like {"pings": [{"lat": 45.46, "lon": 9.19}, ...]}`)
	case len(pings) > MaxMatchPings:
		return api.Errorf(api.TooLarge, "pings: %d are more than the limit of %d", len(pings), MaxMatchPings)
	}
	q.Trace = make([]router.Fix, len(pings))
	for i, ping := range pings {
		q.vehicle = cmp.Or(q.vehicle, ping.Vehicle)
		switch {
		case ping.Vehicle != "" && ping.Vehicle != q.vehicle:
			return invalid("pings[%d]: it is of the vehicle %s, and an earlier one of %s; ask for each by itself",
				i, wire.Quote(ping.Vehicle), wire.Quote(q.vehicle))
		case (ping.Time == nil) != (pings[0].Time == nil):
			return invalid("pings[%d]: of it and the first, only one has a time; give all a time, or none", i)
		}
		if q.Trace[i], err = parseFix(ping); err != nil {
			return invalid("pings[%d]: %v", i, err)
		}
	}
	return nil
}

// parseFix takes a negative measure for an unknown one, as receivers do.
func parseFix(m *tidewayv1.Ping) (router.Fix, error) {
	const firstYear, lastYear = 1970, 2200
	f := router.Fix{Point: graph.Point{Lat: m.Lat, Lon: m.Lon}, KMH: m.GetKmh(), Heading: m.GetHeading()}
	f.HasKMH, f.HasHeading = m.Kmh != nil && f.KMH >= 0, m.Heading != nil && f.Heading >= 0
	if m.AccuracyM > 0 {
		f.Accuracy = m.AccuracyM
	}
	if m.Time != nil {
		f.Time = m.Time.AsTime()
	}
	switch {
	case !(math.Abs(f.Lat) <= 90):
		return f, fmt.Errorf("lat %v is not between -90 and 90", f.Lat)
	case !(math.Abs(f.Lon) <= 180):
		return f, fmt.Errorf("lon %v is not between -180 and 180", f.Lon)
	case f.Heading > 360:
		return f, fmt.Errorf("heading %v is over 360", f.Heading)
	case math.IsInf(f.KMH, 1):
		return f, fmt.Errorf("kmh %v is no speed", f.KMH)
	case m.Time != nil && (!m.Time.IsValid() || f.Time.Year() < firstYear || f.Time.Year() > lastYear):
		return f, fmt.Errorf("its time is outside the years %d to %d", firstYear, lastYear)
	}
	return f, nil
}

func (q *matchQuery) timed() bool { return !q.Trace[0].Time.IsZero() }
