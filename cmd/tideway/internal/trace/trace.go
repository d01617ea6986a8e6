// Package trace matches one vehicle's pings, however many they are. It cuts them into requests
// that any router and bus take, and joins the replies.
//
// Two requests share the ping at their cut. If both put it on the same segment, the drive goes on there.
// Otherwise a new one starts, so a cut is made at a long pause, where that is likely anyway.
package trace

import (
	"context"
	"errors"
	"math"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// requestPings fit the 1 MiB that is usual on NATS.
	requestPings = 5000
	// leastPings are not cut further if their reply is too large.
	leastPings = 16
)

// splitAtCut is the reason for a matching that starts after the cut between two requests.
const splitAtCut = "long_trace"

// Trace is a vehicle's fixes, in the order of their times.
type Trace struct {
	Vehicle string
	Fixes   []ping.Fix
}

// Ask answers a request, to which it may add options. The geometry must be "geojson" or "none".
type Ask func(context.Context, *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error)

// Ping is the i-th fix as a message, without the vehicle.
func (t Trace) Ping(i int) *tidewayv1.Ping { return Message(t.Fixes[i]) }

// Message is a ping without its vehicle.
func Message(f ping.Fix) *tidewayv1.Ping {
	p := &tidewayv1.Ping{Lat: f.Point.Lat, Lon: f.Point.Lon, AccuracyM: float64(f.Accuracy)}
	if f.Time != 0 {
		p.Time = timestamppb.New(f.Time.In(time.UTC))
	}
	if f.HasKmh {
		p.Kmh = new(float64(f.Kmh))
	}
	if f.HasHeading {
		p.Heading = new(float64(f.Heading))
	}
	return p
}

// Match gives one reply for the whole trace.
func (t Trace) Match(ctx context.Context, ask Ask) (*tidewayv1.MatchReply, error) {
	whole := &tidewayv1.MatchReply{Vehicle: api.ValidText(t.Vehicle)}
	for first, most := 0, requestPings; len(whole.Points) < len(t.Fixes); {
		last, request := t.cut(first, most), new(tidewayv1.MatchRequest)
		for i := first; i <= last; i++ {
			request.Pings = append(request.Pings, t.Ping(i))
		}
		part, err := ask(ctx, request)
		switch {
		case err != nil && api.AsError(err).Code == api.TooLarge && len(request.Pings) > leastPings:
			most = len(request.Pings) / 2
			continue
		case err != nil:
			return nil, err
		case !fits(part, len(request.Pings)):
			return nil, errors.New("the reply does not fit the pings that were sent")
		}
		join(whole, part)
		first = last
	}
	return whole, nil
}

// cut gives the last fix of a request: that before the longest pause in its second half.
func (t Trace) cut(first, most int) (last int) {
	if len(t.Fixes)-first <= most {
		return len(t.Fixes) - 1
	}
	last = first + most/2
	for i := last; i < first+most; i++ {
		if t.Fixes[i+1].Time-t.Fixes[i].Time >= t.Fixes[last+1].Time-t.Fixes[last].Time {
			last = i
		}
	}
	return last
}

// fits reports whether the indices of a reply are sound.
func fits(reply *tidewayv1.MatchReply, pings int) bool {
	for _, m := range reply.Matchings {
		if int(max(m.First, m.Last)) >= pings {
			return false
		}
	}
	for _, p := range reply.Points {
		if p.Matching != nil && int(*p.Matching) >= len(reply.Matchings) {
			return false
		}
	}
	return len(reply.Points) == pings
}

// join adds a reply, whose first point is the last that whole has.
func join(whole, part *tidewayv1.MatchReply) {
	if len(whole.Points) == 0 {
		whole.Matchings, whole.Points, whole.Stays = part.Matchings, part.Points, part.Stays
		return
	}
	shared := len(whole.Points) - 1
	before, after := whole.Points[shared], part.Points[0]
	for _, m := range part.Matchings {
		m.First, m.Last = m.First+uint32(shared), m.Last+uint32(shared)
	}
	joinStays(whole, part.Stays, uint32(shared))
	shift := uint32(len(whole.Matchings))
	if before.Matching != nil && after.Matching != nil &&
		before.GetFrom() == after.GetFrom() && before.GetTo() == after.GetTo() {
		shift--
		extend(whole.Matchings[shift], part.Matchings[0])
		part.Matchings = part.Matchings[1:]
	} else if shift > 0 && len(part.Matchings) > 0 {
		part.Matchings[0].Split = new(splitAtCut)
	}
	for _, p := range part.Points {
		if p.Matching != nil {
			*p.Matching += shift
		}
	}
	if after.Matching != nil {
		whole.Points[shared] = after
	}
	whole.Matchings, whole.Points = append(whole.Matchings, part.Matchings...), append(whole.Points, part.Points[1:]...)
}

func joinStays(whole *tidewayv1.MatchReply, stays []*tidewayv1.Stay, shared uint32) {
	for _, s := range stays {
		s.First, s.Last = s.First+shared, s.Last+shared
		if n := len(whole.Stays); n > 0 && whole.Stays[n-1].Last == s.First {
			last := whole.Stays[n-1]
			last.Last, last.End, last.DurationS = s.Last, s.End, sum(last.DurationS, s.DurationS)
		} else {
			whole.Stays = append(whole.Stays, s)
		}
	}
}

// extend adds a drive that starts where m ends.
func extend(m, next *tidewayv1.Matching) {
	share := float64(next.Last-next.First) / float64(max(next.Last-m.First, 1))
	m.Confidence = sum(m.Confidence, share*(next.Confidence-m.Confidence))
	m.DistanceM, m.Last, m.ArriveAt = sum(m.DistanceM, next.DistanceM), next.Last, next.ArriveAt
	m.FreeFlowS, m.Illegal = sum(m.FreeFlowS, next.FreeFlowS), m.Illegal || next.Illegal
	if m.DurationS != nil {
		*m.DurationS = sum(*m.DurationS, next.GetDurationS())
	}
	if line := next.Geojson.GetCoordinates(); m.Geojson != nil && len(line) > 2 {
		m.Geojson.Coordinates = append(m.Geojson.Coordinates, line[2:]...)
	}
	if len(m.Nodes) > 0 && len(next.Nodes) > 0 && m.Nodes[len(m.Nodes)-1] == next.Nodes[0] {
		next.Nodes = next.Nodes[1:]
	}
	m.Nodes = append(m.Nodes, next.Nodes...)
	m.Segments = joinSegments(m.Segments, next.Segments)
}

// joinSegments makes one of the two parts of a segment, and gives it any time in which the vehicle stood at the cut.
func joinSegments(before, after []*tidewayv1.MatchedSegment) []*tidewayv1.MatchedSegment {
	if len(before) == 0 || len(after) == 0 {
		return append(before, after...)
	}
	s, next := before[len(before)-1], after[0]
	duration := next.EnterAt.AsTime().Sub(s.EnterAt.AsTime()).Seconds()
	if s.From == next.From && s.To == next.To {
		s.DistanceM, duration, after = sum(s.DistanceM, next.DistanceM), sum(duration, next.GetDurationS()), after[1:]
	}
	if s.EnterAt != nil {
		s.DurationS = &duration
	}
	if s.Kmh != nil && duration > 0 {
		s.Kmh = new(math.Round(s.DistanceM/duration*3.6*10) / 10)
	}
	return append(before, after...)
}

// sum adds rounded numbers without noise in the last digits.
func sum(a, b float64) float64 { return math.Round((a+b)*1e3) / 1e3 }
