package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/learn"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// Learn makes weekly profiles for all roads from files of pings.
type Learn struct {
	Files   []string `arg:"" name:"file" help:"Files of pings, in any order, or - for standard input."`
	Graph   string   `required:"" placeholder:"GRAPH|MAP" help:"A graph file, or a map to import first."`
	Output  string   `short:"o" required:"" placeholder:"OUT" help:"The traffic file to write. It is compressed if its name ends in .gz."`
	Feed    string   `default:"learned" placeholder:"NAME" help:"The feed that the profiles belong to. Default: learned."`
	TempDir string   `placeholder:"DIR" help:"The folder in which the pings are sorted, at 32 bytes each. Default: the system's."`
	JSON    bool     `name:"json" help:"Print the report as JSON."`

	Pings pingfile.Flags `embed:"" group:"Reading the pings"`
}

// Run learns, writes the traffic file and prints a report.
func (c Learn) Run(ctx context.Context, s Streams) error {
	if err := c.check(); err != nil {
		return err
	}
	started := time.Now()
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	g, err := LoadMap(ctx, []string{c.Graph}, graph.ImportOptions{Progress: progress.Report})
	if err != nil {
		return err
	}
	defer g.Close()
	learner, err := learn.New(g, learn.Options{TempDir: c.TempDir, Progress: progress.Report})
	if err != nil {
		return fmt.Errorf("%s: %w", c.Graph, err)
	}
	defer learner.Close()
	rows, err := c.read(ctx, s, c.Pings.For(g), learner, progress)
	if err != nil {
		return c.advise(err)
	}
	result, err := learner.Learn(ctx)
	if err != nil {
		return c.advise(err)
	}
	progress.Report("writing", 0, 0)
	if err := c.write(ctx, result); err != nil {
		return err
	}
	progress.Clear()
	report := learnReport{result.Report, c.Output, c.Feed, time.Since(started).Round(time.Millisecond).Seconds()}
	for reason, count := range rows {
		report.Pings += count
		report.Dropped[reason] += count
	}
	report.warn(s)
	return report.print(s.Out, c.JSON)
}

func (c Learn) check() error {
	if c.Feed == "" {
		return usagef("--feed is empty")
	}
	if err := wire.CheckFeed(c.Feed); err != nil {
		return usagef("--feed: %v", err)
	}
	inputs := append([]string{c.Graph}, c.Files...)
	if err := checkNotInput(c.Output, inputs); err != nil {
		return err
	}
	if err := checkReadable(inputs...); err != nil {
		return err
	}
	if i := slices.Index(c.Files, standardInput); i >= 0 && slices.Contains(c.Files[i+1:], standardInput) {
		return usagef("standard input can be read only once")
	}
	if c.TempDir != "" {
		if stat, err := os.Stat(c.TempDir); err != nil || !stat.IsDir() {
			return usagef("--temp-dir: %s is not a folder", c.TempDir)
		}
	}
	return checkWritable(c.Output)
}

func (c Learn) advise(err error) error {
	switch {
	case errors.Is(err, learn.ErrTemporaryFile):
		return fmt.Errorf("%w; choose another folder with --temp-dir", err)
	case errors.Is(err, learn.ErrWrongMap):
		return fmt.Errorf("%w; check that %s is the map of these pings", err, c.Graph)
	}
	return err
}

// read gives the learner the pings of all files, several at once, and counts the dropped rows by reason.
// One of several files may be without pings, as on a holiday.
func (c Learn) read(
	ctx context.Context, s Streams, options pingfile.Options, learner *learn.Learner, progress *console.Progress,
) (map[string]int64, error) {
	var size int64
	for _, path := range c.Files {
		stat, err := os.Stat(path)
		if err != nil || !stat.Mode().IsRegular() {
			size = 0 // unknown
			break
		}
		size += stat.Size()
	}
	var done atomic.Int64
	advance := func(bytes int) { progress.Report("reading", done.Add(int64(bytes)), size) }

	const mostReaders = 8 // each has buffers of its own
	summaries, empty := make([]pingfile.Summary, len(c.Files)), make([]error, len(c.Files))
	readers, ctx := errgroup.WithContext(ctx)
	readers.SetLimit(min(runtime.GOMAXPROCS(0), mostReaders))
	for i, path := range c.Files {
		readers.Go(func() (err error) {
			summaries[i], err = readPings(ctx, s, path, options, learner, advance)
			if errors.Is(err, pingfile.ErrNoPings) && len(c.Files) > 1 {
				empty[i], err = err, nil
			}
			return err
		})
	}
	if err := readers.Wait(); err != nil {
		return nil, err
	}
	progress.Clear()
	rows, told := map[string]int64{}, map[string]bool{}
	for i, summary := range summaries {
		if empty[i] != nil {
			s.warnf("%v", empty[i])
		}
		for _, note := range summary.Notes {
			if !told[note] {
				fmt.Fprintln(s.Err, "note:", console.Text(inputName(c.Files[i])+": "+note))
			}
			told[note] = true
		}
		for _, dropped := range summary.Dropped {
			if rows[dropped.Reason] == 0 {
				s.warnf("the first row dropped as %s: %s", dropped.Reason, dropped.First)
			}
			rows[dropped.Reason] += int64(dropped.Rows)
		}
	}
	return rows, nil
}

func readPings(
	ctx context.Context, s Streams, path string, options pingfile.Options, learner *learn.Learner, advance func(bytes int),
) (pingfile.Summary, error) {
	batch := make([]ping.Ping, 0, 1024)
	summary, err := readPingFile(ctx, s, path, options, advance, func(p ping.Ping) error {
		if batch = append(batch, p); len(batch) < cap(batch) {
			return nil
		}
		full := batch
		batch = batch[:0]
		return learner.Add(full...)
	})
	if err != nil {
		return summary, err
	}
	return summary, learner.Add(batch...)
}

func (c Learn) write(ctx context.Context, result *learn.Result) error {
	return writePacked(c.Output, func(w io.Writer) error { return result.Write(interruptible{ctx, w}, c.Feed) })
}
