package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/cmd/tideway/internal/placefile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const listedWarnings = 10

// Matrix finds the time and distance from every source to every target.
type Matrix struct {
	Sources     string        `arg:"" help:"A CSV file of places, with the columns lat and lon, or node, and perhaps name, heading and depart_at; - for standard input; or one place."`
	Targets     string        `arg:"" optional:"" help:"The same, without depart_at. Default: the sources."`
	Timing      Timing        `embed:""`
	Until       string        `placeholder:"TIME" help:"Find a matrix for each departure up to this one."`
	Every       time.Duration `placeholder:"1h" help:"With --until: the time between departures. Default: 1h."`
	Epsilon     float64       `placeholder:"0.05" help:"Be quicker: let each route take up to this share longer than the best."`
	Best        uint32        `placeholder:"N" help:"Keep only the N quickest sources of each target."`
	MaxDuration time.Duration `placeholder:"20m" help:"Keep only the pairs within this time."`
	Partial     bool          `help:"Warn of a bad place and leave its cells empty, instead of failing."`
	Roads       Roads         `embed:"" group:"Roads and vehicle"`
	Preferences Preferences   `embed:"" group:"Roads and vehicle"`
	Patience    Patience      `embed:""`
	Snapping    Snapping      `embed:"" group:"Roads and vehicle"`
	Answerer    Answerer      `embed:""`

	Grid string `group:"Output" enum:",durations,distances" default:"" placeholder:"WHAT" help:"Print durations or distances with a row for each source, instead of a row for each pair."`
	JSON bool   `group:"Output" name:"json" help:"Print each reply as a line of JSON instead of CSV."`
}

func (c Matrix) check() error {
	switch {
	case c.JSON && c.Grid != "":
		return usagef("give either --grid or --json")
	case c.Every != 0 && c.Until == "":
		return usagef("--every needs --until")
	case c.Every != 0 && c.Every < time.Second:
		return usagef("--every must be 1s or more, not %v", c.Every)
	case !(c.Epsilon >= 0 && c.Epsilon <= router.MaxEpsilon):
		return usagef("--epsilon must be from 0 to %d", router.MaxEpsilon)
	case c.MaxDuration < 0:
		return usagef("--max-duration must not be negative")
	}
	return cmp.Or(answerer(c.Answerer).check(), c.Timing.check(answerer(c.Answerer)), checkTime("--until", c.Until))
}

// Run prints CSV, in which a pair without a route has empty cells.
func (c Matrix) Run(ctx context.Context, s Streams) (err error) {
	if err := c.check(); err != nil {
		return err
	}
	a := answerer(c.Answerer)
	m := &tidewayv1.MatrixRequest{
		DepartAt: c.Timing.DepartAt, Traffic: c.Timing.Mode, AsOf: c.Timing.AsOf, Avoid: c.Roads.Avoid, TimeoutMs: a.timeoutMs(),
		Epsilon: c.Epsilon, Best: c.Best, MaxDurationS: c.MaxDuration.Seconds(), Partial: c.Partial,
	}
	o, err := parseTripOptions(c.Patience, c.Preferences, c.Roads)
	if err != nil {
		return err
	}
	m.Preset, m.MaxWaitS, m.Prefer, m.Vehicle, m.AvoidAreas = c.Roads.Preset, o.maxWait, o.prefer, o.vehicle, o.areas
	sources, targets, err := c.read(s)
	if err != nil {
		return err
	}
	m.Sources, m.Targets = sources.Places, targets.Places
	if err := c.Snapping.apply(slices.Concat(m.Sources, m.Targets)...); err != nil {
		return err
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Matrix(ctx, m, time.Now(), planner.Directly)
	}
	out, warned := newMatrixCSV(s.Out, c, sources.Names, targets.Names), map[string]bool{}
	own := map[int]time.Time{} // the departures of the sources whose clocks differ from those of the first
	err = a.open(ctx, s, func(ask asker) error {
		for first := true; first || m.DepartAt != ""; first = false {
			body, err := ask(ctx, question{api.Matrix, m, plan})
			if err != nil {
				return err
			}
			var reply tidewayv1.MatrixReply
			var local struct { // which keeps the map's offset
				DepartAt time.Time `json:"depart_at"`
			}
			if err = cmp.Or(api.Decode(wire.JSON, body, &reply), json.Unmarshal(body, &local)); err == nil {
				m.DepartAt, err = c.departureAfter(local.DepartAt, first)
			}
			if err == nil && slices.ContainsFunc(reply.Rows, func(r *tidewayv1.Row) bool { return r.DepartAt != nil }) {
				own, err = ownDepartures(body)
			}
			switch _, wrongCall := errors.AsType[UsageError](err); {
			case c.JSON && !wrongCall:
				err = cmp.Or(err, printJSON(s.Out, body))
			case err == nil:
				c.warn(s, &reply, sources, targets, warned)
				err = out.write(local.DepartAt, own, reply.Rows)
			}
			if err != nil {
				return err
			}
			for i, source := range m.Sources {
				if last, differs := own[i]; differs {
					own[i] = last.Add(cmp.Or(c.Every, time.Hour))
					source.DepartAt = own[i].Format(time.RFC3339Nano)
				}
			}
		}
		return nil
	})
	return withLine(err, map[string]placefile.List{"sources": sources, "targets": targets})
}

