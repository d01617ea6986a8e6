package bench

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/timedep"
)

const (
	defaultNodes = 200_000
	// rushHour is the clock under made-up traffic: a Tuesday morning, in the map's zone.
	rushHour = "2026-03-10T08:00"
)

// open loads the map and its traffic. The caller must close the lab's graph.
func (c Command) open(ctx context.Context, progress io.Writer) (*lab, error) {
	l := &lab{Command: c, progress: progress, began: time.Now()}
	var err error
	if l.graph, err = l.loadGraph(ctx); err != nil {
		return nil, err
	}
	if err := l.prepare(ctx); err != nil {
		return nil, errors.Join(err, l.graph.Close())
	}
	return l, nil
}

func (l *lab) loadGraph(ctx context.Context) (*graph.Graph, error) {
	if l.Map != "" {
		l.sayf("loading %s", l.Map)
		files := slices.DeleteFunc([]string{l.Map, l.Coordinates}, func(name string) bool { return name == "" })
		return command.LoadMap(ctx, files, graph.ImportOptions{})
	}
	l.sayf("generating a network")
	network, err := generate.New(cmp.Or(l.Nodes, defaultNodes), l.Seed)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "tideway-bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	file, err := os.Create(filepath.Join(dir, "generated.osm"))
	if err != nil {
		return nil, err
	}
	buffer := bufio.NewWriter(file)
	if err := cmp.Or(network.WriteOSM(buffer), buffer.Flush(), file.Close()); err != nil {
		return nil, err
	}
	return graph.Import(ctx, []string{file.Name()}, graph.ImportOptions{TimeZone: "UTC"})
}

func (l *lab) prepare(ctx context.Context) (err error) {
	if l.graph.NumArcs() > 0 {
		l.roads = synth.Survey(l.graph, l.random("survey"))
	}
	if l.roads == nil || len(l.roads.Mainland) < 2 {
		return errors.New("the map has no two junctions that lead to each other")
	}
	if l.Now == "" && len(l.Traffic) > 0 {
		l.now = time.Now().Truncate(time.Second).In(l.graph.Zone())
	} else if l.now, err = wire.ParseTime(cmp.Or(l.Now, rushHour), l.graph.Zone()); err != nil {
		return usagef("--now: %v", err)
	}
	if len(l.Traffic) > 0 {
		err = l.readTraffic(ctx)
	} else {
		err = l.makeUpTraffic()
	}
	l.traffic = timedep.Empty(l.graph).Apply(l.batches...)
	l.observed = slices.MaxFunc([]time.Time{l.now, l.traffic.AsOf()}, time.Time.Compare)
	l.plain = astar.NewNetwork(l.graph, 0).NewSearch()
	return err
}

func (l *lab) readTraffic(ctx context.Context) error {
	l.sayf("reading the traffic")
	var mu sync.Mutex
	in, err := ingest.New(ingest.Config{Graph: l.graph, Shift: time.Until(l.now), Sink: func(batches ...timedep.Batch) {
		mu.Lock()
		defer mu.Unlock()
		l.batches = append(l.batches, batches...)
	}})
	if err != nil {
		return err
	}
	results, err := in.LoadFiles(ctx, nil, l.Traffic...)
	if err != nil {
		return err
	}
	for i, r := range results {
		if len(r.Rejections) > 0 {
			l.sayf("warning: %s: %d accepted, %d rejected; the first: %s", l.Traffic[i], r.Accepted,
				r.Rejected, r.Rejections[0].Message)
		}
	}
	return nil
}

func (l *lab) makeUpTraffic() error {
	curves, err := l.loadCurves()
	if err == nil {
		l.batches = []timedep.Batch{l.roads.Scenario(l.random("scenario"), curves, l.now)}
	}
	return err
}

func (l *lab) loadCurves() ([]timedep.Profile, error) {
	if l.Curves == "" {
		return synth.Curves()
	}
	file, err := os.Open(l.Curves)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	first, _ := weekday(l.CurvesStart)
	curves, err := synth.ReadCurves(file, first)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.Curves, err)
	}
	return curves, nil
}
