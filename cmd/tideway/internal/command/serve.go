package command

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/cmd/tideway/internal/mapfile"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/service"
	"github.com/tideway-router/tideway/router"
)

// dataRoot holds each map's default data folder. Traffic is keyed by node ids,
// which mean something else in another map.
const dataRoot = "tideway-data"

// Serve runs the router until its context ends.
type Serve struct {
	Map, Coordinates string
	Demo             bool
	DemoVehicles     int

	HTTP, NATSListen, NATS string
	Kafka                  []string
	Data                   string

	ReadToken, WriteToken string
	AllowAnonymousWrites  bool

	NATSAccess  NATSAccess
	KafkaAccess KafkaAccess

	Traffic                     []string
	Hold                        time.Duration
	Strict                      bool
	Tolerance                   Tolerance
	Now                         string
	CheckpointEvery, QuietAfter time.Duration

	Potential       string
	PotentialMemory string
	Static          string
	StaticRefresh   time.Duration
	Workers, Queue  int
	Timeout         time.Duration
	MaxWatches      int

	LogLevel string
	Pprof    bool
}

// Run returns nil after a clean stop, also one that comes while it is loading.
func (c Serve) Run(ctx context.Context, s Streams) error {
	config, err := c.config(s)
	if err != nil {
		return err
	}
	if err := c.checkFiles(); err != nil {
		return err
	}
	var city *demo
	if c.Demo {
		if !signal.Ignored(syscall.SIGHUP) { // closing the terminal cleans up too
			var stop func()
			ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
			defer stop()
		}
		scratch, err := os.MkdirTemp("", "tideway-demo-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
		city = &demo{dir: scratch}
		if config.Data == "" {
			config.Data, config.Throwaway = filepath.Join(scratch, "data"), true
		}
	}
	err = c.serve(ctx, s, config, city)
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

func (c Serve) serve(ctx context.Context, s Streams, config service.Config, city *demo) (err error) {
	started, log := time.Now(), config.Log
	reload := make(chan os.Signal, 1)
	if city == nil {
		signal.Notify(reload, syscall.SIGHUP)
		defer signal.Stop(reload)
	}
	running, err := service.Listen(config)
	if err != nil {
		return err
	}
	var g *graph.Graph
	defer func() {
		if err = errors.Join(err, running.Close()); g != nil {
			err = errors.Join(err, g.Close())
		}
	}()

	files, traffic, options := mapFiles(c.Map, c.Coordinates), c.Traffic, graph.ImportOptions{}
	if city != nil {
		if err := city.write(c.Now); err != nil {
			return err
		}
		files, traffic, options.TimeZone = []string{city.mapFile()}, append(city.trafficFiles(), traffic...), demoZone
	}
	open := func() (*graph.Graph, error) {
		g, err := loadGraph(ctx, s, files, options)
		if err == nil {
			info := g.Info()
			log.Info().Str("map", filepath.Base(files[0])).Int("nodes", info.Nodes).Int("segments", info.Segments).Str("zone", info.TimeZone).Msg("map loaded")
		}
		return g, err
	}
	if g, err = open(); err != nil {
		return err
	}
	if err := running.Load(ctx, g, traffic); err != nil {
		return err
	}
	ready := log.Info().Str("http", running.HTTPURL()).Str("nats", running.NATSURL())
	if config.Data != "" && !config.Throwaway {
		ready.Str("data", config.Data)
	}
	ready.Stringer("took", time.Since(started).Round(time.Millisecond)).Msg("ready")
	if city != nil {
		if err := city.invite(ctx, s.Out, g, running); err != nil {
			return err
		}
		defer c.startFleet(ctx, running, log)()
	}
	for {
		select {
		case <-ctx.Done():
			log.Info().Msg("stopping")
			return nil
		case err := <-running.Failed():
			return err
		case <-reload:
		}
		if next, err := running.Swap(ctx, open); err == nil {
			g, err = next, g.Close()
			log.Info().Err(err).Msg("serving the new map")
		} else if ctx.Err() == nil {
			log.Error().Err(err).Msg("cannot load the new map; the old one stays")
		}
	}
}

// loadGraph opens a graph file, or imports a map with a progress bar.
func loadGraph(ctx context.Context, s Streams, files []string, options graph.ImportOptions) (*graph.Graph, error) {
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	options.Progress = progress.Report
	return mapfile.Load(ctx, files, options)
}

func (c Serve) config(s Streams) (service.Config, error) {
	config := service.Config{
		HTTP: c.HTTP, NATS: c.NATS, NATSListen: c.NATSListen, Data: c.Data,
		Tokens: api.Tokens{Read: c.ReadToken, Write: c.WriteToken},
		Strict: c.Strict, ProfileTolerance: float64(c.Tolerance),
		Hold: c.Hold, Now: c.Now, Workers: c.Workers, Queue: c.Queue, Timeout: c.Timeout,
		CheckpointEvery: c.CheckpointEvery, QuietAfter: c.QuietAfter,
		MaxWatches: c.MaxWatches, Pprof: c.Pprof, Version: Version(),
	}
	memory, memoryErr := humanize.ParseBytes(c.PotentialMemory)
	level, levelErr := zerolog.ParseLevel(c.LogLevel)
	switch {
	case c.Demo && c.Map != "":
		return config, usagef("--demo brings its own map; leave out either it or %s", c.Map)
	case !c.Demo && c.Map == "":
		return config, usagef("name a graph file or a map, or try --demo")
	case memoryErr != nil || memory > math.MaxInt64:
		return config, usagef("--potential-memory: %q is not a size such as 512MiB or 2GB", c.PotentialMemory)
	case c.CheckpointEvery < 0 || c.QuietAfter < 0:
		return config, usagef("--checkpoint-every and --quiet-after must not be negative")
	case c.MaxWatches < 1 || c.MaxWatches > math.MaxInt32/1000:
		return config, usagef("--max-watches must be from 1 to %d", math.MaxInt32/1000)
	case c.DemoVehicles < 0 || c.DemoVehicles > c.MaxWatches && c.Demo:
		return config, usagef("--demo-vehicles must be from 0 to --max-watches")
	case levelErr != nil:
		return config, usagef("--log-level: %v", levelErr)
	case c.Workers < 0 || c.Queue < 0 || c.Workers > math.MaxInt32 || c.Queue > math.MaxInt32:
		return config, usagef("--workers and --queue must be from 0 to %d", math.MaxInt32)
	}
	var natsErr, kafkaErr, staticErr error
	config.Static, staticErr = staticConfig(c.Static, c.StaticRefresh, c.Map, s)
	config.NATSOptions, natsErr = natsOptions(c.NATS, c.NATSAccess)
	config.Kafka, kafkaErr = kafkaConfig(c.Kafka, c.KafkaAccess)
	checks := []error{
		checkAddress("--http", c.HTTP), checkAddress("--nats-listen", c.NATSListen), checkTokens(config.Tokens), c.checkExposure(), natsErr, kafkaErr, staticErr,
		checkHold(c.Hold), checkTime("--now", c.Now), checkPotential(c.Potential), checkTimeout(c.Timeout),
	}
	if err := cmp.Or(checks...); err != nil {
		return config, err
	}
	config.Router = router.Options{Potential: c.Potential, PotentialMemory: int64(memory)}
	config.Log = console.NewLogger(s.Err, level)
	if c.Data == "" && c.NATS == "" && !c.Demo {
		name := filepath.Base(c.Map)
		for _, suffix := range []string{".gz", ".bz2", ".pbf", ".osm", ".gr", ".graph"} {
			name = cmp.Or(strings.TrimSuffix(name, suffix), name)
		}
		config.Data = filepath.Join(dataRoot, name)
	}
	return config, nil
}

func (c Serve) checkExposure() error {
	if c.WriteToken != "" || c.AllowAnonymousWrites {
		return nil
	}
	if err := checkLoopback("--http", c.HTTP); err != nil || c.NATS != "" {
		return err
	}
	return checkLoopback("--nats-listen", c.NATSListen)
}

// checkFiles finds a mistyped name before anything is created or imported.
func (c Serve) checkFiles() error {
	if c.Demo {
		return checkReadable(c.Traffic...)
	}
	return checkReadable(append(mapFiles(c.Map, c.Coordinates), c.Traffic...)...)
}
