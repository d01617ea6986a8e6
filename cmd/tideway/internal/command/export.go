package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/export"
)

// Export writes a stretch of a router's archive as a traffic file.
type Export struct {
	From   string `placeholder:"TIME" help:"The file starts with all that the router held then. Default: the archive's start, or 6 days before --to."`
	To     string `placeholder:"TIME" help:"It has each change up to then. Default: the archive's end."`
	Output string `short:"o" placeholder:"FILE" help:"Write this file instead of standard output; compressed if it ends in .gz."`

	URL   string `group:"From a running router" name:"url" placeholder:"URL" help:"Ask over HTTP."`
	Token string `group:"From a running router" env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's read or write token."`

	Data        string `group:"From a data folder" placeholder:"DIR" help:"A router's data folder, which may be in use. Default with --graph: tideway-data/<map>."`
	Graph       string `group:"From a data folder" placeholder:"GRAPH|MAP" help:"The map. Default: the one that the router was last given."`
	Coordinates string `group:"From a data folder" name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
}

// Run writes the file. With Output, a failure leaves none.
func (c Export) Run(ctx context.Context, s Streams) error {
	if (c.URL == "") == (countSet(c.Data, c.Graph) == 0) {
		return usagef("say where the archive is, with either --url or --data")
	}
	if err := cmp.Or(checkTime("--from", c.From), checkTime("--to", c.To), checkToken("--token", c.Token)); err != nil {
		return err
	}
	if err := checkOutput(c.Output, nil); err != nil {
		return err
	}
	var file meteredWriter
	err := writeOutput(s, c.Output, func(w io.Writer) error {
		if file.w = w; c.URL != "" {
			return exportFrom(ctx, c.URL, c.Token, &file, c.From, c.To)
		}
		return c.fromFolder(ctx, s, &file)
	})
	switch {
	case err != nil:
	case file.bytes == 0:
		s.warnf("the router had no traffic in that stretch, so the file is empty")
	case !isStandardOutput(c.Output):
		fmt.Fprintf(s.Err, "exported %s of traffic\n", humanize.Bytes(uint64(file.bytes)))
	}
	return err
}

func exportFrom(ctx context.Context, url, token string, w io.Writer, from, to string) error {
	server, err := dial("", url, token, "", NATSAccess{})
	if err != nil {
		return err
	}
	defer server.Close()
	return server.Export(ctx, w, from, to)
}

func (c Export) fromFolder(ctx context.Context, s Streams, w io.Writer) error {
	catalog, err := archive.Read(cmp.Or(c.Data, defaultData(c.Graph, "")))
	if err != nil {
		return err
	}
	files := mapFiles(c.Graph, c.Coordinates)
	if c.Graph == "" {
		if files = catalog.MapFiles(); len(files) == 0 {
			return errors.New("the archive does not name its map; give it with --graph")
		}
	}
	if err := checkReadable(files...); err != nil {
		return fmt.Errorf("%w; name the router's map with --graph", err)
	}
	if err := checkNotInput(c.Output, files); err != nil {
		return err
	}
	g, err := loadGraph(ctx, s, files, graph.ImportOptions{})
	if err != nil {
		return err
	}
	defer g.Close()
	end := catalog.Until() // a router may still be running, and have had no news since
	for _, text := range []string{c.From, c.To} {
		if t, err := timeOrNow("", text, g.Zone()); text != "" && err == nil && t.After(end) && t.Before(time.Now()) {
			s.warnf("the archive's last record is from %s, before %s", moment(catalog.Until().In(g.Zone())), text)
			end = t
		}
	}
	stretch, err := export.Open(ctx, archive.Reader{Catalog: catalog.In(g.Zone()), Graph: g}, c.From, c.To, end)
	if err != nil {
		return err
	}
	if stretch.OtherMap {
		s.warnf("the router had another map at --from; its traffic has been placed on this one")
	}
	return stretch.Write(ctx, w)
}
