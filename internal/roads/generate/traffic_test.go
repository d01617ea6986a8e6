package generate

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"testing"
	"time"
)

func messages(t *testing.T, write func(io.Writer) error) []message {
	t.Helper()
	var all []message
	for line := range bytes.Lines(written(t, write)) {
		var m message
		if err := json.Unmarshal(line, &m); err != nil {
			t.Fatal(err)
		}
		all = append(all, m)
	}
	return all
}

func TestProfilesCoverTheBusyArcsOnce(t *testing.T) {
	n := mustNew(t, demoNodes, 1)
	free := map[segment]bool{}
	for _, s := range n.segments(slices.Collect(n.arcs)) {
		free[s] = true
	}
	for _, m := range messages(t, n.WriteProfiles) {
		p := m.Profiles[0]
		if slices.Min(p.Factors) < 0.2 || slices.Max(p.Factors) != 1 {
			t.Errorf("factors range from %v to %v", slices.Min(p.Factors), slices.Max(p.Factors))
		}
		for _, s := range p.Segments {
			if !free[s] {
				t.Fatalf("%v is no arc, or has two profiles", s)
			}
			delete(free, s)
		}
	}
	if share := 1 - float64(len(free))/float64(n.countArcs()); share < 0.35 || share > 0.4 {
		t.Errorf("%.3f of the arcs have a profile", share)
	}
	route := n.segments(n.sampleRoute())
	missed := slices.DeleteFunc(slices.Clone(route), func(s segment) bool { return !free[s] })
	if len(missed) > len(route)/5 {
		t.Errorf("%d of the sample trip's %d segments have no profile", len(missed), len(route))
	}
}

func TestPeaksFollowTheCommute(t *testing.T) {
	n := mustNew(t, demoNodes, 1)
	centre := n.points[n.from].toward(n.points[n.to], 0.5)
	all := messages(t, n.WriteProfiles)
	// delay sums the slowdown at an hour of the week, for arcs that lead into
	// the main town and for arcs that lead out.
	delay := func(day time.Weekday, hour int) (in, out float64) {
		for _, m := range all {
			p := m.Profiles[0]
			slowdown := 1/p.Factors[int(day)*pointsPerDay+hour*pointsPerDay/24] - 1
			for _, s := range p.Segments {
				from, to := n.points[s.From-1].distance(centre), n.points[s.To-1].distance(centre)
				if from < 5000 && to < from {
					in += slowdown
				} else if from < 5000 {
					out += slowdown
				}
			}
		}
		return in, out
	}
	morningIn, morningOut := delay(time.Tuesday, 8)
	eveningIn, eveningOut := delay(time.Tuesday, 17)
	if morningIn < 1.5*morningOut || eveningOut < 1.5*eveningIn {
		t.Errorf("delays in and out are %.0f and %.0f in the morning, %.0f and %.0f in the evening", morningIn,
			morningOut, eveningIn, eveningOut)
	}
	for hour := range 24 {
		if in, _ := delay(time.Sunday, hour); in > morningIn/2 {
			t.Errorf("Sunday at %d has a delay of %.0f, against %.0f on Tuesday morning", hour, in, morningIn)
		}
	}
}

func TestLongestProfileLineFitsTheBus(t *testing.T) {
	line, err := json.Marshal(message{ObservedAt: profilesObservedAt, Profiles: []profile{{
		slices.Repeat([]segment{{MaxNodes, MaxNodes}}, segmentsPerMessage),
		rush{severity: severities - 1}.factors(),
	}}})
	if err != nil || len(line) >= 512<<10 {
		t.Errorf("got %d bytes and error %v, want under 512 KiB", len(line), err)
	}
}

func TestIncidentsLieOnTheSampleTrip(t *testing.T) {
	now := time.Date(2026, time.March, 10, 8, 0, 0, 0, time.UTC)
	for _, nodes := range []int{MinNodes, demoNodes} {
		n := mustNew(t, nodes, 1)
		route := n.segments(n.sampleRoute())
		if trip := n.SampleTrip(); route[0].From != trip.From || route[len(route)-1].To != trip.To {
			t.Fatalf("the route %v is not that of %+v", route, trip)
		}
		m := messages(t, func(w io.Writer) error { return n.WriteIncidents(w, now) })[0]
		if c := m.Closures[0]; !m.ObservedAt.Equal(now) || !c.End.After(now) || !slices.Contains(route, c.Segments[0]) {
			t.Errorf("the closure %+v, observed at %v, misses the trip", c, m.ObservedAt)
		}
		if nodes == demoNodes && len(m.Speeds) < 10 {
			t.Errorf("only %d segments are jammed", len(m.Speeds))
		}
		for _, s := range m.Speeds {
			if !slices.Contains(route, s.segment) || s.Factor <= 0 || s.Factor >= 1 {
				t.Errorf("%+v is no jam on the trip", s)
			}
		}
	}
}
