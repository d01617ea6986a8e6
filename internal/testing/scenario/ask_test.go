package scenario

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// question asks one planner, and prints the reply.
type question func(ctx context.Context, p *planner.Planner, d *datadriven.TestData) (string, error)

// ask runs a route or matrix command. Every potential must give the same answer,
// with its bounds as the last update left them and once they are tight.
func (w *world) ask(t *testing.T, d *datadriven.TestData, q question) (string, error) {
	if len(d.CmdArgs) < 2 {
		return "", errors.New("two places are needed")
	}
	var first string
	for _, r := range w.routers {
		for range 2 {
			answer, err := q(t.Context(), planner.New(w.graph, r, func() time.Time { return clock }, time.Hour), d)
			if err != nil {
				return "", err
			}
			first = cmp.Or(first, answer)
			if answer != first {
				return "", fmt.Errorf("%s answers\n%s\nbut the first answer was\n%s", r.Potential(), answer, first)
			}
			if err := r.Tighten(t.Context()); err != nil {
				return "", err
			}
		}
	}
	return first, nil
}

type object = map[string]any

// parse turns a command's options and the given fields into a request, by way of its JSON.
func (w *world) parse(args []datadriven.CmdArg, fields object, request proto.Message) error {
	vehicle := object{}
	for _, arg := range args {
		switch value := strings.Join(arg.Vals, ","); arg.Key {
		case "via":
			fields["via"] = w.places(arg.Vals...)
		case "at", "by":
			if !strings.Contains(value, "T") {
				value = clock.Format(time.DateOnly) + "T" + value
			}
			fields[map[string]string{"at": "depart_at", "by": "arrive_by"}[arg.Key]] = value
		case "avoid":
			fields["avoid"] = arg.Vals
		case "area":
			var ring [][2]float64
			for _, name := range append(arg.Vals, arg.Vals[0]) {
				ring = append(ring, [2]float64{w.points[name].Lon, w.points[name].Lat})
			}
			fields["avoid_areas"] = []any{object{"type": "Polygon", "coordinates": []any{ring}}}
		case "truck", "van", "taxi":
			vehicle["type"], fields["vehicle"] = arg.Key, vehicle
		case "hazmat":
			vehicle[arg.Key], fields["vehicle"] = true, vehicle
		case "height_m", "width_m", "length_m", "weight_t", "axle_t", "max_kmh", "speed_factor":
			vehicle[arg.Key], fields["vehicle"] = json.Number(value), vehicle
		case "max_wait_s", "alternatives":
			fields[arg.Key] = json.Number(value)
		case "explain", "continue_straight":
			fields[arg.Key] = true
		case "arrival":
		default:
			fields[arg.Key] = value
		}
	}
	body, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	return wire.Unmarshal(wire.JSON, body, request)
}

func (w *world) places(texts ...string) (places []object) {
	for _, text := range texts {
		text, stay, stays := strings.Cut(text, "+")
		name, heading, heads := strings.Cut(text, "@")
		place := object{"node": name}
		if p, drawn := w.points[name]; drawn && !isNode(name) {
			place = object{"lat": p.Lat, "lon": p.Lon}
		}
		if stays {
			place["service_s"] = json.Number(stay)
		}
		if heads {
			place["heading"] = json.Number(heading)
		}
		places = append(places, place)
	}
	return places
}

// see reads a reply from its JSON, as a client does.
func (w *world) see(reply proto.Message, seen any) error {
	body, err := wire.Marshal(wire.JSON, reply, w.graph.Zone())
	if err != nil {
		return err
	}
	return json.Unmarshal(body, seen)
}

// Coordinates are stored to a centimetre, which leaves times a few
// milliseconds off the round numbers of the picture.
func tenths(value float64) string { return strconv.FormatFloat(math.Round(value*10)/10, 'f', -1, 64) }

func instant(t time.Time) string { return t.Round(time.Second / 10).Format(time.RFC3339Nano) }

func (w *world) matrix(ctx context.Context, p *planner.Planner, d *datadriven.TestData) (out string, err error) {
	request := &tidewayv1.MatrixRequest{}
	if err := w.parse(d.CmdArgs[2:], object{"sources": w.places(d.CmdArgs[0].Vals...), "targets": w.places(d.CmdArgs[1].Vals...)}, request); err != nil {
		return "", err
	}
	reply, err := p.Matrix(ctx, request, time.Now(), planner.Directly)
	if err != nil {
		return "", err
	}
	var seen struct {
		Rows []struct {
			Durations []*float64 `json:"durations_s"`
		}
	}
	err = w.see(reply, &seen)
	for _, row := range seen.Rows {
		cells := make([]string, len(row.Durations))
		for i, seconds := range row.Durations {
			cells[i] = "null"
			if seconds != nil {
				cells[i] = tenths(*seconds)
			}
		}
		out += strings.Join(cells, " ") + "\n"
	}
	return out, err
}

func (w *world) route(ctx context.Context, p *planner.Planner, d *datadriven.TestData) (string, error) {
	request, ends := &tidewayv1.RouteRequest{}, w.places(d.CmdArgs[0].Key, d.CmdArgs[1].Key)
	if err := w.parse(d.CmdArgs[2:], object{"from": ends[0], "to": ends[1], "nodes": true}, request); err != nil {
		return "", err
	}
	reply, err := p.Route(ctx, request, time.Now())
	if err != nil {
		return fmt.Sprintf("error: %s", api.AsError(err).Code), nil
	}
	var seen struct{ Routes [1]seenRoute }
	err = w.see(reply, &seen)
	return seen.Routes[0].text(d), err
}

type seenRoute struct {
	Duration float64   `json:"duration_s"`
	Distance float64   `json:"distance_m"`
	DepartAt time.Time `json:"depart_at"`
	ArriveAt time.Time `json:"arrive_at"`
	Nodes    []int64
	Waits    []struct {
		From        int64
		Start, End  time.Time
		Restriction bool
		Parking     *struct {
			Name     string
			PassedAt time.Time `json:"passed_at"`
		}
	}
	Warnings []struct{ Code string }
	Legs     []struct {
		Stretches []struct {
			From, To int64
			Turn     float64 `json:"turn_s"`
			KMH      float64
		}
	}
}

func (r seenRoute) text(d *datadriven.TestData) string {
	out := fmt.Sprintf("%s: %s s, %.0f m\n", cmp.Or(strings.Trim(fmt.Sprint(r.Nodes), "[]"), "no node"),
		tenths(r.Duration), r.Distance)
	for _, wait := range r.Waits {
		out += fmt.Sprintf("wait %s s at %d", tenths(wait.End.Sub(wait.Start).Seconds()), wait.From)
		if wait.Restriction {
			out += " for a restriction"
		}
		if wait.Parking != nil {
			out += fmt.Sprintf(", past %s after %s s", wait.Parking.Name,
				tenths(wait.Parking.PassedAt.Sub(r.DepartAt).Seconds()))
		}
		out += "\n"
	}
	for _, warning := range r.Warnings {
		out += "warning: " + warning.Code + "\n"
	}
	for _, leg := range r.Legs {
		for _, s := range leg.Stretches {
			out += fmt.Sprintf("%d-%d: turn %s s, %s km/h\n", s.From, s.To, tenths(s.Turn), tenths(s.KMH))
		}
	}
	if d.HasArg("by") {
		out += "leaves " + instant(r.DepartAt) + "\n"
	}
	if d.HasArg("arrival") {
		out += "arrives " + instant(r.ArriveAt) + "\n"
	}
	return out
}
