package command

import (
	"cmp"
	"context"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
)

// Import turns a map into a graph file.
type Import struct {
	Maps     []string      `arg:"" name:"map" help:"OpenStreetMap files (.osm.pbf, .osm, .osm.gz, .osm.bz2) to join, with any changes to them (.osc), or a DIMACS graph (.gr, .gr.gz) and its .co file."`
	Output   string        `short:"o" required:"" placeholder:"GRAPH" help:"The graph file to write."`
	By       graph.Travel  `default:"car" enum:"car,moped,bicycle,foot" help:"The way of travel: car (with taxis and trucks), moped, bicycle or foot."`
	TimeZone string        `name:"timezone" placeholder:"ZONE" help:"An IANA name. Default: by the map's position, or UTC for DIMACS."`
	Settings string        `placeholder:"FILE" help:"A TOML file that overrides the road rules which 'tideway settings' prints."`
	Unit     time.Duration `default:"1ms" help:"The time of one DIMACS weight."`
}

// Run imports the map and prints a summary.
func (c Import) Run(ctx context.Context, s Streams) error {
	if err := c.check(); err != nil {
		return err
	}
	started := time.Now()
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	g, err := graph.Import(ctx, c.Maps, graph.ImportOptions{
		By: c.By, TimeZone: c.TimeZone, Settings: c.Settings, Unit: c.Unit, Progress: progress.Report,
	})
	if err != nil {
		return err
	}
	progress.Report("writing", 0, 0)
	if err := g.Save(c.Output); err != nil {
		return err
	}
	progress.Clear()
	t := newTable(s.Out)
	describeGraph(t, c.Output, g)
	t.row("Took", "%s", span(time.Since(started)))
	return t.flush()
}

func (c Import) check() error {
	files := c.Maps
	if c.Settings != "" {
		files = append([]string{c.Settings}, files...)
	}
	if c.Unit <= 0 {
		return usagef("--unit must be above 0, not %v", c.Unit)
	}
	if _, err := time.LoadLocation(c.TimeZone); err != nil {
		return usagef("--timezone: %q is not an IANA name such as Europe/Rome", c.TimeZone)
	}
	return cmp.Or(checkNotInput(c.Output, files), checkReadable(files...), checkWritable(c.Output))
}

func mapFiles(path, coordinates string) []string {
	if coordinates == "" {
		return []string{path}
	}
	return []string{path, coordinates}
}
