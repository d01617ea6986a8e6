package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/timedep"
)

const maxSamples = 20_000

// Inspect shows a graph, or the travel-time function of one of its segments.
type Inspect struct {
	Graph       string        `arg:"" help:"A graph file, or a map to import first."`
	Coordinates string        `arg:"" name:"coords" optional:"" help:"The .co file of a DIMACS map."`
	Segment     string        `placeholder:"FROM,TO" help:"Show the travel times between two adjacent nodes, by their ids."`
	Traffic     []string      `sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable."`
	Now         string        `placeholder:"TIME" help:"The time to take as now, where the table starts."`
	Hold        time.Duration `default:"1h" help:"How long a report without valid_until holds."`
	AsOf        string        `placeholder:"TIME" help:"Show the traffic of this past time, from a router's archive, and take it as now."`
	Data        string        `placeholder:"DIR" help:"For --as-of: the router's data folder. Default: tideway-data/<map>."`
	URL         string        `name:"url" placeholder:"URL" help:"For --as-of: take the traffic from the router at this HTTP URL instead."`
	Token       string        `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"That router's read or write token."`
	Span        time.Duration `default:"3h" help:"How far the table reaches."`
	Step        time.Duration `default:"15m" help:"The time between its rows."`
}

// Run prints the description.
func (c Inspect) Run(ctx context.Context, s Streams) error {
	from, to, err := c.check()
	if err != nil {
		return err
	}
	g, err := loadGraph(ctx, s, mapFiles(c.Graph, c.Coordinates), graph.ImportOptions{})
	if err != nil {
		return err
	}
	defer g.Close()
	var segments []graph.Segment
	if c.Segment != "" {
		segments, err = g.Segments(nil, from, to)
		if err != nil {
			return err
		}
		segments = slices.DeleteFunc(segments, func(s graph.Segment) bool { return g.Original(g.Arc(s)) != g.Arc(s) })
	}
	traffic, now, err := c.traffic(ctx, s, g)
	if err != nil {
		return err
	}
	if c.Segment == "" {
		t := newTable(s.Out)
		describeGraph(t, c.Graph, g)
		if n := traffic.Counts(); len(c.Traffic) > 0 || c.AsOf != "" {
			t.row("Traffic", "%s with a profile, %s, %s, %s", count(n.Profiles, "segment"),
				count(n.Reports, "report"), count(n.Closures, "closure"), count(n.Limits, "limit"))
		}
		return t.flush()
	}
	for i, segment := range segments {
		title := fmt.Sprintf("node %d to node %d", from, to)
		if len(segments) > 1 {
			title += fmt.Sprintf(", parallel road %d of %d", i+1, len(segments))
		}
		if i > 0 {
			fmt.Fprintln(s.Out)
		}
		err := cmp.Or(describeSegment(s.Out, title, traffic, segment), c.printFunction(s.Out, traffic, segment, now))
		if err != nil {
			return err
		}
	}
	return nil
}

// traffic reads the files or the archive, and gives the time to take as now.
func (c Inspect) traffic(ctx context.Context, s Streams, g *graph.Graph) (*timedep.Snapshot, time.Time, error) {
	if c.URL != "" {
		return c.fetchPast(ctx, s, g)
	}
	if c.AsOf != "" {
		state, err := readPast(ctx, s, g, cmp.Or(c.Data, defaultData(c.Graph, "")), c.AsOf)
		if err != nil {
			return nil, time.Time{}, err
		}
		if state.OtherMap {
			s.warnf("the router had another map then; its traffic has been placed on this one")
		}
		return state.Traffic, state.At, nil
	}
	now, err := timeOrNow("--now", c.Now, g.Zone())
	if err != nil {
		return nil, now, err
	}
	traffic, err := c.read(ctx, s, g, now, c.Traffic...)
	return traffic, now, err
}

func (c Inspect) read(ctx context.Context, s Streams, g *graph.Graph, now time.Time, files ...string) (*timedep.Snapshot, error) {
	traffic := timedep.Empty(g)
	err := loadTraffic(ctx, s, g, files, now, c.Hold, func(batches ...timedep.Batch) { traffic = traffic.Apply(batches...) })
	return traffic, err
}

