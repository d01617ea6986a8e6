package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/cmd/tideway/internal/placefile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Tour finds the best order of one vehicle's stops.
type Tour struct {
	Places           []string      `arg:"" sep:"none" help:"The start, then the stops: each lat,lon or node:ID, or a CSV file of places with perhaps name, service_s and not_before; - for standard input."`
	Start            string        `default:"first" enum:"first,any" help:"Where the tour starts: at the first place, or at any."`
	End              string        `default:"start" enum:"start,last,any" help:"Where it ends: back at the start, at the last place, or at any."`
	Timing           Timing        `embed:""`
	ArriveBy         string        `placeholder:"TIME" help:"Find the order that can leave last and arrive by then. Replaces --depart-at."`
	ServiceTime      time.Duration `placeholder:"5m" help:"How long to stay at each stop that has no time of its own."`
	ContinueStraight bool          `help:"Do not turn round at a stop inside a road."`
	Roads            Roads         `embed:"" group:"Roads and vehicle"`
	Preferences      Preferences   `embed:"" group:"Roads and vehicle"`
	Patience         Patience      `embed:""`
	Parking          Parking       `embed:""`
	Snapping         Snapping      `embed:"" group:"Roads and vehicle"`
	Answerer         Answerer      `embed:""`

	Steps    bool   `group:"Output" help:"Give directions, turn by turn."`
	Language string `group:"Output" placeholder:"TAG" help:"The language of the directions, such as de or pt-BR. Default: English."`
	JSON     bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of a timetable."`
	Geometry string `group:"Output" default:"polyline6" enum:"polyline6,geojson,none" help:"With --json: polyline6, geojson or none."`
	Nodes    bool   `group:"Output" default:"true" negatable:"" help:"With --json: list every node passed."`
}

// tourPlace is a place with what people call it.
type tourPlace struct {
	*tidewayv1.Place
	name, origin string // the latter for errors
}

// tourPlaces gives each place its part. An end that may be anywhere has no Place.
type tourPlaces struct {
	from, to tourPlace
	via      []tourPlace
}

// Run prints a timetable. With JSON it prints a refusal too, and then fails.
func (c Tour) Run(ctx context.Context, s Streams) error {
	a := answerer(c.Answerer)
	switch {
	case c.Timing.DepartAt != "" && c.ArriveBy != "":
		return usagef("give either --depart-at or --arrive-by")
	case c.Start == "any" && c.End == "start":
		return usagef("--start any needs --end last or --end any")
	case c.ServiceTime < 0:
		return usagef("--service-time must not be negative")
	}
	err := cmp.Or(a.check(), c.Timing.check(a), checkTime("--arrive-by", c.ArriveBy), checkLanguage(c.Language))
	if err != nil {
		return err
	}
	m := &tidewayv1.TourRequest{
		DepartAt: c.Timing.DepartAt, ArriveBy: c.ArriveBy, Traffic: c.Timing.Mode, AsOf: c.Timing.AsOf, Avoid: c.Roads.Avoid,
		StartAnywhere: c.Start == "any", EndAnywhere: c.End == "any", ContinueStraight: c.ContinueStraight,
		Steps: c.Steps, Language: c.Language, Geometry: "none", TimeoutMs: a.timeoutMs(),
	}
	if c.JSON {
		m.Geometry, m.Nodes = c.Geometry, c.Nodes
	}
	m.Wait = c.Parking.Wait
	o, err := parseTripOptions(c.Patience, c.Preferences, c.Roads)
	if err != nil {
		return err
	}
	m.Preset, m.MaxWaitS, m.Prefer, m.Vehicle, m.AvoidAreas = c.Roads.Preset, o.maxWait, o.prefer, o.vehicle, o.areas
	places, err := c.read(s)
	if err != nil {
		return err
	}
	m.From, m.To = places.from.Place, places.to.Place
	for _, stop := range places.via {
		if stop.ServiceS == nil {
			stop.ServiceS = new(c.ServiceTime.Seconds())
		}
		m.Via = append(m.Via, stop.Place)
	}
	if err := c.Snapping.apply(append(m.Via, m.From, m.To)...); err != nil {
		return err
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Tour(ctx, m, time.Now(), planner.Directly)
	}
	return places.name(a.answer(ctx, s, question{api.Tour, m, plan}, c.JSON,
		func(body []byte) error { return places.print(s.Out, body) }))
}

