package command

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/cmd/tideway/internal/trace"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Match finds the roads that the vehicles of a file drove along.
type Match struct {
	File    string        `arg:"" help:"A file of pings: CSV, Parquet, JSON Lines, GPX or GeoJSON; - for standard input."`
	MaxGap  time.Duration `placeholder:"5m" help:"Start a new drive after a longer pause between two pings."`
	Vehicle string        `default:"" enum:",car,taxi,van,truck,moped,bicycle,foot" help:"Whose rules the vehicles follow, such as taxi or truck. Default: the graph's own."`

	Graph         string `group:"From a file" placeholder:"GRAPH|MAP" help:"A graph file, or a map to import first."`
	Coordinates   string `group:"From a file" name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
	RunningRouter `embed:""`
	Reading       pingfile.Flags `embed:"" group:"Reading the pings"`

	JSON     bool   `group:"Output" xor:"output" name:"json" help:"Print each vehicle's reply as a line of JSON instead of a summary."`
	GeoJSON  bool   `group:"Output" xor:"output" name:"geojson" help:"Print the drives as a GeoJSON FeatureCollection."`
	CSV      string `group:"Output" name:"csv" enum:",segments,pings" default:"" placeholder:"ROWS" help:"Print CSV with a row for each of the segments driven, or for each of the pings."`
	Geometry string `group:"Output" default:"polyline6" enum:"polyline6,geojson,none" help:"With --json: polyline6, geojson or none."`
}

// Run fails if no vehicle follows any road, after it has printed that.
func (c Match) Run(ctx context.Context, s Streams) error {
	switch {
	case countSet(c.Graph, c.NATS, c.URL) != 1:
		return usagef("say where the answer comes from, with exactly one of --graph, --nats and --url")
	case c.Graph == "" && c.Coordinates != "":
		return usagef("--coords needs --graph; a running router has its own map")
	case c.CSV != "" && (c.JSON || c.GeoJSON):
		return usagef("give only one of --json, --geojson and --csv")
	case c.MaxGap < 0:
		return usagef("--max-gap must not be negative")
	}
	if err := checkTimeout(c.Timeout); err != nil {
		return err
	}
	open := c.remote
	if c.Graph != "" {
		open = c.local
	}
	m, err := open(ctx, s)
	if err != nil {
		return err
	}
	defer m.close()
	traces, err := c.read(ctx, s, m.reading)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(s.Out)
	output := c.output(out, cmp.Or(m.reading.Zone, time.UTC))
	matchings, err := c.matchAll(ctx, s, m, traces, output)
	if err == nil {
		err = output.finish()
	}
	if err := cmp.Or(err, out.Flush()); err != nil || matchings > 0 {
		return err
	}
	return errors.New("no vehicle follows a road of this map")
}

// matcher is a graph of this process, or a running router.
type matcher struct {
	ask     trace.Ask
	reading pingfile.Options
	close   func()
}

func (c Match) local(ctx context.Context, s Streams) (m matcher, err error) {
	files := mapFiles(c.Graph, c.Coordinates)
	if c.File != standardInput {
		err = checkReadable(c.File)
	}
	if err := cmp.Or(err, checkReadable(files...)); err != nil {
		return m, err
	}
	g, err := loadGraph(ctx, s, files, graph.ImportOptions{})
	if err != nil {
		return m, err
	}
	r, err := router.New(g, router.Options{Potential: "none"})
	if err != nil {
		g.Close()
		return m, err
	}
	release := func() {
		r.Close()
		g.Close()
	}
	return matcher{planner.New(g, r, time.Now, time.Hour).Match, c.Reading.For(g), release}, nil
}

func (c Match) remote(ctx context.Context, _ Streams) (m matcher, err error) {
	server, err := dial(c.NATS, c.URL, c.Token, c.Namespace, c.NATSAccess)
	if err != nil {
		return m, err
	}
	m.ask, m.close = server.Match, server.Close
	known, err := routerDestination{server: server, timeout: c.Timeout}.facts(ctx)
	if err != nil {
		server.Close()
		return m, err
	}
	m.reading = known.pingOptions(c.Reading)
	return m, nil
}

// read gives the vehicles in the order of their first rows, each with its pings in the order of their times.
func (c Match) read(ctx context.Context, s Streams, options pingfile.Options) (traces []trace.Trace, err error) {
	options.Untimed = true
	places := map[string]int{}
	add := func(p ping.Ping) error {
		place, known := places[p.Vehicle]
		if !known {
			place, places[p.Vehicle] = len(traces), len(traces)
			traces = append(traces, trace.Trace{Vehicle: p.Vehicle})
		}
		traces[place].Fixes = append(traces[place].Fixes, p.Fix)
		return nil
	}
	summary, err := readPingFile(ctx, s, c.File, options, func(int) {}, add)
	if err != nil {
		return nil, err
	}
	for _, note := range summary.Notes {
		s.warnf("%s", note)
	}
	for _, d := range summary.Dropped {
		s.warnf("%s dropped as %s, the first at %s", count(d.Rows, "row"), d.Reason, d.First)
	}
	for _, t := range traces {
		slices.SortStableFunc(t.Fixes, func(a, b ping.Fix) int { return cmp.Compare(a.Time, b.Time) })
	}
	return traces, nil
}

// matchAll works on several vehicles at once, passes them on in order, and counts their matchings.
func (c Match) matchAll(
	ctx context.Context, s Streams, m matcher, traces []trace.Trace, output matchOutput,
) (matchings int, _ error) {
	const remoteCalls = 4
	parallel := remoteCalls
	if c.Graph != "" {
		parallel = runtime.GOMAXPROCS(0)
	}
	group, ctx := errgroup.WithContext(ctx)
	replies := make(chan chan *tidewayv1.MatchReply, parallel-1) // and one that is waited for
	group.Go(func() error {
		defer close(replies)
		for _, t := range traces {
			next := make(chan *tidewayv1.MatchReply, 1)
			select {
			case replies <- next:
			case <-ctx.Done():
				return ctx.Err()
			}
			group.Go(func() error {
				reply, err := t.Match(ctx, c.withOptions(m.ask))
				if err != nil {
					return fmt.Errorf("vehicle %s: %w", wire.Quote(t.Vehicle), err)
				}
				next <- reply
				return nil
			})
		}
		return nil
	})
	group.Go(func() error {
		progress, done := console.NewProgress(s.Err), 0
		defer progress.Clear()
		for next := range replies {
			select {
			case reply := <-next:
				matchings += len(reply.Matchings)
				if err := output.add(traces[done], reply); err != nil {
					return err
				}
			case <-ctx.Done():
				return ctx.Err()
			}
			done++
			if c.summarizes() || !console.IsTerminal(s.Out) {
				progress.Report("Matching", int64(done), int64(len(traces)))
			}
		}
		return nil
	})
	err := group.Wait()
	return matchings, err
}

// withOptions completes each request, and holds it to --timeout.
func (c Match) withOptions(ask trace.Ask) trace.Ask {
	return func(ctx context.Context, m *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error) {
		m.Vehicle, m.MaxGapS, m.TimeoutMs = &tidewayv1.Vehicle{Type: c.Vehicle}, c.MaxGap.Seconds(), c.timeoutMs()
		m.Nodes, m.Segments, m.Geometry = c.JSON, c.JSON || c.CSV == "segments", "none"
		if c.GeoJSON || c.JSON && c.Geometry != "none" {
			m.Geometry = "geojson" // whose lines can be joined
		}
		limited, cancel := context.WithTimeout(ctx, c.Timeout)
		defer cancel()
		reply, err := ask(limited, m)
		if err != nil && ctx.Err() == nil && limited.Err() != nil {
			err = fmt.Errorf("there was no answer within %v; see --timeout", c.Timeout)
		}
		return reply, err
	}
}

func (c Match) summarizes() bool { return !c.JSON && !c.GeoJSON && c.CSV == "" }

func (c Match) output(out io.Writer, zone *time.Location) matchOutput {
	switch {
	case c.JSON:
		return matchLines{out, zone, c.Geometry == "polyline6"}
	case c.GeoJSON:
		return &matchFeatures{out: out, zone: zone}
	case c.CSV != "":
		return newMatchRows(out, zone, c.CSV == "pings")
	}
	return &matchSummary{table: newTable(out), zone: zone, dropped: map[string]int64{}}
}
