package command

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
)

// farFromRoad is the distance in metres from which a moved place is mentioned.
const farFromRoad = 100

// routeSummary is the part of a JSON route reply that people are shown. Unlike
// the message's own type, it keeps the offsets of its times.
type routeSummary struct {
	Routes []struct {
		legSummary
		Legs  []legSummary
		Waits []struct {
			From     int64
			End      time.Time
			Duration float64 `json:"duration_s"`
			Closure  string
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
}

type legSummary struct {
	Duration float64   `json:"duration_s"`
	Distance float64   `json:"distance_m"`
	FreeFlow float64   `json:"free_flow_s"`
	DepartAt time.Time `json:"depart_at"`
	ArriveAt time.Time `json:"arrive_at"`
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
	route := reply.Routes[0]
	t := newTable(out)
	t.row("Route", "%s", route.legSummary)
	t.row("Depart", "%s", moment(route.DepartAt))
	t.row("Arrive", "%s", moment(route.ArriveAt))
	if len(route.Legs) > 1 {
		for i, leg := range route.Legs {
			t.row(fmt.Sprint("Leg ", i+1), "%s", leg)
		}
	}
	for _, wait := range route.Waits {
		t.row("Wait", "%s at node %d for %s, until %s", span(seconds(wait.Duration)), wait.From, waitCause(wait.Closure), moment(wait.End))
	}
	for i, w := range reply.Waypoints {
		if w.Distance >= farFromRoad {
			t.row("Moved", "place %d by %s, to a road at %.5f,%.5f", i+1, distance(w.Distance), w.Lat, w.Lon)
		}
	}
	t.row("Traffic", "%s", trafficEffect(route.legSummary, reply.Traffic.AsOf))
	if search := reply.Search; search.Cached {
		t.row("Search", "%s, from the cache", search.Potential)
	} else {
		t.row("Search", "%s, %s settled in %v", search.Potential, count(search.Settled, "node"), time.Duration(search.Micros)*time.Microsecond)
	}
	return t.flush()
}

func trafficEffect(route legSummary, asOf time.Time) string {
	if asOf.IsZero() {
		return "none is known"
	}
	effect := "no delay"
	switch delay := seconds(route.Duration - route.FreeFlow); {
	case delay >= time.Second:
		effect = span(delay) + " slower than empty roads"
	case delay <= -time.Second:
		effect = span(-delay) + " faster than free flow"
	}
	return effect + ", as of " + moment(asOf)
}
