package router_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

// corner has High Street eastwards by the nodes 1, 2 and 3, and Mill Lane one-way from 4 in the north down to 3.
const corner = `<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.004"/><node id="3" lat="0" lon="0.008"/>
<node id="4" lat="0.004" lon="0.008"/><node id="5" lat="0" lon="0.012"/>
<way id="10"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="5"/>
<tag k="highway" v="primary"/><tag k="name" v="High Street"/></way>
<way id="11"><nd ref="4"/><nd ref="3"/>
<tag k="highway" v="primary"/><tag k="name" v="Mill Lane"/><tag k="oneway" v="yes"/></way>
</osm>`

var traceStart = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// upMillLane stands for 80 s on High Street, and turns left against the one-way. Its fixes are 20 s apart.
func upMillLane(t *testing.T) (*router.Router, []router.Fix) {
	r := testnet.Must(router.New(testnet.Import(t, "UTC", corner), router.Options{}))
	t.Cleanup(r.Close)
	var trace []router.Fix
	for i, p := range [][2]float64{
		{0.05, 1}, {0, 3}, {0, 5}, {0, 5}, {0, 5}, {0, 5}, {0, 5}, {0, 7}, {0.8, 8}, {1.5, 8}, {2.2, 8}, {2.9, 8}, {3.5, 8},
	} {
		trace = append(trace, router.Fix{
			Point: graph.Point{Lat: p[0] / 1000, Lon: p[1] / 1000}, Time: traceStart.Add(time.Duration(i) * 20 * time.Second),
		})
	}
	return r, trace
}

func TestMatchDescribesPointsSegmentsAndStays(t *testing.T) {
	r, trace := upMillLane(t)
	m := testnet.Must(r.Match(t.Context(), router.MatchRequest{Trace: trace}))
	if len(m.Pieces) != 1 || !m.Pieces[0].Illegal || math.Abs(m.Pieces[0].Distance-1167.5) > 1 {
		t.Fatalf("the pieces are %+v", m.Pieces)
	}
	if p := m.Points[0]; p.Name != "High Street" || p.Way != 10 || p.From != 1 || p.To != 2 || p.Lat != 0 ||
		math.Abs(p.Distance-5.56) > 0.01 || p.Confidence < 0.9 {
		t.Errorf("the first point is %+v", p)
	}
	if p := m.Points[10]; p.Name != "Mill Lane" || p.From != 3 || p.To != 4 {
		t.Errorf("a point against the one-way is %+v", p)
	}
	if len(m.Stays) != 1 || m.Stays[0].First != 2 || m.Stays[0].End.Sub(m.Stays[0].Start) != 80*time.Second {
		t.Errorf("the stays are %+v", m.Stays)
	}
	segments, clock := m.Pieces[0].Segments(), traceStart
	for i, s := range segments {
		if s.From != int64(i+1) || s.To != int64(i+2) || s.Broke != []string{"", "", router.BrokeOneWay}[i] ||
			!s.EnterAt.Equal(clock) || math.Abs(s.KMH-s.Distance/s.Duration.Seconds()*3.6) > 0.01 {
			t.Errorf("segment %d is %+v", i, s)
		}
		clock = clock.Add(s.Duration)
	}
	if len(segments) != 3 || segments[1].EnterAt.Sub(traceStart) != 30*time.Second || !clock.Equal(trace[12].Time) {
		t.Errorf("the segments are %+v", segments)
	}
}

func TestAPieceAsARoute(t *testing.T) {
	r, trace := upMillLane(t)
	piece := testnet.Must(r.Match(t.Context(), router.MatchRequest{Trace: trace})).Pieces[0]
	for _, freeFlow := range []bool{false, true} {
		for _, stops := range [][]int{nil, {0, 4, 12}, piece.Points} {
			route := testnet.Must(piece.Route(router.PieceOptions{
				Stops: stops, FreeFlow: freeFlow, Nodes: true, Geometry: true, Steps: true, Explain: true,
			}))
			want := 240 * time.Second
			if freeFlow {
				want = route.FreeFlow
			}
			if len(route.Legs) != max(len(stops)-1, 1) || route.Duration() != want || route.FreeFlow > 90*time.Second ||
				math.Abs(route.Distance-piece.Distance) > 1e-6 || !slices.Equal(route.Nodes, []int64{2, 3}) ||
				route.Geometry[len(route.Geometry)-1] != route.Waypoints[len(route.Legs)].Point {
				t.Errorf("with the stops %v, the route is %+v", stops, route)
			}
			for i, leg := range route.Legs {
				var took time.Duration
				for _, step := range route.Steps[i] {
					took += step.Duration
				}
				if took != leg.Duration() || stops != nil && !freeFlow && !leg.ArriveAt.Equal(trace[stops[i+1]].Time) {
					t.Errorf("with the stops %v, leg %d is %+v, and its steps take %v", stops, i, leg, took)
				}
			}
		}
	}
	steps := testnet.Must(piece.Route(router.PieceOptions{Steps: true})).Steps[0]
	if len(steps) != 3 || steps[1].Instruction() != "Turn left onto Mill Lane" || steps[1].BearingAfter != 0 {
		t.Errorf("the steps are %+v", steps)
	}
	for _, stops := range [][]int{{3}, {4, 2}, {0, 13}, {-1, 2}} {
		if _, err := piece.Route(router.PieceOptions{Stops: stops}); !errors.Is(err, router.ErrInvalid) {
			t.Errorf("the stops %v give %v", stops, err)
		}
	}
}

