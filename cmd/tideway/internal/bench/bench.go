// Package bench does the work of "tideway bench": it measures the router
// against plain time-dependent Dijkstra, and fails on any answer that differs.
//
// D is that Dijkstra's mean time in the same run. Each experiment draws its
// trips and changes from the seed and a label of its own, so its counts do not
// depend on which others run.
package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/plot"
	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/potentials/methods"
)

const (
	maxTrips    = 1_000_000
	maxDuration = 24 * time.Hour
)

// Command holds the flags of "tideway bench".
type Command struct {
	Map         string `arg:"" optional:"" help:"A graph file, or a map to import first. Default: a generated network."`
	Coordinates string `arg:"" optional:"" name:"coords" help:"The .co file of a DIMACS map."`
	Nodes       int    `placeholder:"200000" help:"The size of the generated network."`

	Traffic     []string `group:"Traffic" sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable. Default: made-up rush hours and incidents."`
	Now         string   `group:"Traffic" placeholder:"TIME" help:"The time to take as now. Default: the real time with --traffic, else a Tuesday at 08:00."`
	Curves      string   `group:"Traffic" placeholder:"FILE" help:"A CSV file with a week of measured speeds, for the made-up rush hours."`
	CurvesStart string   `group:"Traffic" placeholder:"DAY" help:"The day of that file's first row, such as thursday."`

	Experiments []string      `group:"Experiments" name:"experiment" placeholder:"NAME" help:"Any of potentials (the default), ranks, fresh, stream, customize, shape, ch-potentials, dynamic-alt, questions, static, static-metrics, static-ranks, highways and edge-flags, or all."`
	Potentials  []string      `group:"Experiments" name:"potential" placeholder:"NAME" help:"Any of ${potentials}. Default: all, but only the first for fresh and stream."`
	Static      []string      `group:"Experiments" placeholder:"NAME" help:"Any of cch, ${static}, for the experiments whose names start with static. Default: all."`
	Feeds       []string      `group:"Experiments" name:"feed" placeholder:"NAME" help:"Any of none, fleet, rolling, burst and national, for stream. Default: all."`
	Duration    time.Duration `group:"Experiments" placeholder:"SPAN" help:"The time over which stream spreads its trips, for each feed. Default: 0.3 s a trip."`
	Trips       int           `group:"Experiments" default:"200" help:"How many trips are timed. All other samples scale with it."`
	Seed        uint64        `group:"Experiments" default:"1" help:"The same seed gives the same trips and changes."`

	JSON bool   `group:"Output" name:"json" help:"Print the tables as JSON."`
	SVG  string `group:"Output" name:"svg" placeholder:"FILE" help:"Write the plot of static-ranks, if that runs, or else run ranks and write its plot."`
}

type experiment struct {
	name string
	run  func(*lab, context.Context) ([]*table.Table, error)
}

var experiments = []experiment{
	{"potentials", (*lab).comparePotentials},
	{"ranks", (*lab).ranks},
	{"fresh", (*lab).fresh},
	{"stream", (*lab).stream},
	{"customize", (*lab).customize},
	{"shape", (*lab).shape},
	{"ch-potentials", (*lab).chPotentials},
	{"dynamic-alt", (*lab).dynamicALT},
	{"questions", (*lab).questions},
	{"static", (*lab).staticRoutes},
	{"static-metrics", (*lab).staticMetrics},
	{"static-ranks", (*lab).staticRanks},
	{"highways", (*lab).highways},
	{"edge-flags", (*lab).edgeFlags},
}

// report is what --json prints.
type report struct {
	Setting setting        `json:"setting"`
	Tables  []*table.Table `json:"tables"`
	Checked int            `json:"answers_checked"`
}