// ownDepartures gives the depart_at of those rows of a reply that have one, with its offset.
func ownDepartures(body []byte) (map[int]time.Time, error) {
	var reply struct {
		Rows []struct {
			DepartAt time.Time `json:"depart_at"`
		}
	}
	own, err := map[int]time.Time{}, json.Unmarshal(body, &reply)
	for i, row := range reply.Rows {
		if !row.DepartAt.IsZero() {
			own[i] = row.DepartAt
		}
	}
	return own, err
}

func (c Matrix) read(s Streams) (sources, targets placefile.List, err error) {
	options := placefile.Options{
		Limit: router.MaxMatrixPlaces, Departures: true, Day: cmp.Or(c.Timing.DepartAt, c.Timing.AsOf, c.Answerer.Now),
		KeepBad: c.Partial,
	}
	if sources, err = readPlaces(s, "SOURCES", c.Sources, options); err != nil {
		return sources, targets, err
	}
	if c.Until != "" && slices.ContainsFunc(sources.Places, func(p *tidewayv1.Place) bool { return p.DepartAt != "" }) {
		return sources, targets, usagef("give either --until or a depart_at for each source")
	}
	if options.Departures = false; c.Targets != "" && c.Targets != c.Sources {
		targets, err = readPlaces(s, "TARGETS", c.Targets, options)
		return sources, targets, err
	}
	targets = sources
	targets.Places = nil
	for _, source := range sources.Places {
		target := proto.CloneOf(source)
		target.DepartAt = ""
		targets.Places = append(targets.Places, target)
	}
	return sources, targets, nil
}

// departureAfter gives the next departure, or "" after the last. Only a reply tells the map's offset and its clock.
func (c Matrix) departureAfter(last time.Time, first bool) (string, error) {
	if c.Until == "" {
		return "", nil
	}
	_, offset := last.Zone()
	until, err := timeOrNow("--until", c.Until, time.FixedZone("", offset))
	every := cmp.Or(c.Every, time.Hour)
	switch left := until.Sub(last); {
	case err != nil:
		return "", err
	case first && left < 0:
		return "", usagef("--until is before the first departure, %s", moment(last))
	case first && left/every >= router.MaxDepartures:
		return "", usagef("--until and --every give more than %d departures", router.MaxDepartures)
	case left < every:
		return "", nil
	}
	return last.Add(every).Format(time.RFC3339Nano), nil
}

// warn tells what has not been told for an earlier departure.
func (c Matrix) warn(s Streams, reply *tidewayv1.MatrixReply, sources, targets placefile.List, told map[string]bool) {
	all := []string{farthestMove("source", sources.Names, reply.Sources)}
	if c.Targets != "" {
		all = append(all, farthestMove("target", targets.Names, reply.Targets))
	}
	for _, w := range reply.Warnings {
		role, list, i := "sources", sources, int(w.Waypoint)
		if i >= len(sources.Places) {
			role, list, i = "targets", targets, i-len(sources.Places)
		}
		switch _, cause, _ := strings.Cut(w.Message, ": "); {
		case w.Code != "bad_place" || i >= len(list.Lines):
			all = append(all, w.Message)
		case role == "sources" || c.Targets != "":
			all = append(all, fmt.Sprintf("line %d of the %s: %s", list.Lines[i], role, cmp.Or(list.Faults[i], cause)))
		}
	}
	listed := 0
	for _, text := range all {
		if text != "" && !told[text] {
			if told[text], listed = true, listed+1; listed <= listedWarnings {
				s.warnf("%s", text)
			}
		}
	}
	if listed > listedWarnings {
		s.warnf("%d more like these; --json has all", listed-listedWarnings)
	}
}

// readPlaces takes an argument for one place if it has that form and no file has that name.
func readPlaces(s Streams, role, argument string, options placefile.Options) (placefile.List, error) {
	if _, err := os.Stat(argument); err != nil && onePlace.MatchString(argument) {
		place, err := parsePlace(role, argument)
		return placefile.List{Places: []*tidewayv1.Place{place}, Names: []string{"1"}}, err
	}
	return readFile(argument, s.In, func(r io.Reader) (placefile.List, error) { return placefile.Read(r, options) })
}

// withLine adds to a refusal of one place, such as sources[3], the line that it is on.
func withLine(err error, lists map[string]placefile.List) error {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		field, index := refusal.Place()
		if lines := lists[field].Lines; index < len(lines) {
			_, cause, _ := strings.Cut(refusal.Message, ": ")
			return api.Errorf(refusal.Code, "line %d of the %s: %s", lines[index], field, cause)
		}
	}
	return err
}

// farthestMove gives a warning if some places are far from their roads, or else "".
func farthestMove(role string, names []string, waypoints []*tidewayv1.Waypoint) string {
	moved, farthest := 0, 0
	for i, w := range waypoints[:min(len(waypoints), len(names))] {
		if w.DistanceM >= farFromRoad {
			moved++
		}
		if w.DistanceM > waypoints[farthest].DistanceM {
			farthest = i
		}
	}
	if moved == 0 {
		return ""
	}
	return fmt.Sprintf("%s moved %d m or more to a road; the farthest, %q, by %s",
		count(moved, role), farFromRoad, names[farthest], distance(waypoints[farthest].DistanceM))
}
