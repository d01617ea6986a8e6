package command

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/datadir"
	"github.com/tideway-router/tideway/internal/server/past"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/server/service"
	"github.com/tideway-router/tideway/router"
)

// leastRequestLog leaves each of the log's two files room for a line.
const leastRequestLog = 16_000

// History says what a router keeps of the past.
type History struct {
	ArchiveSize    string `env:"TIDEWAY_ARCHIVE_SIZE" default:"2GB" placeholder:"2GB" help:"The most disk that past traffic may take, for as_of and export. 0 keeps none."`
	ArchiveMemory  string `env:"TIDEWAY_ARCHIVE_MEMORY" default:"0" placeholder:"SIZE" help:"Memory for answering as_of. Default: a quarter of the process's limit, or else 1GiB."`
	RequestLog     string `env:"TIDEWAY_REQUEST_LOG" placeholder:"FILE" help:"Write each question and its result to this file, as JSON Lines. It holds people's places."`
	RequestLogSize string `env:"TIDEWAY_REQUEST_LOG_SIZE" default:"1GB" placeholder:"1GB" help:"The most disk that FILE and the older FILE.1 take together. 0 leaves rotating to you."`
}

func (h History) configure(config *service.Config, mapFile, coordinates string) error {
	err := cmp.Or(
		parseSize("--archive-size", h.ArchiveSize, &config.ArchiveSize),
		parseSize("--archive-memory", h.ArchiveMemory, &config.ArchiveMemory),
		parseSize("--request-log-size", h.RequestLogSize, &config.RequestLogSize),
	)
	if size := config.RequestLogSize; err == nil && size > 0 && size < leastRequestLog {
		return usagef("--request-log-size must be 0, or 16kB or more")
	}
	config.RequestLog = h.RequestLog
	for _, file := range []string{mapFile, coordinates} {
		if path, err := filepath.Abs(file); file != "" && err == nil {
			config.MapFiles = append(config.MapFiles, path)
		}
	}
	return err
}

// lendArchiveFolder lets a router without a data folder keep an archive while it runs.
// The user's cache is on a disk, where the temporary folder may be in memory.
func lendArchiveFolder(config *service.Config) (remove func()) {
	var removeFolder func() error
	cache, err := os.UserCacheDir()
	if err == nil {
		config.ArchiveData, removeFolder, err = datadir.Scratch(filepath.Join(cache, "tideway", "archives"))
	}
	if err != nil {
		config.Log.Warn().Err(err).Msg("there is no folder for the archive; give one with --data")
		return func() {}
	}
	config.Log.Info().Str("folder", config.ArchiveData).Msg("without --data, the archive lasts until the router stops")
	return func() { _ = removeFolder() } // or else the next start does
}

func parseSize(flag, text string, bytes *int64) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n > math.MaxInt64/2 {
		return usagef("%s: %q is not a size such as 512MiB or 2GB", flag, text)
	}
	*bytes = int64(n)
	return nil
}

// readPast rebuilds the traffic of a time from a data folder.
func readPast(ctx context.Context, s Streams, g *graph.Graph, data, asOf string) (*archive.State, error) {
	at, err := timeOrNow("--as-of", asOf, g.Zone())
	if err != nil {
		return nil, err
	}
	catalog, err := archive.Read(data)
	if err != nil {
		return nil, err
	}
	if end := catalog.Until().In(g.Zone()); at.After(end) && at.After(time.Now()) {
		return nil, fmt.Errorf("--as-of: %s is in the future; the archive ends at %s", asOf, end.Format(time.RFC3339))
	} else if at.After(end) {
		s.warnf("the archive's last record is from %s; this is the traffic of then", moment(end))
	}
	state, err := archive.Reader{Catalog: catalog.In(g.Zone()), Graph: g}.State(ctx, at, nil)
	if err != nil {
		return nil, fmt.Errorf("--as-of: %w", err)
	}
	return state, nil
}

// pastPlanner is a command's planner for its one --as-of, which is made when it is first needed.
type pastPlanner struct {
	once    sync.Once
	planner *planner.Planner
	err     error
}

func (p *pastPlanner) at(ctx context.Context, s Streams, live *router.Router, data, asOf string) (*planner.Planner, error) {
	p.once.Do(func() {
		var state *archive.State
		if state, p.err = readPast(ctx, s, live.Snapshot().Graph(), data, asOf); p.err != nil {
			return
		}
		var fork *router.Router
		if fork, p.err = live.Fork(ctx, state.Traffic, state.At, 0, func() {}); p.err == nil {
			p.planner = past.PlannerOf(fork, state)
		}
	})
	return p.planner, p.err
}
