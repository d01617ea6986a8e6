package command

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// farFromRoad is the distance in metres from which a moved place is mentioned.
const farFromRoad = 100

// routeSummary is the part of a JSON route reply that people are shown. Unlike
// the message's own type, it keeps the offsets of its times.
type routeSummary struct {
	Routes []struct {
		legSummary
		Legs     []legSummary
		Delay    *float64  `json:"delay_s"`
		Likely   []float64 `json:"likely_s"`
		Warnings []struct {
			Message  string
			Waypoint int
		}
		Waits []struct {
			From        int64
			End         time.Time
			Duration    float64 `json:"duration_s"`
			Closure     string
			Feed        string
			Description string
			Restriction bool
			OffRoad     bool `json:"off_road"`
			Parking     *struct {
				Lat, Lon float64
				Name     string
				PassedAt time.Time `json:"passed_at"`
			}
		}
	}
	Waypoints []struct {
		Lat, Lon float64
		Distance float64 `json:"distance_m"`
	}
	Traffic struct {
		AsOf time.Time `json:"as_of"`
	}
	Search struct {
		Potential       string
		Settled, Micros int64
		Cached          bool
	}

	// visits is set for a tour, whose timetable has the legs. It names the waypoints, which are not in the given order.
	visits []string
}

type legSummary struct {
	Duration  float64   `json:"duration_s"`
	Distance  float64   `json:"distance_m"`
	FreeFlow  float64   `json:"free_flow_s"`
	Cost      *float64  `json:"cost_s"`
	DepartAt  time.Time `json:"depart_at"`
	ArriveAt  time.Time `json:"arrive_at"`
	Steps     []stepSummary
	Stretches []stretchSummary
}

// String leaves out the distance on a map without coordinates.
func (l legSummary) String() string {
	text := span(seconds(l.Duration))
	if l.Distance > 0 {
		text += ", " + distance(l.Distance)
	}
	return text
}

func summarize(out io.Writer, body []byte) error {
	var reply routeSummary
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	if len(reply.Routes) == 0 {
		return errors.New("the reply has neither a route nor an error")
	}
	legs := reply.Routes[0].Legs
	return cmp.Or(reply.print(newTable(out)), printSteps(out, legs), printStretches(out, legs))
}

// print adds the summary of a reply with a route to a table, and writes that.
func (reply routeSummary) print(t table) error {
	route := reply.Routes[0]
	t.row("Route", "%s", route.legSummary)
	if route.Cost != nil {
		t.row("Cost", "%s, with %s of penalties", span(seconds(*route.Cost)), span(seconds(*route.Cost-route.Duration)))
	}
	t.row("Depart", "%s", moment(route.DepartAt))
	t.row("Arrive", "%s", moment(route.ArriveAt))
	if len(route.Likely) == 2 {
		t.row("Likely", "%s to %s, for 8 trips in 10", span(seconds(route.Likely[0])), span(seconds(route.Likely[1])))
	}
	if len(route.Legs) > 1 && reply.visits == nil {
		for i, leg := range route.Legs {
			t.row(fmt.Sprint("Leg ", i+1), "%s", leg)
		}
	}
	for _, wait := range route.Waits {
		cause := waitCause(wait.Closure, wait.Feed, wait.Description)
		if wait.Restriction {
			cause = "a restriction"
		}
		if wait.OffRoad {
			place := "the stop"
			if p := wait.Parking; p != nil {
				place = fmt.Sprintf("%s (%.5f,%.5f)", cmp.Or(p.Name, "a parking place"), p.Lat, p.Lon)
			}
			t.row("Wait", "%s at %s for %s, until %s", span(seconds(wait.Duration)), place, cause, moment(wait.End))
			continue
		}
		t.row("Wait", "%s at node %d for %s, until %s", span(seconds(wait.Duration)), wait.From, cause, moment(wait.End))
		if p := wait.Parking; p != nil {
			t.row("Parking", "%s at %.5f,%.5f, passed %s",
				cmp.Or(p.Name, "the last place is"), p.Lat, p.Lon, moment(p.PassedAt))
		}
	}
	for _, warning := range route.Warnings {
		if _, rest, _ := strings.Cut(warning.Message, " "); strings.HasPrefix(warning.Message, "via[") && reply.visits != nil {
			warning.Message = reply.placeName(warning.Waypoint) + " " + rest
		}
		t.row("Warning", "%s", warning.Message)
	}
	for _, other := range reply.Routes[1:] {
		if route.Cost != nil && other.Cost != nil {
			t.row("Or", "%s (costs %s more)", other.legSummary, span(seconds(*other.Cost-*route.Cost)))
			continue
		}
		t.row("Or", "%s (%s longer)", other.legSummary, span(seconds(other.Duration-route.Duration)))
	}
	for i, w := range reply.Waypoints {
		if w.Distance >= farFromRoad && reply.placeName(i) != "" { // a tour's open end only repeats a stop
			t.row("Moved", "%s by %s, to a road at %.5f,%.5f", reply.placeName(i), distance(w.Distance), w.Lat, w.Lon)
		}
	}
	driven := route.legSummary
	for i := 1; i < len(route.Legs); i++ { // the time at the stops is not the traffic's doing
		driven.Duration -= route.Legs[i].DepartAt.Sub(route.Legs[i-1].ArriveAt).Seconds()
	}
	t.row("Traffic", "%s", trafficEffect(driven, reply.Traffic.AsOf))
	if route.Delay != nil {
		t.row("Delay", "%s",
			difference(*route.Delay, "none against usual traffic", "slower than usual", "faster than usual"))
	}
	if search := reply.Search; search.Cached {
		t.row("Search", "%s, from the cache", search.Potential)
	} else {
		t.row("Search", "%s, %s settled in %v", search.Potential, count(search.Settled, "node"),
			time.Duration(search.Micros)*time.Microsecond)
	}
	return t.flush()
}

// placeName is what people call a waypoint.
func (reply routeSummary) placeName(waypoint int) string {
	if waypoint >= 0 && waypoint < len(reply.visits) {
		return reply.visits[waypoint]
	}
	return fmt.Sprint("place ", waypoint+1)
}

func trafficEffect(route legSummary, asOf time.Time) string {
	if asOf.IsZero() {
		return "none is known"
	}
	return difference(route.Duration-route.FreeFlow, "no delay", "slower than empty roads",
		"faster than free flow") + ", as of " + moment(asOf)
}

func difference(delay float64, none, slower, faster string) string {
	switch {
	case delay >= 1:
		return span(seconds(delay)) + " " + slower
	case delay <= -1:
		return span(seconds(-delay)) + " " + faster
	}
	return none
}