func (c Tour) read(s Streams) (places tourPlaces, _ error) {
	const ends = 2
	options := placefile.Options{
		Limit: router.MaxTourStops + ends, Stops: true,
		Day: cmp.Or(c.Timing.DepartAt, c.ArriveBy, c.Timing.AsOf, c.Answerer.Now),
	}
	for _, argument := range c.Places {
		list, err := readPlaces(s, "PLACES", argument, options)
		if err != nil {
			return places, err
		}
		for i, place := range list.Places {
			p := tourPlace{place, strings.TrimSpace(argument), "place " + strconv.Itoa(len(places.via)+1)}
			if list.Lines != nil {
				p.name, p.origin = list.Names[i], fmt.Sprintf("line %d of %s", list.Lines[i], argument)
			}
			places.via = append(places.via, p)
		}
	}
	if len(places.via) < ends {
		return places, usagef("a tour needs two places or more")
	}
	if c.Start == "first" {
		places.from, places.via = places.via[0], places.via[1:]
		places.from.dropTimes(s, "starts")
	}
	switch last := len(places.via) - 1; c.End {
	case "last":
		places.to, places.via = places.via[last], places.via[:last]
		places.to.dropTimes(s, "ends")
	case "start":
		places.to = places.from
		places.to.Place = &tidewayv1.Place{Lat: places.from.Lat, Lon: places.from.Lon, Node: places.from.Node}
	}
	return places, nil
}

// dropTimes makes a place fit for an end of the tour. One file can then serve with any --start and --end.
func (p tourPlace) dropTimes(s Streams, role string) {
	if p.GetServiceS() > 0 || p.NotBefore != "" {
		s.warnf("%s: the tour %s there, so its service time and not_before do not count", p.origin, role)
	}
	p.ServiceS, p.NotBefore = nil, ""
}

// name says where the place that a refusal is about was given.
func (p tourPlaces) name(err error) error {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		field, index := refusal.Place()
		if list := map[string][]tourPlace{"from": {p.from}, "to": {p.to}, "via": p.via}[field]; index < len(list) {
			_, cause, _ := strings.Cut(refusal.Message, ": ")
			return api.Errorf(refusal.Code, "%s: %s", list[index].origin, cause)
		}
	}
	return err
}

// print writes a row for each place, in the order of the visits.
func (p tourPlaces) print(out io.Writer, body []byte) error {
	var reply struct {
		routeSummary
		Order   []int
		Optimal bool
	}
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	if len(reply.Routes) == 0 || len(reply.Order) != len(p.via) || len(reply.Routes[0].Legs) != len(p.via)+1 ||
		slices.ContainsFunc(reply.Order, func(i int) bool { return i < 0 || i >= len(p.via) }) {
		return errors.New("the reply does not have a leg for each stop")
	}
	route, t := reply.Routes[0], newTable(out)
	clock := func(at time.Time) string {
		if at.Format(time.DateOnly) != route.DepartAt.Format(time.DateOnly) {
			return at.Format("Mon ") + timeOfDay(at, route.DepartAt)
		}
		return timeOfDay(at, route.DepartAt)
	}
	t.cells("Place", "Arrive", "Leave", "Drive there")
	if p.from.Place != nil {
		t.cells(p.from.name, "", clock(route.DepartAt), "")
	}
	for i, stop := range reply.Order {
		t.cells(p.via[stop].name, clock(route.Legs[i].ArriveAt), clock(route.Legs[i+1].DepartAt), route.Legs[i].String())
	}
	if p.to.Place != nil {
		t.cells(p.to.name, clock(route.ArriveAt), "", route.Legs[len(p.via)].String())
	}
	order := "the best that was found"
	if reply.Optimal {
		order = "the best of all"
	}
	_, err := io.WriteString(t.w, "\n")
	t.row("Order", "%s", order)
	reply.visits = []string{p.from.name}
	for _, stop := range reply.Order {
		reply.visits = append(reply.visits, p.via[stop].name)
	}
	reply.visits = append(reply.visits, p.to.name)
	return cmp.Or(err, reply.print(t), printSteps(out, route.Legs))
}