func TestMatchWithoutTimesAndWithGaps(t *testing.T) {
	r, trace := upMillLane(t)
	for i := 4; i < len(trace); i++ {
		trace[i].Time = trace[i].Time.Add(time.Minute)
	}
	m := testnet.Must(r.Match(t.Context(), router.MatchRequest{Trace: trace, MaxGap: time.Minute}))
	if len(m.Pieces) != 2 || m.Pieces[1].Split != router.SplitTimeGap || m.Pieces[1].Points[0] != 4 || m.Points[4].Piece != 1 {
		t.Errorf("the match is %+v", m)
	}
	for i := range trace {
		trace[i].Time = time.Time{}
	}
	m = testnet.Must(r.Match(t.Context(), router.MatchRequest{Trace: trace, MaxGap: time.Minute}))
	s, route := m.Pieces[0].Segments()[1], testnet.Must(m.Pieces[0].Route(router.PieceOptions{}))
	if len(m.Pieces) != 1 || !s.EnterAt.IsZero() || s.KMH != 0 || route.Duration() != route.FreeFlow || route.FreeFlow == 0 {
		t.Errorf("without times, a segment is %+v and the route %+v", s, route)
	}
}

func TestMatchRefuses(t *testing.T) {
	r, trace := upMillLane(t)
	for want, spoil := range map[string]func(*router.MatchRequest){
		"no fixes":               func(q *router.MatchRequest) { q.Trace = nil },
		"fix 3 is at lat 91":     func(q *router.MatchRequest) { q.Trace[3].Lat = 91 },
		"fix 4 has no time":      func(q *router.MatchRequest) { q.Trace[4].Time = time.Time{} },
		"fix 1 has a time":       func(q *router.MatchRequest) { q.Trace[0].Time = time.Time{} },
		"fix 2 is of the year":   func(q *router.MatchRequest) { q.Trace[2].Time = time.Unix(1e12, 0) },
		"fix 5 has the accuracy": func(q *router.MatchRequest) { q.Trace[5].Accuracy = math.NaN() },
		"fix 6 has the speed":    func(q *router.MatchRequest) { q.Trace[6].KMH, q.Trace[6].HasKMH = -1, true },
		"fix 7 has the heading":  func(q *router.MatchRequest) { q.Trace[7].Heading, q.Trace[7].HasHeading = 361, true },
		"gap is negative":        func(q *router.MatchRequest) { q.MaxGap = -1 },
		"only a truck":           func(q *router.MatchRequest) { q.Vehicle.Height = 3 },
	} {
		request := router.MatchRequest{Trace: slices.Clone(trace)}
		spoil(&request)
		if _, err := r.Match(t.Context(), request); !errors.Is(err, router.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
	long := router.MatchRequest{Trace: make([]router.Fix, router.MaxFixes+1)}
	if _, err := r.Match(t.Context(), long); !errors.Is(err, router.ErrTooLarge) {
		t.Errorf("too many fixes give %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.Match(ctx, router.MatchRequest{Trace: trace}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}

func TestMatchesAtOnce(t *testing.T) {
	r, trace := upMillLane(t)
	var group sync.WaitGroup
	for n := 2; n <= len(trace); n++ {
		group.Go(func() {
			if m, err := r.Match(t.Context(), router.MatchRequest{Trace: trace[:min(n, 8)]}); err != nil ||
				len(m.Pieces) != 1 || len(m.Pieces[0].Points) != min(n, 8) {
				t.Errorf("%d fixes give %+v and %v", n, m, err)
			}
		})
	}
	group.Wait()
}
