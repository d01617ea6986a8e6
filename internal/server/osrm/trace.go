package osrm

import (
	"math"
	"slices"

	"github.com/paulmach/orb/geo"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// OSRM's own numbers.
const (
	defaultDeviation = 5  // metres
	tidyMetres       = 15 // with tidy, a point must be this far along from the last that was kept
	tidySeconds      = 5  // and this much later
	gapPeriods       = 10 // with gaps=split, a pause of over so many usual ones ends a matching
)

const (
	// leastDeviation keeps a radius of 0 from meaning an unknown one.
	leastDeviation = 1
	// vagueBearing is the range from which a bearing says nothing of the direction.
	vagueBearing = 135
)

// trace is the coordinates of a request that are to be matched.
type trace struct {
	pings       []*tidewayv1.Ping
	coordinates []int  // of each ping
	ends        []bool // whether each ping ends a leg
}

// trace takes the options that say which points count, and what is known of them.
func (q *query) trace(g general, stops []int) (t trace) {
	times, tidies := q.timestamps(), q.flag("tidy")
	ends := make([]bool, len(q.points))
	for _, i := range stops {
		ends[i] = true
	}
	pings, stamps := pointers[tidewayv1.Ping](len(q.points)), make([]timestamppb.Timestamp, len(times))
	t = trace{pings[:0], make([]int, 0, len(pings)), make([]bool, 0, len(pings))}
	var along float64 // since the last point that was kept
	for i, p := range q.points {
		if last := len(t.pings) - 1; tidies && i > 0 && i < len(q.points)-1 {
			along += geo.DistanceHaversine(q.points[i-1], p)
			if along < tidyMetres || times != nil && times[i]-times[t.coordinates[last]] < tidySeconds {
				t.ends[last] = t.ends[last] || ends[i]
				continue
			}
		}
		along = 0
		ping := pings[len(t.pings)]
		setPlace(ping, g.places[i], g.radiuses[i])
		if times != nil {
			stamps[i].Seconds, ping.Time = times[i], &stamps[i]
		}
		t.pings, t.coordinates, t.ends = append(t.pings, ping), append(t.coordinates, i), append(t.ends, ends[i])
	}
	return t
}

func setPlace(ping *tidewayv1.Ping, place *tidewayv1.Place, radius float64) {
	ping.Lat, ping.Lon, ping.AccuracyM = place.GetLat(), place.GetLon(), defaultDeviation
	if !math.IsInf(radius, 1) {
		ping.AccuracyM = max(radius, leastDeviation)
	}
	if place.GetHeadingTolerance() < vagueBearing {
		ping.Heading = place.Heading
	}
}

// timestamps gives Unix seconds for all coordinates, or nil.
func (q *query) timestamps() (times []int64) {
	given := q.options["timestamps"] != ""
	q.each("timestamps", func(_ int, item string) { times = append(times, int64(q.whole("timestamps", item))) })
	switch {
	case given && len(times) != len(q.points):
		q.fail(invalidOptions, "timestamps: every coordinate needs one")
		return nil
	case !slices.IsSorted(times):
		q.fail(invalidValue, "timestamps: none may be earlier than the one before")
	}
	return times
}

func (t trace) legEnds() []uint32 {
	pings := make([]uint32, 0, len(t.ends))
	for i, ends := range t.ends {
		if ends {
			pings = append(pings, uint32(i))
		}
	}
	return pings
}

// longestGap is the most seconds between two pings of one matching, or 0 in a trace without times.
func (t trace) longestGap() float64 {
	if len(t.pings) < 2 || t.pings[0].Time == nil {
		return 0
	}
	pauses := make([]int64, len(t.pings)-1)
	for i := range pauses {
		pauses[i] = t.pings[i+1].Time.Seconds - t.pings[i].Time.Seconds
	}
	slices.Sort(pauses)
	return float64(gapPeriods * max(pauses[len(pauses)/2], 1))
}
