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
	"github.com/tideway-router/tideway/cmd/tideway/internal/memlimit"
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
	Map          string `arg:"" name:"graph" optional:"" help:"A graph file, or a map to import first. SIGHUP loads it again."`
	Coordinates  string `arg:"" name:"coords" optional:"" help:"The .co file of a DIMACS map."`
	Demo         bool   `env:"TIDEWAY_DEMO" help:"Serve a generated city with traffic."`
	DemoVehicles int    `env:"TIDEWAY_DEMO_VEHICLES" default:"150" placeholder:"N" help:"The fleet that drives in the demo and reports its jams. 0 leaves the traffic to you."`
	Presets      string `env:"TIDEWAY_PRESETS" placeholder:"FILE" help:"A YAML or JSON map from names to request options. SIGHUP loads it again."`

	HTTP       string   `group:"Connections" name:"http" env:"TIDEWAY_HTTP" default:"127.0.0.1:8080" help:"Where HTTP listens. Port 0 picks a free one."`
	NATSListen string   `group:"Connections" name:"nats-listen" env:"TIDEWAY_NATS_LISTEN" default:"127.0.0.1:4222" help:"Where the embedded NATS listens."`
	NATS       string   `group:"Connections" name:"nats" env:"TIDEWAY_NATS" placeholder:"URL" help:"Use this NATS server, with JetStream, instead of the embedded one."`
	NATSDomain string   `group:"Connections" name:"nats-domain" env:"TIDEWAY_NATS_DOMAIN" placeholder:"NAME" help:"The JetStream domain, if --nats is a leaf node and its hub keeps the traffic."`
	Kafka      []string `group:"Connections" env:"TIDEWAY_KAFKA" placeholder:"HOST:PORT" help:"Also read traffic from these Kafka brokers."`
	Data       string   `group:"Connections" env:"TIDEWAY_DATA" placeholder:"DIR" help:"Where checkpoints, the archive and the embedded NATS keep the traffic. Default: tideway-data/<map>, or none with --nats."`

	ReadToken            string `group:"Access" env:"TIDEWAY_READ_TOKEN" placeholder:"SECRET" help:"Needed for routes, status and metrics, on HTTP and the embedded NATS."`
	WriteToken           string `group:"Access" env:"TIDEWAY_WRITE_TOKEN" placeholder:"SECRET" help:"Needed to change the traffic there. It reads too."`
	AllowAnonymousWrites bool   `group:"Access" env:"TIDEWAY_ALLOW_ANONYMOUS_WRITES" help:"Listen beyond loopback without a write token."`

	Tenancy     `embed:"" group:"Connections"`
	NATSAccess  NATSAccess  `embed:"" group:"An outside NATS"`
	KafkaAccess KafkaAccess `embed:"" group:"Kafka"`

	Traffic         []string      `group:"Traffic" env:"TIDEWAY_TRAFFIC" placeholder:"FILE" help:"Files to read before the router is ready. Repeatable."`
	Hold            time.Duration `group:"Traffic" env:"TIDEWAY_HOLD" default:"1h" help:"How long a report without valid_until holds."`
	Strict          bool          `group:"Traffic" env:"TIDEWAY_STRICT" help:"Fail at the first row or entry of a traffic file that is rejected."`
	Tolerance       Tolerance     `group:"Traffic" name:"profile-tolerance" env:"TIDEWAY_PROFILE_TOLERANCE" placeholder:"10%" help:"Save memory: let a profile's travel times be off by this much."`
	Now             string        `group:"Traffic" env:"TIDEWAY_NOW" placeholder:"TIME" help:"Start the clock at this time; it runs on from there."`
	CheckpointEvery time.Duration `group:"Traffic" env:"TIDEWAY_CHECKPOINT_EVERY" default:"1m" help:"How often the traffic is saved, and the embedded log trimmed. 0 means never."`
	QuietAfter      time.Duration `group:"Traffic" env:"TIDEWAY_QUIET_AFTER" default:"10m" help:"Warn of a feed that is silent for this long. 0 means never."`

	AllowUnrelatedMap bool `group:"Traffic" env:"TIDEWAY_ALLOW_UNRELATED_MAP" help:"Carry the stored traffic over to a map that has little in common with the one before."`

	History `embed:"" group:"History"`

	NoTrack    bool `group:"Pings" env:"TIDEWAY_NO_TRACK" help:"Take pings in, but leave their matching to processes of tideway track."`
	FleetLimit `embed:"" group:"Pings"`

	Potential       string        `group:"Search" env:"TIDEWAY_POTENTIAL" default:"auto" help:"One of ${potentials}."`
	PotentialMemory string        `group:"Search" env:"TIDEWAY_POTENTIAL_MEMORY" default:"0" placeholder:"SIZE" help:"Memory for bounds, such as 512MiB. Default: the router decides."`
	Static          string        `group:"Search" env:"TIDEWAY_STATIC" placeholder:"NAME" help:"One of ${static}, for the traffic none and frozen. It is kept in GRAPH.NAME, or else in the data folder."`
	StaticRefresh   time.Duration `group:"Search" env:"TIDEWAY_STATIC_REFRESH" default:"5m" help:"How often frozen traffic moves to a new instant. 0 means never."`
	Workers         int           `group:"Search" env:"TIDEWAY_WORKERS" placeholder:"N" help:"Searches at once. Default: one for each core, as far as the limits on CPU and memory allow."`
	Queue           int           `group:"Search" env:"TIDEWAY_QUEUE" default:"1024" help:"Requests that may wait for a worker."`
	Timeout         time.Duration `group:"Search" env:"TIDEWAY_TIMEOUT" default:"10s" help:"The longest that a request may take; ten times that for a matrix of over 250,000 cells."`
	MaxWatches      int           `group:"Search" env:"TIDEWAY_MAX_WATCHES" default:"50000" placeholder:"N" help:"Trips that this router watches at once."`

	LogLevel string `group:"Diagnostics" env:"TIDEWAY_LOG_LEVEL" default:"info" enum:"debug,info,warn,error" help:"One of debug, info, warn and error."`
	Pprof    bool   `group:"Diagnostics" env:"TIDEWAY_PPROF" help:"Serve Go's profiler under /debug/pprof/."`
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
		if !signal.Ignored(syscall.SIGHUP) && c.Presets == "" { // closing the terminal cleans up too
			var stop func()
			ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
			defer stop()
		}
		scratch, err := os.MkdirTemp("", "tideway-demo-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
		city = &demo{dir: scratch, namespace: c.Namespace}
		if config.Data == "" {
			config.Data, config.Throwaway = filepath.Join(scratch, "data"), true
		}
	}
	if config.Data == "" && config.ArchiveSize > 0 {
		defer lendArchiveFolder(&config)()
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
	if city == nil || c.Presets != "" {
		signal.Notify(reload, syscall.SIGHUP)
		defer signal.Stop(reload)
	}
	running, err := service.Listen(config)
	if err != nil {
		return err
	}
	var g *graph.Graph
	defer func() {
		err = errors.Join(err, running.Close())
		if g != nil {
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
			log.Info().Str("map", filepath.Base(files[0])).Int("nodes", info.Nodes).
				Int("segments", info.Segments).Str("zone", info.TimeZone).Msg("map loaded")
		}
		return g, err
	}
	g, err = open()
	if err != nil {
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
		presetsErr := running.ReloadPresets()
		if city != nil {
			continue
		}
		if next, err := running.Swap(ctx, open); err == nil {
			g, err = next, g.Close()
			log.Info().Err(err).Msg("serving the new map")
			if presetsErr != nil { // they may have been written for this map
				_ = running.ReloadPresets() // it logs its failure
			}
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
	return LoadMap(ctx, files, options)
}

func (c Serve) config(s Streams) (service.Config, error) {
	config := service.Config{
		HTTP: c.HTTP, NATS: c.NATS, NATSListen: c.NATSListen, Data: c.Data, Namespace: c.Namespace,
		Tokens:  api.Tokens{Read: c.ReadToken, Write: c.WriteToken},
		Presets: c.Presets, Strict: c.Strict, ProfileTolerance: float64(c.Tolerance),
		Hold: c.Hold, Now: c.Now, Workers: c.Workers, Queue: c.Queue, Timeout: c.Timeout,
		CheckpointEvery: c.CheckpointEvery, QuietAfter: c.QuietAfter,
		MaxWatches: c.MaxWatches, Memory: memlimit.Bytes(), Pprof: c.Pprof, Version: Version(),
		AllowUnrelatedMap: c.AllowUnrelatedMap, NoTrack: c.NoTrack, MaxVehicles: c.MaxVehicles,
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
	config.NATSDomain = c.NATSDomain
	config.NATSOptions, natsErr = natsOptions(c.NATS, c.NATSAccess)
	config.Kafka, kafkaErr = kafkaConfig(c.Kafka, c.Namespace, c.KafkaAccess)
	checks := []error{
		checkDomain(c.NATSDomain, c.NATS), c.checkVehicles(), c.configure(&config, c.Map, c.Coordinates),
		checkAddress("--http", c.HTTP), checkAddress("--nats-listen", c.NATSListen),
		checkTokens(config.Tokens), c.checkExposure(), natsErr, kafkaErr, staticErr,
		checkHold(c.Hold), checkTime("--now", c.Now), checkPotential(c.Potential), checkTimeout(c.Timeout),
	}
	if err := cmp.Or(checks...); err != nil {
		return config, err
	}
	config.Router = router.Options{Potential: c.Potential, PotentialMemory: int64(memory)}
	config.Log = console.NewLogger(s.Err, level)
	if c.Data == "" && c.NATS == "" && !c.Demo {
		config.Data = defaultData(c.Map, c.Namespace)
	}
	if config.Static.File != "" && config.Data != "" {
		config.Static.SpareFile = filepath.Join(config.Data, "static."+c.Static)
	}
	return config, nil
}

// defaultData is the data folder of a router with the embedded NATS that was given none.
func defaultData(mapFile string, namespace api.Namespace) string {
	name := filepath.Base(mapFile)
	for _, suffix := range []string{".gz", ".bz2", ".pbf", ".osm", ".gr", ".graph"} {
		name = cmp.Or(strings.TrimSuffix(name, suffix), name)
	}
	if !namespace.IsDefault() {
		name += "@" + namespace.String()
	}
	return filepath.Join(dataRoot, name)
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
	files := c.Traffic
	if c.Presets != "" {
		files = append([]string{c.Presets}, files...)
	}
	if !c.Demo {
		files = append(mapFiles(c.Map, c.Coordinates), files...)
	}
	return cmp.Or(checkReadable(files...), refusePings(c.Traffic))
}
