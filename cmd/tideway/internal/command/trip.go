package command

import (
	"cmp"
	"math"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/placefile"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Timing says when a trip leaves, and which traffic it meets.
type Timing struct {
	DepartAt string `placeholder:"TIME" help:"Such as 2026-03-10T08:05, local to the start unless it has an offset. Default: now."`
	Mode     string `default:"" enum:",live,predicted,frozen,none" help:"Which traffic counts: live (the default), predicted, frozen or none."`
	AsOf     string `placeholder:"TIME" help:"Answer as the router did at this past time, from its archive."`
}

func (t Timing) check(a answerer) error {
	switch {
	case t.AsOf == "" && a.Data != "":
		return usagef("--data needs --as-of")
	case t.AsOf != "" && (a.Now != "" || len(a.Traffic) > 0 || a.Hold != 0):
		return usagef("--as-of takes the traffic, the time and the hold from an archive; leave out --traffic, --now and --hold")
	}
	return cmp.Or(checkTime("--depart-at", t.DepartAt), checkTime("--as-of", t.AsOf))
}

// Stops are the places between a trip's ends, and how it starts.
type Stops struct {
	Via              []string        `sep:"none" placeholder:"PLACE" help:"A place to pass. Repeatable."`
	ServiceTime      []time.Duration `placeholder:"5m" help:"How long to stay at every via place, or a list with a time for each."`
	NotBefore        []string        `placeholder:"TIME" help:"A list with a time for each via place, or - for none. An early vehicle waits there until then."`
	ContinueStraight bool            `help:"Do not turn round at a via place inside a road."`
	Heading          *float64        `placeholder:"DEGREES" help:"Where the vehicle faces at the start, clockwise from north."`
}

// Roads says which roads a trip may take.
type Roads struct {
	Preset    string   `placeholder:"NAME" help:"Take the options that are not given from this preset of the router, or of --presets."`
	Avoid     []string `placeholder:"KIND" help:"Any of tunnel, motorway, toll and ferry."`
	AvoidArea []string `sep:"none" placeholder:"FILE" help:"A GeoJSON file with polygons to stay out of. Repeatable."`
	Vehicle   string   `default:"" enum:",car,taxi,van,truck,moped,bicycle,foot" help:"One of car, taxi, van and truck, or the moped, bicycle or foot that the graph is for. Default: the graph's own."`
	Height    float64  `placeholder:"METRES" help:"The height of a truck (default: 4) or a van (2.6)."`
	Width     float64  `placeholder:"METRES" help:"The width of a truck (default: 2.55), a van (2.05) or a cargo bike."`
	Weight    float64  `placeholder:"TONNES" help:"The weight of a truck (default: 18) or a van (3.5)."`
	Length    float64  `placeholder:"METRES" help:"The length of a truck (default: 12) or a van (6)."`
	Axle      float64  `placeholder:"TONNES" help:"The load on the heaviest axle of a truck (default: 10) or a van (2.1)."`
	Hazmat    bool     `help:"The truck or van carries dangerous goods."`
	MaxKMH    float64  `name:"max-kmh" placeholder:"KMH" help:"The vehicle's top speed."`

	SpeedFactor *float64 `placeholder:"0.85" help:"Drive at this share of the usual speed, from 0.1 to 1. Waits and ferries are not slowed."`
}

func parseStops(origin, destination string, s Stops) (from, to *tidewayv1.Place, via []*tidewayv1.Place, err error) {
	if n := len(s.ServiceTime); n > len(s.Via) || n > 1 && n < len(s.Via) {
		return nil, nil, nil, usagef("--service-time has %s for %s; give one for all, or one for each",
			count(n, "time"), count(len(s.Via), "via place"))
	}
	if n := len(s.NotBefore); n > 0 && n != len(s.Via) {
		return nil, nil, nil, usagef("--not-before has %s for %s; give one for each, or - for none",
			count(n, "time"), count(len(s.Via), "via place"))
	}
	if s.Heading != nil && !(*s.Heading >= 0 && *s.Heading <= 360) {
		return nil, nil, nil, usagef("--heading must be from 0 to 360")
	}
	from, err = parsePlace("FROM", origin)
	if err != nil {
		return nil, nil, nil, err
	}
	from.Heading = s.Heading
	to, err = parsePlace("TO", destination)
	if err != nil {
		return nil, nil, nil, err
	}
	for i, text := range s.Via {
		place, err := parsePlace("--via", text)
		if err != nil {
			return nil, nil, nil, err
		}
		if len(s.ServiceTime) > 0 {
			place.ServiceS = new(s.ServiceTime[i%len(s.ServiceTime)].Seconds())
		}
		if len(s.NotBefore) > 0 && s.NotBefore[i] != "-" {
			place.NotBefore = s.NotBefore[i]
		}
		if err := checkTime("--not-before", place.NotBefore); err != nil {
			return nil, nil, nil, err
		}
		via = append(via, place)
	}
	return from, to, via, nil
}

// tripOptions are those that a route, a tour, a matrix and departures share, as their requests have them.
type tripOptions struct {
	maxWait *float64
	prefer  *tidewayv1.Prefer
	vehicle *tidewayv1.Vehicle
	areas   []*tidewayv1.Polygon
}

func parseTripOptions(patience Patience, preferences Preferences, roads Roads) (o tripOptions, err error) {
	if o.maxWait, err = patience.seconds(); err != nil {
		return o, err
	}
	if o.prefer, err = preferences.message(); err != nil {
		return o, err
	}
	o.vehicle, o.areas, err = parseRoads(roads)
	return o, err
}

// parseRoads gives no vehicle if no flag speaks of one.
func parseRoads(r Roads) (vehicle *tidewayv1.Vehicle, areas []*tidewayv1.Polygon, err error) {
	for _, name := range r.Avoid {
		if _, err := graph.ParseKind(name); err != nil {
			return nil, nil, usagef("--avoid: %v", err)
		}
	}
	for _, measure := range []float64{r.Height, r.Width, r.Weight, r.Length, r.Axle, r.MaxKMH} {
		if !(measure >= 0) || math.IsInf(measure, 0) {
			return nil, nil, usagef(
				"--height, --width, --weight, --length, --axle and --max-kmh take numbers above 0, not %v", measure)
		}
	}
	var factor float64
	if r.SpeedFactor != nil {
		if factor = *r.SpeedFactor; !(factor >= 0.1 && factor <= 1) {
			return nil, nil, usagef("--speed-factor must be from 0.1 to 1, not %v", factor)
		}
	}
	sized := r.Vehicle == "truck" || r.Vehicle == "van" || r.Vehicle == "" && r.Preset != ""
	if !sized && (r.Height+r.Weight > 0 || r.Width > 0 && r.Vehicle != "bicycle") {
		return nil, nil, usagef("--height, --width and --weight need --vehicle truck or van, or --width alone --vehicle bicycle")
	}
	if !sized && (r.Length+r.Axle > 0 || r.Hazmat) {
		return nil, nil, usagef("--length, --axle and --hazmat need --vehicle truck or van")
	}
	if sized || r.Vehicle != "" || r.MaxKMH > 0 || factor > 0 {
		vehicle = &tidewayv1.Vehicle{
			Type: r.Vehicle, HeightM: r.Height, WidthM: r.Width, WeightT: r.Weight, MaxKmh: r.MaxKMH,
			LengthM: r.Length, AxleT: r.Axle, Hazmat: r.Hazmat, SpeedFactor: factor,
		}
	}
	for _, path := range r.AvoidArea {
		polygons, err := readFile(path, nil, placefile.ReadAreas)
		if err != nil {
			return nil, nil, err
		}
		areas = append(areas, polygons...)
	}
	return vehicle, areas, nil
}
