package router

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/router/internal/maneuver"
	"github.com/tideway-router/tideway/timedep"
)

// MaxFixes is the length of the longest [MatchRequest.Trace].
const MaxFixes = 200_000

// Fix is one position from a vehicle's GPS receiver. Only the point is needed.
type Fix struct {
	graph.Point
	Time time.Time
	// Accuracy is the standard deviation of the point in metres, and 0 stands for 10. The road is looked for
	// within about five times that, and at most 300 m.
	Accuracy float64

	KMH        float64 // if HasKMH
	Heading    float64 // in degrees clockwise from north, if HasHeading
	HasKMH     bool
	HasHeading bool
}

// MatchRequest asks for the roads that a vehicle drove.
type MatchRequest struct {
	// Trace has a time in each fix, and then any order, or in none. Fixes with equal times keep their order.
	Trace []Fix
	// Vehicle says whose rules the driver is likely to keep.
	Vehicle graph.Vehicle
	// Avoid has the kinds of road that it is known not to have taken.
	Avoid graph.Kind
	// MaxGap, if above 0, splits the trace between fixes that are further apart.
	// Otherwise any gap that can be driven in its time is bridged.
	MaxGap time.Duration
}

// Match is the answer to a [MatchRequest]. Its times are in the graph's zone.
type Match struct {
	Points []MatchedPoint // one for each fix, in the order of the request
	Pieces []*Piece       // in order of time; none if the trace follows no road
	Stays  []Stay         // in order of time
}

// MatchedPoint is where a fix was taken.
type MatchedPoint struct {
	// Dropped is empty, or one of the constants below. The rest is then zero.
	Dropped string
	Road          // with its nodes in driving order
	Way     int64 // 0 in a DIMACS graph
	Piece   int

	Confidence   float64 // that this is the road, from 0 to 1
	Alternatives int     // other roads that fit nearly as well
}

// The reasons to drop a fix.
const (
	DroppedNoRoad  = "no_road" // none is near
	DroppedOutlier = "outlier" // those that are near do not fit the fixes around it
	DroppedAlone   = "alone"   // no drive joins it to another fix
)

// Stay is a minute or more in which the vehicle stood, on a road or off the map.
type Stay struct {
	graph.Point     // the middle of its fixes
	First, Last int // among those of the request
	Start, End  time.Time
}

// The reasons to split a trace.
const (
	SplitTimeGap = "time_gap" // of more than [MatchRequest.MaxGap]
	SplitOffMap  = "off_map"  // the fixes between the two pieces are on no road
	SplitNoRoute = "no_route" // no drive joins the two pieces in the time
)

var (
	dropNames = [...]string{
		match.NoRoad: DroppedNoRoad, match.Outlier: DroppedOutlier, match.Alone: DroppedAlone,
	}
	splitNames = [...]string{match.TimeGap: SplitTimeGap, match.OffMap: SplitOffMap, match.NoDrive: SplitNoRoute}
)

// Match finds the likeliest drive through a trace. It prefers one that keeps the map's rules, and takes no account
// of traffic. An error wraps [ErrInvalid], [ErrTooLarge] or the error of ctx.
func (r *Router) Match(ctx context.Context, request MatchRequest) (*Match, error) {
	g := r.graph
	if err := request.check(g); err != nil {
		return nil, err
	}
	timed, fixes := !request.Trace[0].Time.IsZero(), make([]ping.Fix, len(request.Trace))
	for i, f := range request.Trace {
		fixes[i] = ping.Fix{
			Point: f.Point, Accuracy: float32(f.Accuracy),
			Kmh: float32(f.KMH), HasKmh: f.HasKMH, Heading: float32(f.Heading), HasHeading: f.HasHeading,
		}
		if timed {
			fixes[i].Time = timedep.TimeOf(f.Time)
		}
	}
	options := match.Options{Vehicle: request.Vehicle, Avoid: request.Avoid}
	if request.MaxGap > 0 {
		options.MaxGap = timedep.Time(max(request.MaxGap.Milliseconds(), 1))
	}
	m, pooled := r.matchers.Get().(*match.Matcher)
	if !pooled {
		m = match.New(g)
	}
	result, err := m.Trace(ctx, fixes, options)
	r.matchers.Put(m)
	if err != nil {
		return nil, err
	}
	trace := &matchedTrace{junctions: r.junctions,
		graph: g, traffic: r.Snapshot(), vehicle: request.Vehicle, timed: timed, fixes: fixes, points: result.Points,
	}
	return trace.answer(result), nil
}

