package command

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/cmd/tideway/internal/trace"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// matchOutput prints the vehicles of a file, one after the other.
type matchOutput interface {
	add(trace.Trace, *tidewayv1.MatchReply) error
	finish() error
}

// listedDrives is how many a summary lists.
const listedDrives = 40

// matchSummary is for people.
type matchSummary struct {
	table table
	zone  *time.Location

	vehicles, drives, pings, matched int
	stays                            int
	dropped                          map[string]int64 // pings, by reason
	metres                           float64
	lost                             []string // the vehicles without a drive
}

func (o *matchSummary) add(t trace.Trace, reply *tidewayv1.MatchReply) error {
	pings := make([]int64, len(reply.Matchings))
	for _, p := range reply.Points {
		if p.Matching != nil {
			pings[*p.Matching]++
			o.matched++
		} else {
			o.dropped[p.GetDropped()]++
		}
	}
	for i, m := range reply.Matchings {
		if o.drives == 0 {
			o.table.cells("Vehicle", "Start", "Duration", "Distance", "Pings", "Confidence", "From", "To", "Notes")
		}
		o.drives, o.metres = o.drives+1, o.metres+m.DistanceM
		if o.drives > listedDrives {
			continue
		}
		start, duration := "-", "-"
		if m.DepartAt != nil {
			start, duration = moment(wire.LocalTime(m.DepartAt, o.zone)), span(seconds(m.GetDurationS()))
		}
		o.table.cells(t.Vehicle, start, duration, distance(m.DistanceM), humanize.Comma(pings[i]),
			fmt.Sprintf("%.0f%%", 100*m.Confidence), roadAt(reply.Points[m.First]), roadAt(reply.Points[m.Last]),
			notesOn(m))
	}
	if len(reply.Matchings) == 0 {
		o.lost = append(o.lost, t.Vehicle)
	}
	o.vehicles, o.pings = o.vehicles+1, o.pings+len(t.Fixes)
	o.stays += len(reply.Stays)
	return nil
}

func notesOn(m *tidewayv1.Matching) string {
	var notes []string
	if m.Split != nil {
		notes = append(notes, "split: "+*m.Split)
	}
	if m.Illegal {
		notes = append(notes, "broke a rule")
	}
	return strings.Join(notes, "; ")
}

func roadAt(p *tidewayv1.MatchedPoint) string {
	if p.GetName() == "" {
		return fmt.Sprintf("%.5f,%.5f", p.GetLat(), p.GetLon())
	}
	return abridged(p.GetName())
}

func (o *matchSummary) finish() error {
	if more := o.drives - listedDrives; more > 0 {
		o.table.cells(fmt.Sprintf("and %s more; --json, --geojson and --csv have all", humanize.Comma(int64(more))))
	}
	if o.drives > 0 {
		o.table.cells()
	}
	o.table.cells(fmt.Sprintf("Matched %s of %s of %s: %s, %s, %s", humanize.Comma(int64(o.matched)), count(o.pings, "ping"),
		count(o.vehicles, "vehicle"), count(o.drives, "drive"), distance(o.metres), count(o.stays, "stay")))
	for _, reason := range slices.Sorted(maps.Keys(o.dropped)) {
		o.table.cells(fmt.Sprintf("Left out %s as %s", count(o.dropped[reason], "ping"), reason))
	}
	if len(o.lost) > 0 {
		o.table.cells(fmt.Sprintf("No drive for %s, such as %s", count(len(o.lost), "vehicle"), wire.Quote(o.lost[0])))
	}
	return o.table.flush()
}

// matchLines prints each reply as a line of JSON.
type matchLines struct {
	out      io.Writer
	zone     *time.Location
	polyline bool
}

func (o matchLines) add(_ trace.Trace, reply *tidewayv1.MatchReply) error {
	for _, m := range reply.Matchings {
		if o.polyline {
			var line []graph.Point
			for position := range slices.Chunk(m.Geojson.GetCoordinates(), 2) {
				line = append(line, graph.Point{Lon: position[0], Lat: position[1]})
			}
			m.Polyline, m.Geojson = new(planner.EncodePolyline(line)), nil
		}
	}
	body, err := wire.Marshal(wire.JSON, reply, o.zone)
	if err != nil {
		return err
	}
	return printJSON(o.out, body)
}