// Run does the experiments. Tables for people appear as each one ends, JSON when all have.
func (c Command) Run(ctx context.Context, s command.Streams) error {
	if err := c.check(); err != nil {
		return err
	}
	l, err := c.open(ctx, s.Err)
	if err != nil {
		return err
	}
	defer l.graph.Close()
	text, result := s.Out, report{Setting: l.setting()}
	if c.JSON {
		text = io.Discard
	}
	if _, err := fmt.Fprintln(text, result.Setting); err != nil {
		return err
	}
	var drawn plot.Plot
	for _, e := range experiments {
		if !c.wants(e.name) {
			continue
		}
		tables, err := e.run(l, ctx)
		if e.name == c.plotted() {
			drawn = l.rankPlot
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		for _, t := range tables {
			if _, err := fmt.Fprintln(text, t); err != nil {
				return err
			}
		}
		result.Tables = append(result.Tables, tables...)
	}
	result.Checked = l.checked
	if c.JSON {
		encoder := json.NewEncoder(s.Out)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(result)
	} else {
		_, err = fmt.Fprintf(s.Out, "%d answers were checked against Dijkstra, and none was wrong.\n", result.Checked)
	}
	if err != nil || c.SVG == "" {
		return err
	}
	return atomicfile.Write(c.SVG, func(w io.Writer) error {
		_, err := io.WriteString(w, drawn.SVG())
		return err
	})
}

// plotted is the experiment that --svg draws.
func (c Command) plotted() string {
	if slices.Contains(c.Experiments, "static-ranks") {
		return "static-ranks"
	}
	return "ranks"
}

func (c Command) wants(name string) bool {
	if name == c.plotted() && c.SVG != "" {
		return true
	}
	if len(c.Experiments) == 0 {
		return name == experiments[0].name
	}
	return slices.Contains(c.Experiments, name) || slices.Contains(c.Experiments, "all")
}

func (c Command) check() error {
	_, knownDay := weekday(c.CurvesStart)
	switch {
	case c.Trips < 1 || c.Trips > maxTrips:
		return usagef("--trips must be from 1 to %d, not %d", maxTrips, c.Trips)
	case c.Duration < 0 || c.Duration > maxDuration:
		return usagef("--duration must be from 0 to %v, not %v", maxDuration, c.Duration)
	case c.Map != "" && c.Nodes != 0:
		return usagef("--nodes is the size of a generated network; leave out either it or %s", c.Map)
	case c.Nodes != 0 && (c.Nodes < generate.MinNodes || c.Nodes > generate.MaxNodes):
		return usagef("--nodes must be from %d to %d, not %d", generate.MinNodes, generate.MaxNodes, c.Nodes)
	case c.Map == "" && len(c.Traffic) > 0:
		return usagef("--traffic needs the map that it is for")
	case c.Curves != "" && len(c.Traffic) > 0:
		return usagef("give either --traffic or --curves")
	case c.Curves != "" && !knownDay:
		return usagef("--curves needs --curves-start, the day of its first row, such as thursday")
	case c.Curves == "" && c.CurvesStart != "":
		return usagef("--curves-start needs --curves")
	}
	if _, err := wire.ParseTime(cmp.Or(c.Now, rushHour), time.UTC); err != nil {
		return usagef("--now: %v", err)
	}
	var names []string
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return cmp.Or(checkNames("--experiment", c.Experiments, append(names, "all")),
		checkNames("--potential", c.Potentials, methods.Names()), checkNames("--static", c.Static, staticNames()),
		checkNames("--feed", c.Feeds, synth.FeedNames[:]), checkOutput(c.SVG))
}

func checkNames(flag string, given, known []string) error {
	for _, name := range given {
		if !slices.Contains(known, name) {
			return usagef("%s: %q is not one of %s", flag, name, strings.Join(known, ", "))
		}
	}
	return nil
}

// checkOutput spares the user a long run whose plot has nowhere to go.
func checkOutput(path string) error {
	if path == "" {
		return nil
	}
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it exists and is not a regular file", path)
	}
	if stat, err := os.Stat(filepath.Dir(path)); err != nil || !stat.IsDir() {
		return fmt.Errorf("cannot write %s: there is no such folder", path)
	}
	return nil
}

func weekday(name string) (time.Weekday, bool) {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if strings.EqualFold(name, day.String()) {
			return day, true
		}
	}
	return 0, false
}

func usagef(format string, args ...any) error {
	return command.UsageError(fmt.Sprintf(format, args...))
}
