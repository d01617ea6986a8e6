package command

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Departures compares times of departure for one trip.
type Departures struct {
	From        string        `arg:"" help:"A place: lat,lon or node:ID."`
	To          string        `arg:"" help:"Another place."`
	Timing      Timing        `embed:""`
	Until       string        `placeholder:"TIME" help:"The last departure. Default: 3 hours after the first."`
	Every       time.Duration `placeholder:"15m" help:"The time between departures. Default: a round one that gives at most 49."`
	Stops       Stops         `embed:""`
	Roads       Roads         `embed:"" group:"Roads and vehicle"`
	Preferences Preferences   `embed:"" group:"Roads and vehicle"`
	Patience    Patience      `embed:""`
	Snapping    Snapping      `embed:"" group:"Roads and vehicle"`
	Answerer    Answerer      `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a chart."`
}

// Run prints a chart.
func (c Departures) Run(ctx context.Context, s Streams) (err error) {
	a := answerer(c.Answerer)
	if c.Every != 0 && c.Every < time.Second {
		return usagef("--every must be 1s or more, not %v", c.Every)
	}
	if err := cmp.Or(a.check(), c.Timing.check(a), checkTime("--until", c.Until)); err != nil {
		return err
	}
	m := &tidewayv1.DeparturesRequest{
		DepartAt: c.Timing.DepartAt, Until: c.Until, EveryS: c.Every.Seconds(), Traffic: c.Timing.Mode, AsOf: c.Timing.AsOf,
		Avoid: c.Roads.Avoid, ContinueStraight: c.Stops.ContinueStraight, TimeoutMs: a.timeoutMs(),
	}
	m.From, m.To, m.Via, err = parseStops(c.From, c.To, c.Stops)
	if err != nil {
		return err
	}
	o, err := parseTripOptions(c.Patience, c.Preferences, c.Roads)
	if err != nil {
		return err
	}
	m.Preset, m.MaxWaitS, m.Prefer, m.Vehicle, m.AvoidAreas = c.Roads.Preset, o.maxWait, o.prefer, o.vehicle, o.areas
	if err := c.Snapping.apply(append(m.Via, m.From, m.To)...); err != nil {
		return err
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Departures(ctx, m, planner.Directly)
	}
	return a.answer(ctx, s, question{api.Departures, m, plan}, c.JSON,
		func(body []byte) error { return cmp.Or(s.warnOfPlaces(body), chart(s.Out, body)) })
}

// chart draws a bar for each departure, from zero, so that lengths compare as times do.
func chart(out io.Writer, body []byte) error {
	var reply struct {
		Departures []legSummary
		Best       legSummary
		Warnings   []struct{ Message string }
	}
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	best, worst, clock := reply.Best, reply.Best, "Mon 15:04"
	for _, d := range reply.Departures {
		if d.Duration > worst.Duration {
			worst = d
		}
		if d.DepartAt.Second() != best.DepartAt.Second() {
			clock = "Mon 15:04:05"
		}
	}
	var text strings.Builder
	for _, d := range reply.Departures {
		took, drawn := "no route", ""
		if !d.ArriveAt.IsZero() {
			took, drawn = span(seconds(d.Duration)), bar(d.Duration/max(worst.Duration, 1e-3))
		}
		if d.DepartAt.Equal(best.DepartAt) {
			drawn += " best"
		}
		fmt.Fprintln(&text, strings.TrimSpace(fmt.Sprintf("%s  %11s  %s", d.DepartAt.Format(clock), took, drawn)))
	}
	if _, err := fmt.Fprintln(out, text.String()); err != nil {
		return err
	}
	t := newTable(out)
	t.row("Best", "%s, leaving %s", best, moment(best.DepartAt))
	if worst.Duration > best.Duration {
		t.row("Worst", "%s, leaving %s", worst, moment(worst.DepartAt))
	}
	for _, warning := range reply.Warnings {
		t.row("Warning", "%s", warning.Message)
	}
	return t.flush()
}

// bar draws a share of the full width, to an eighth of a column.
func bar(share float64) string {
	const columns = 46 // a line fits in 80
	eighths := int(math.Round(max(0, share) * columns * 8))
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}
