package command

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/cmd/tideway/internal/placefile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/client"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const listedWarnings = 10

// Matrix finds the time and distance from every source to every target.
type Matrix struct {
	Sources  string   `arg:"" help:"A CSV file of places, with the columns lat and lon, or node, and perhaps name; - for standard input; or one place."`
	Targets  string   `arg:"" optional:"" help:"The same. Default: the sources."`
	Timing   Timing   `embed:""`
	Roads    Roads    `embed:"" group:"Roads and vehicle"`
	Answerer Answerer `embed:""`

	Grid string `group:"Output" enum:",durations,distances" default:"" placeholder:"WHAT" help:"Print durations or distances with a row for each source, instead of a row for each pair."`
	JSON bool   `group:"Output" name:"json" help:"Print the reply as JSON instead of CSV."`
}

// Run prints CSV, in which a pair without a route has empty cells.
func (c Matrix) Run(ctx context.Context, s Streams) (err error) {
	a := answerer(c.Answerer)
	if c.JSON && c.Grid != "" {
		return usagef("give either --grid or --json")
	}
	if err := cmp.Or(a.check(), checkTime("--depart-at", c.Timing.DepartAt)); err != nil {
		return err
	}
	m := &tidewayv1.MatrixRequest{
		DepartAt: c.Timing.DepartAt, Traffic: c.Timing.Mode, Avoid: c.Roads.Avoid, TimeoutMs: a.timeoutMs(),
	}
	m.Vehicle, m.AvoidAreas, err = parseRoads(c.Roads)
	if err != nil {
		return err
	}
	sources, err := readPlaces(s, "SOURCES", c.Sources)
	targets := sources
	if err == nil && c.Targets != "" && c.Targets != c.Sources {
		targets, err = readPlaces(s, "TARGETS", c.Targets)
	}
	if err != nil {
		return err
	}
	m.Sources, m.Targets = sources.Places, targets.Places
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Matrix(ctx, m, time.Now(), planner.Directly)
	}
	err = a.answer(ctx, s, question{api.Matrix, m, plan}, c.JSON, func(body []byte) error {
		var reply tidewayv1.MatrixReply
		if err := client.Decode(wire.JSON, body, &reply); err != nil {
			return err
		}
		warnOfMoved(s, "source", sources.Names, reply.Sources)
		if c.Targets != "" {
			warnOfMoved(s, "target", targets.Names, reply.Targets)
		}
		for _, w := range reply.Warnings[:min(len(reply.Warnings), listedWarnings)] {
			s.warnf("%s", w.Message)
		}
		if more := len(reply.Warnings) - listedWarnings; more > 0 {
			s.warnf("%d more like these; --json has all", more)
		}
		return c.writeCSV(s.Out, sources.Names, targets.Names, reply.Rows)
	})
	return withLine(err, map[string]placefile.List{"sources": sources, "targets": targets})
}

// readPlaces takes an argument for one place if it has that form and no file has that name.
func readPlaces(s Streams, role, argument string) (placefile.List, error) {
	if _, err := os.Stat(argument); err != nil && onePlace.MatchString(argument) {
		place, err := parsePlace(role, argument)
		return placefile.List{Places: []*tidewayv1.Place{place}, Names: []string{"1"}}, err
	}
	return readFile(argument, s.In, func(r io.Reader) (placefile.List, error) {
		return placefile.Read(r, router.MaxMatrixPlaces)
	})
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

func warnOfMoved(s Streams, role string, names []string, waypoints []*tidewayv1.Waypoint) {
	moved, farthest := 0, 0
	for i, w := range waypoints[:min(len(waypoints), len(names))] {
		if w.DistanceM >= farFromRoad {
			moved++
		}
		if w.DistanceM > waypoints[farthest].DistanceM {
			farthest = i
		}
	}
	if moved > 0 {
		s.warnf("%s moved %d m or more to a road; the farthest, %q, by %s",
			count(moved, role), farFromRoad, names[farthest], distance(waypoints[farthest].DistanceM))
	}
}

func (c Matrix) writeCSV(out io.Writer, sources, targets []string, rows []*tidewayv1.Row) error {
	if len(rows) != len(sources) || slices.ContainsFunc(rows, func(r *tidewayv1.Row) bool {
		return len(r.DurationsS) != len(targets) || len(r.DistancesM) != len(targets)
	}) {
		return errors.New("the reply does not have a cell for each pair")
	}
	sources, targets = cellsOf(sources, textCell), cellsOf(targets, textCell)
	records := [][]string{{"source", "target", "duration_s", "distance_m"}}
	if c.Grid != "" {
		records[0] = append([]string{"source"}, targets...)
	}
	for i, row := range rows {
		durations, distances := cellsOf(row.DurationsS, numberCell), cellsOf(row.DistancesM, numberCell)
		switch c.Grid {
		case "durations":
			records = append(records, append([]string{sources[i]}, durations...))
		case "distances":
			records = append(records, append([]string{sources[i]}, distances...))
		default:
			for j, target := range targets {
				records = append(records, []string{sources[i], target, durations[j], distances[j]})
			}
		}
	}
	return csv.NewWriter(out).WriteAll(records)
}

func cellsOf[T any](values []T, cell func(T) string) []string {
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = cell(value)
	}
	return cells
}

func numberCell(f float64) string {
	if math.IsInf(f, 0) {
		return ""
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

// textCell keeps a spreadsheet from running a name as a formula, and a terminal from obeying it.
func textCell(text string) string {
	if _, err := strconv.ParseFloat(text, 64); err != nil && strings.IndexAny(text, "=+-@") == 0 {
		text = "'" + text
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		return console.Text(text)
	}
	return text
}
