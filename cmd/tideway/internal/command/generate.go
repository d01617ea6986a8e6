package command

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/roads/generate"
)

// Generate writes a made-up road network with traffic.
type Generate struct {
	Nodes  int    `required:"" placeholder:"N" help:"How many nodes the network has."`
	Seed   uint64 `default:"1" help:"The same seed gives the same network."`
	Output string `short:"o" required:"" placeholder:"PREFIX" help:"Writes PREFIX.gr.gz, PREFIX.co.gz and PREFIX.jsonl.gz."`
	OSM    bool   `name:"osm" help:"Also write the roads as OpenStreetMap XML, to PREFIX.osm.gz."`
}

// Run writes the files and lists them.
func (c Generate) Run(ctx context.Context, s Streams) error {
	if c.Nodes < generate.MinNodes || c.Nodes > generate.MaxNodes {
		return usagef("--nodes must be from %d to %d, not %d", generate.MinNodes, generate.MaxNodes, c.Nodes)
	}
	if c.Output == "" || os.IsPathSeparator(c.Output[len(c.Output)-1]) {
		return usagef("--output is the start of the files' names, such as %scity", c.Output)
	}
	type file struct {
		label, path string
		write       func(*generate.Network, io.Writer) error
	}
	files := []file{
		{"Roads", c.Output + ".gr.gz", (*generate.Network).WriteArcs},
		{"Coordinates", c.Output + ".co.gz", (*generate.Network).WriteCoordinates},
		{"Profiles", c.Output + ".jsonl.gz", (*generate.Network).WriteProfiles},
	}
	if c.OSM {
		files = append(files, file{"Map", c.Output + ".osm.gz", (*generate.Network).WriteOSM})
	}
	for _, f := range files {
		if err := checkWritable(f.path); err != nil {
			return err
		}
	}
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	steps := int64(len(files) + 1)
	progress.Report("generating", 0, steps)
	network, err := generate.New(c.Nodes, c.Seed)
	if err != nil {
		return err
	}
	t := newTable(s.Out)
	for i, f := range files {
		progress.Report("writing "+f.path, int64(i+1), steps)
		err := atomicfile.Write(f.path, func(w io.Writer) error {
			packed := gzip.NewWriter(interruptible{ctx, w})
			if err := f.write(network, packed); err != nil {
				return err
			}
			return errors.Join(packed.Close(), ctx.Err())
		})
		if err != nil {
			return err
		}
		t.row(f.label, "%s", withSize(f.path))
	}
	progress.Clear()
	trip := network.SampleTrip()
	t.row("Try", "tideway route node:%d node:%d --graph %s --coords %s --traffic %s",
		trip.From, trip.To, shellWord(files[0].path), shellWord(files[1].path), shellWord(files[2].path))
	return t.flush()
}

// interruptible is a writer that fails once its context has ended.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}