func (q *MatchRequest) check(g *graph.Graph) error {
	switch {
	case !g.HasCoordinates():
		return fmt.Errorf("%w: this graph has no coordinates, so no trace can be matched to it", ErrInvalid)
	case len(q.Trace) == 0:
		return fmt.Errorf("%w: the trace has no fixes", ErrInvalid)
	case len(q.Trace) > MaxFixes:
		return fmt.Errorf("%w: the trace has %d fixes, where the limit is %d", ErrTooLarge, len(q.Trace), MaxFixes)
	case q.MaxGap < 0:
		return fmt.Errorf("%w: the longest gap is negative", ErrInvalid)
	}
	for i := range q.Trace {
		if fault := q.Trace[i].fault(!q.Trace[0].Time.IsZero()); fault != "" {
			return fmt.Errorf("%w: fix %d %s", ErrInvalid, i, fault)
		}
	}
	return checkVehicle(g, q.Vehicle)
}

// fault says what is wrong with a fix, if anything.
func (f *Fix) fault(timed bool) string {
	const firstYear, lastYear = 1900, 2200
	switch {
	case !onEarth(f.Point):
		return fmt.Sprintf("is at lat %v, lon %v, which is not on the earth", f.Lat, f.Lon)
	case timed && f.Time.IsZero():
		return "has no time, but the first has one"
	case !timed && !f.Time.IsZero():
		return "has a time, but the first has none"
	case timed && (f.Time.Year() < firstYear || f.Time.Year() > lastYear):
		return fmt.Sprintf("is of the year %d, outside %d to %d", f.Time.Year(), firstYear, lastYear)
	case !(f.Accuracy >= 0):
		return fmt.Sprintf("has the accuracy %v, which is no distance", f.Accuracy)
	case f.HasKMH && (!(f.KMH >= 0) || math.IsInf(f.KMH, 1)):
		return fmt.Sprintf("has the speed %v, which is no speed", f.KMH)
	case f.HasHeading && !(f.Heading >= 0 && f.Heading <= 360):
		return fmt.Sprintf("has the heading %v, outside 0 to 360 degrees", f.Heading)
	}
	return ""
}

// matchedTrace is what the pieces of a match share.
type matchedTrace struct {
	junctions *maneuver.Cache
	graph     *graph.Graph
	traffic   *timedep.Snapshot
	vehicle   graph.Vehicle
	timed     bool
	fixes     []ping.Fix
	points    []match.Point
	waypoints []Waypoint // by fix
}

func (t *matchedTrace) answer(result *match.Result) *Match {
	g := t.graph
	m := &Match{Points: make([]MatchedPoint, len(t.points))}
	t.waypoints = make([]Waypoint, len(t.points))
	for i, p := range t.points {
		if p.Dropped != match.Kept {
			m.Points[i].Dropped = dropNames[p.Dropped]
			continue
		}
		at, road := match.Locate(g, p.Spot), g.Road(p.Spot.Segment)
		from, to := t.nodes(p.Spot.Segment, p.Against)
		t.waypoints[i] = Waypoint{at, at.Distance(t.fixes[i].Point), road.Name}
		m.Points[i] = MatchedPoint{
			Road: Road{t.waypoints[i], from, to}, Way: road.Way, Piece: p.Piece,
			Confidence: float64(p.Confidence), Alternatives: p.Alternatives,
		}
	}
	for _, p := range result.Pieces {
		m.Pieces = append(m.Pieces, t.piece(p))
	}
	for _, s := range result.Stays {
		zone := zoneNear(t.graph, s.Centre)
		start, end := t.at(t.fixes[s.First].Time, zone), t.at(t.fixes[s.Last].Time, zone)
		m.Stays = append(m.Stays, Stay{s.Centre, s.First, s.Last, start, end})
	}
	return m
}

// nodes gives the ids of a segment's nodes in driving order.
func (t *matchedTrace) nodes(s graph.Segment, against bool) (from, to int64) {
	start, end := t.graph.Ends(s)
	if against {
		start, end = end, start
	}
	return t.graph.ID(start), t.graph.ID(end)
}

// at is the zero time in a trace without times.
func (t *matchedTrace) at(moment timedep.Time, zone *time.Location) time.Time {
	if !t.timed {
		return time.Time{}
	}
	return moment.In(zone)
}