func (matchLines) finish() error { return nil }

// matchFeatures prints a FeatureCollection with a LineString for each drive.
type matchFeatures struct {
	out     io.Writer
	zone    *time.Location
	started bool
}

const featuresStart = `{"type":"FeatureCollection","features":[`

func (o *matchFeatures) add(t trace.Trace, reply *tidewayv1.MatchReply) error {
	for i, m := range reply.Matchings {
		properties := map[string]any{
			"vehicle": t.Vehicle, "matching": i, "confidence": m.Confidence, "distance_m": m.DistanceM,
			"split": m.Split, "illegal": m.Illegal,
		}
		if m.DepartAt != nil {
			properties["depart_at"], properties["arrive_at"] = timeCell(m.DepartAt, o.zone), timeCell(m.ArriveAt, o.zone)
			properties["duration_s"] = m.DurationS
		}
		positions := slices.Collect(slices.Chunk(m.Geojson.GetCoordinates(), 2))
		line := map[string]any{"type": "LineString", "coordinates": positions}
		feature, err := json.Marshal(map[string]any{"type": "Feature", "geometry": line, "properties": properties})
		if err != nil {
			return err
		}
		before := ","
		if !o.started {
			before, o.started = featuresStart+"\n", true
		}
		if err := printJSON(o.out, append([]byte(before), feature...)); err != nil {
			return err
		}
	}
	return nil
}

func (o *matchFeatures) finish() error {
	if !o.started {
		return printJSON(o.out, []byte(featuresStart+"]}"))
	}
	return printJSON(o.out, []byte("]}"))
}

// matchRows prints CSV, with a row for each ping or else for each segment.
type matchRows struct {
	csv   *csv.Writer // which keeps its first error
	zone  *time.Location
	pings bool
}

func newMatchRows(out io.Writer, zone *time.Location, pings bool) matchRows {
	o := matchRows{csv.NewWriter(out), zone, pings}
	if pings {
		o.row("vehicle", "time", "lat", "lon", "matching", "road_lat", "road_lon", "distance_m", "from", "to", "way",
			"name", "confidence", "dropped")
	} else {
		o.row("vehicle", "matching", "from", "to", "way", "name", "distance_m", "enter_at", "duration_s", "kmh", "broke")
	}
	return o
}

func (o matchRows) row(cells ...string) { _ = o.csv.Write(cells) }

func (o matchRows) add(t trace.Trace, reply *tidewayv1.MatchReply) error {
	vehicle := textCell(t.Vehicle)
	if o.pings {
		for i, p := range reply.Points {
			asked := t.Ping(i)
			o.row(vehicle, timeCell(asked.Time, o.zone), numberCell(asked.Lat), numberCell(asked.Lon),
				optionalCell(p.Matching), optionalCell(p.Lat), optionalCell(p.Lon), optionalCell(p.DistanceM),
				optionalCell(p.From), optionalCell(p.To), optionalCell(p.Way), textCell(p.GetName()),
				optionalCell(p.Confidence), textCell(p.GetDropped()))
		}
		return o.csv.Error()
	}
	for i, m := range reply.Matchings {
		for _, s := range m.Segments {
			o.row(vehicle, strconv.Itoa(i), optionalCell(&s.From), optionalCell(&s.To), optionalCell(&s.Way),
				textCell(s.Name), numberCell(s.DistanceM), timeCell(s.EnterAt, o.zone), optionalCell(s.DurationS),
				optionalCell(s.Kmh), textCell(s.GetBroke()))
		}
	}
	return o.csv.Error()
}

func (o matchRows) finish() error {
	o.csv.Flush()
	return o.csv.Error()
}

func optionalCell[N float64 | int64 | uint32](n *N) string {
	if n == nil {
		return ""
	}
	if f, isFloat := any(*n).(float64); isFloat {
		return numberCell(f)
	}
	return strconv.FormatInt(int64(*n), 10)
}

func timeCell(t *timestamppb.Timestamp, zone *time.Location) string {
	if t == nil {
		return ""
	}
	return wire.LocalTime(t, zone).Format(time.RFC3339Nano)
}
