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
	Mode     string `default:"live" enum:"live,predicted,frozen,none" help:"Which traffic counts: live, predicted, frozen or none."`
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
	Avoid     []string `placeholder:"KIND" help:"Any of tunnel, motorway, toll and ferry."`
	AvoidArea []string `sep:"none" placeholder:"FILE" help:"A GeoJSON file with polygons to stay out of. Repeatable."`
	Vehicle   string   `default:"" enum:",car,taxi,truck,moped,bicycle,foot" help:"One of car, taxi and truck, or the moped, bicycle or foot that the graph is for. Default: the graph's own."`
	Height    float64  `placeholder:"METRES" help:"A truck's height. Default: 4."`
	Width     float64  `placeholder:"METRES" help:"The width of a truck (default: 2.55) or a cargo bike."`
	Weight    float64  `placeholder:"TONNES" help:"A truck's weight. Default: 18."`
	Length    float64  `placeholder:"METRES" help:"A truck's length. Default: 12."`
	Axle      float64  `placeholder:"TONNES" help:"The load on a truck's heaviest axle. Default: 10."`
	Hazmat    bool     `help:"The truck carries dangerous goods."`
	MaxKMH    float64  `name:"max-kmh" placeholder:"KMH" help:"The vehicle's top speed."`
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
	if r.Vehicle != "truck" && (r.Height+r.Weight > 0 || r.Width > 0 && r.Vehicle != "bicycle") {
		return nil, nil, usagef("--height, --width and --weight need --vehicle truck, or --width alone --vehicle bicycle")
	}
	if r.Vehicle != "truck" && (r.Length+r.Axle > 0 || r.Hazmat) {
		return nil, nil, usagef("--length, --axle and --hazmat need --vehicle truck")
	}
	if r.Vehicle != "" || r.MaxKMH > 0 {
		vehicle = &tidewayv1.Vehicle{
			Type: r.Vehicle, HeightM: r.Height, WidthM: r.Width, WeightT: r.Weight, MaxKmh: r.MaxKMH,
			LengthM: r.Length, AxleT: r.Axle, Hazmat: r.Hazmat,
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