// fetchPast has a router export the one instant.
func (c Inspect) fetchPast(ctx context.Context, s Streams, g *graph.Graph) (*timedep.Snapshot, time.Time, error) {
	at, err := timeOrNow("--as-of", c.AsOf, g.Zone())
	if err != nil {
		return nil, at, err
	}
	file, err := os.CreateTemp("", "tideway-past-*.jsonl")
	if err != nil {
		return nil, at, err
	}
	defer os.Remove(file.Name())
	exported, instant := meteredWriter{w: file}, at.Format(time.RFC3339Nano)
	if err := cmp.Or(exportFrom(ctx, c.URL, c.Token, &exported, instant, instant), file.Close()); err != nil {
		if refusal, refused := errors.AsType[*client.Error](err); refused {
			refusal.Message = strings.TrimPrefix(refusal.Message, "from: ")
		}
		return nil, at, fmt.Errorf("--as-of: %w", err)
	}
	if exported.bytes == 0 {
		return timedep.Empty(g), at, nil
	}
	traffic, err := c.read(ctx, s, g, at, file.Name())
	return traffic, at, err
}

func (c Inspect) check() (from, to int64, err error) {
	if c.Segment != "" {
		first, second, _ := strings.Cut(c.Segment, ",")
		id := func(text string) (int64, error) {
			return strconv.ParseInt(strings.TrimPrefix(strings.TrimSpace(text), "node:"), 10, 64)
		}
		var toErr error
		from, err = id(first)
		to, toErr = id(second)
		if err != nil || toErr != nil {
			return 0, 0, usagef("--segment: %q is not two node ids such as 17,18", c.Segment)
		}
	}
	if c.Step < time.Second || c.Span < 0 || c.Span/c.Step > maxSamples {
		return 0, 0, usagef("--step must be at least 1s, and --span from 0 to %d steps", maxSamples)
	}
	switch {
	case c.AsOf == "" && countSet(c.Data, c.URL) > 0:
		return 0, 0, usagef("--data and --url need --as-of")
	case countSet(c.Data, c.URL) > 1:
		return 0, 0, usagef("say where the archive is, with either --url or --data")
	case c.AsOf != "" && (c.Now != "" || len(c.Traffic) > 0):
		return 0, 0, usagef("--as-of takes the traffic and the time from an archive; leave out --traffic and --now")
	}
	return from, to, cmp.Or(checkHold(c.Hold), checkTime("--now", c.Now), checkTime("--as-of", c.AsOf),
		checkReadable(mapFiles(c.Graph, c.Coordinates)...), checkReadable(c.Traffic...))
}

// printFunction samples a segment's function at each step, and wherever a
// report, a closure or a limit starts or ends.
func (c Inspect) printFunction(out io.Writer, traffic *timedep.Snapshot, segment graph.Segment, now time.Time) error {
	g, parts := traffic.Graph(), traffic.Describe(segment)
	now = now.Truncate(time.Millisecond) // as each row's time is
	end, zone := now.Add(c.Span), g.ZoneOf(g.Arc(segment))
	moments := []time.Time{now}
	for at := now.Truncate(c.Step); !at.After(end); at = at.Add(c.Step) {
		moments = append(moments, at)
	}
	for _, report := range planner.ReportsIn(parts) {
		moments = append(moments, report.Until)
	}
	for _, limit := range parts.Limits {
		moments = append(moments, limit.Start, limit.End)
	}
	for _, closure := range parts.Closures {
		moments = append(moments, closure.Start, closure.End)
	}
	for i := range moments {
		moments[i] = moments[i].Truncate(time.Millisecond)
	}
	moments = slices.DeleteFunc(moments, func(at time.Time) bool { return at.Before(now) || at.After(end) })
	slices.SortFunc(moments, time.Time.Compare)

	t, costs := newTable(out), traffic.Costs(timedep.Live)
	t.cells()
	t.cells("Reached at", "Takes", "Speed", "From")
	for _, at := range slices.CompactFunc(moments, time.Time.Equal) {
		passage := traffic.Explain(segment, at, timedep.Live)
		causes := costs.Causes(segment, passage)
		obstacle := waitCause(passage.Closure, causes.ClosureFeed, "")
		if passage.Leave == timedep.Never {
			t.cells(moment(at.In(zone)), "-", "-", obstacle+", until it is lifted")
			continue
		}
		reached := timedep.TimeOf(at)
		speed, source := "-", sourceName(passage.Source.String(), causes.Feed, causes.Limit)
		if driving := passage.Leave - passage.Enter; g.HasCoordinates() && driving > 0 {
			speed = kmh(g.Length(segment), millis(driving))
		}
		if wait := millis(passage.Enter - reached); wait > 0 {
			source += fmt.Sprintf(", after waiting %s for %s", span(wait), obstacle)
		}
		t.cells(moment(at.In(zone)), fmt.Sprintf("%.3f s", millis(passage.Leave-reached).Seconds()), speed, source)
	}
	return t.flush()
}
