package command

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/base/cores"
	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxParallel = 1024
	// usualRequests at a time keep a router's workers busy across a network, and leave its queue to others.
	usualRequests = 16
	// Rows wait behind a slow one to keep their order: at most so many for each worker, and so many in all.
	rowsPerWorker = 1024
	waitingRows   = 1 << 16
	waitingBytes  = 64 << 20
)

// Routes finds the route of each trip in a table.
type Routes struct {
	File         string             `arg:"" help:"A table with columns such as from_lat,from_lon,to_lat,to_lon, plain or compressed, or - for standard input."`
	Output       string             `short:"o" placeholder:"FILE" help:"Write the CSV here, once it is whole; compressed if the name ends in .gz. Default: standard output."`
	DateOrder    tripfile.DateOrder `enum:"none,dmy,mdy" default:"none" help:"Whether 03/04/2026 in the trips has the day first (dmy) or the month (mdy). With none, such dates are refused."`
	RouteOptions `embed:""`
	Answerer     Answerer      `embed:""`
	Parallel     int           `placeholder:"N" help:"How many trips to route at a time. Default: one for each core with --graph, and otherwise 16."`
	Retry        time.Duration `group:"From a running router" default:"1m" help:"How long to try a trip again while the router is overloaded or away."`
}

// Run writes each row with its route or its error. It fails if no row has a route.
func (c Routes) Run(ctx context.Context, s Streams) error {
	a := answerer(c.Answerer)
	const anyPlace = "node:0" // each row has its own
	template, err := c.request(a, anyPlace, anyPlace)
	if err := cmp.Or(err, c.check()); err != nil {
		return err
	}
	if err := c.checkFiles(s); err != nil {
		return err
	}
	a.many = true
	if a.Graph == "" {
		a.Timeout += time.Second // so that a trip that takes too long gets the router's own refusal
	}
	var result routesTally
	err = a.open(ctx, s, func(ask asker) error {
		return writeOutput(s, c.Output, func(out io.Writer) error {
			return c.routeAll(ctx, s, template, ask, newRoutesCSV(out), &result)
		})
	})
	if err != nil {
		return cmp.Or(ctx.Err(), err) // an interruption may show as a closed pipe
	}
	return result.report(s)
}

func (c Routes) check() error {
	switch {
	case c.Parallel < 0 || c.Parallel > maxParallel:
		return usagef("--parallel must be from 1 to %d, not %d", maxParallel, c.Parallel)
	case c.Retry < 0:
		return usagef("--retry must be 0 or more, not %v", c.Retry)
	case c.File == standardInput && slices.Contains(c.Answerer.Traffic, standardInput):
		return usagef("standard input can hold either the trips or the traffic")
	}
	return nil
}

// checkFiles keeps the output from replacing an input, or from growing the trips while they are read.
func (c Routes) checkFiles(s Streams) error {
	if err := checkReadable(c.File); err != nil {
		return err
	}
	trips, output := regularFile(c.File, s.In), regularFile(cmp.Or(c.Output, "-"), s.Out)
	if trips != nil && output != nil && os.SameFile(trips, output) {
		return usagef("the output is the input %s; choose another name", c.name())
	}
	a := c.Answerer
	inputs := slices.Concat(mapFiles(a.Graph, a.Coordinates), a.Traffic, c.Roads.AvoidArea, c.Preferences.files(),
		[]string{a.Presets})
	return checkOutput(c.Output, inputs)
}

// regularFile describes the file at a path, or for "-" the one behind a stream. It is nil for anything else.
func regularFile(path string, stream any) os.FileInfo {
	var info os.FileInfo
	if file, isFile := stream.(*os.File); path == "-" && isFile {
		info, _ = file.Stat()
	} else if path != "-" {
		info, _ = os.Stat(path)
	}
	if info == nil || !info.Mode().IsRegular() {
		return nil
	}
	return info
}

func (c Routes) name() string {
	if c.File == standardInput {
		return "standard input"
	}
	return c.File
}

func (c Routes) workers() int {
	if c.Answerer.Graph != "" {
		return cmp.Or(c.Parallel, runtime.GOMAXPROCS(0))
	}
	return cmp.Or(c.Parallel, usualRequests)
}

func (c Routes) routeAll(
	ctx context.Context, s Streams, template *tidewayv1.RouteRequest, ask asker, out *routesCSV, result *routesTally,
) error {
	progress := c.newProgress(s)
	defer progress.Clear()
	workers := c.workers()
	trips := newTripRouter(template, ask, workers, c.Retry)
	err := cores.Stream[routedRow]{
		Workers: workers, MaxItems: min(workers*rowsPerWorker, waitingRows), MaxWeight: waitingBytes,
		Produce: func(ctx context.Context, put func(*routedRow, int64) error) (err error) {
			file := tripfile.Requests{
				Day:       cmp.Or(c.Timing.DepartAt, c.ArriveBy, c.Timing.AsOf, c.Answerer.Now),
				DateOrder: c.DateOrder,
				Header:    out.header,
				Each: func(row tripfile.Request) error {
					progress.rows.Add(1)
					return put(&routedRow{Request: row}, weightOf(row.Cells))
				},
			}
			result.notes, err = c.read(ctx, s, &file, progress)
			return err
		},
		Work: trips.route,
		Finish: func(row *routedRow, more bool) error {
			result.add(row, template)
			progress.show(int64(result.rows))
			return out.row(row, more)
		},
	}.Run(ctx)
	result.replaced = out.replaced
	return cmp.Or(err, out.flush())
}

// weightOf is about the memory that a row holds.
func weightOf(cells []string) (bytes int64) {
	for _, cell := range cells {
		bytes += int64(2*len(cell) + 16)
	}
	return bytes
}

func (c Routes) read(ctx context.Context, s Streams, file *tripfile.Requests, p *routesProgress) (tripfile.Notes, error) {
	in := s.In
	if c.File != standardInput {
		opened, err := os.Open(c.File)
		if err != nil {
			return tripfile.Notes{}, fmt.Errorf("cannot read %s: %w", c.File, withoutPath(err))
		}
		defer opened.Close()
		in = opened
	}
	if p.size == 0 {
		pipe := interruptibleReader(ctx, in)
		defer pipe.Close()
		in = pipe
	}
	return file.Read(c.name(), bufio.NewReader(&meter{r: in, report: p.bytes.Store}))
}

// routesProgress shows how much of the trips file has been answered.
type routesProgress struct {
	*console.Progress
	size        int64        // 0 for a pipe
	bytes, rows atomic.Int64 // that have been read
}

func (c Routes) newProgress(s Streams) *routesProgress {
	p := &routesProgress{Progress: console.NewProgress(s.Err)}
	if isStandardOutput(c.Output) && console.IsTerminal(s.Out) { // the rows show it
		p.Progress = console.NewProgress(io.Discard)
	}
	if info := regularFile(c.File, s.In); info != nil {
		p.size = info.Size()
	}
	return p
}

func (p *routesProgress) show(written int64) {
	share := float64(written) / float64(p.rows.Load())
	p.Report("routing", int64(share*float64(p.bytes.Load())), p.size)
}
