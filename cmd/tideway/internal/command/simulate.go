package command

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/positions"
	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	kafkaPatience   = 30 * time.Second
	closureInterval = 15 * time.Second // the least that --closures needs for each
)

// Simulate drives a fleet against a running router.
type Simulate struct {
	NATS  string   `name:"nats" placeholder:"URL" help:"The router, over NATS."`
	URL   string   `name:"url" placeholder:"URL" help:"The router, over HTTP. Vehicles then hear of new routes only as they report their progress."`
	Kafka []string `placeholder:"HOST:PORT" help:"Send the speed reports or the pings to these Kafka brokers."`
	Token string   `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's write token."`
	JSON  bool     `name:"json" help:"Print the summary as JSON."`

	Vehicles int            `group:"Fleet" default:"100" help:"How many drive."`
	Policy   string         `group:"Fleet" default:"all" enum:"all,free-flow,predicted,live,reroute" help:"One of free-flow, predicted, live and reroute; or all, which has each trip driven once under each."`
	Duration *time.Duration `group:"Fleet" placeholder:"SPAN" help:"The simulated time; 0 sets no limit. Default: until the trips or the recording are done, or else 1h."`
	Speed    float64        `group:"Fleet" default:"1" help:"Simulated seconds in a real one. 0 is as fast as possible."`
	Start    string         `group:"Fleet" placeholder:"TIME" help:"Start at this time, up to 23 hours ahead. Default: the router's clock."`
	Seed     uint64         `group:"Fleet" default:"1" help:"Fixes the trips, the incidents and the noise."`
	Closures int            `group:"Fleet" placeholder:"N" help:"Close the busiest road so many times, for 10 seconds each, and time how soon its vehicles are told."`

	Trips     string             `group:"Demand" placeholder:"FILE" help:"A table of trips, or - for standard input. Default: random trips."`
	MaxTrips  int                `group:"Demand" placeholder:"N" help:"Make no more trips than this."`
	KeepTimes bool               `group:"Demand" help:"Keep the gaps between the file's times, instead of leaving as soon as a vehicle is free."`
	DateOrder tripfile.DateOrder `group:"Demand" enum:"none,dmy,mdy" default:"none" help:"Whether 03/04/2026 in the trips has the day first (dmy) or the month (mdy). With none, such dates are refused."`
	CheckETAs bool               `group:"Demand" name:"check-etas" help:"Drive nothing: compare the router's durations with the file's."`

	Pings        bool          `group:"Feed" help:"Send noisy GPS pings in place of speed reports. With --start, or a --speed other than 1, they only go to --record."`
	PingInterval time.Duration `group:"Feed" default:"15s" help:"The time between a vehicle's pings."`
	PingNoise    float64       `group:"Feed" default:"5" help:"The standard deviation of a ping's position, in metres."`

	Record string `group:"Feed" placeholder:"FILE" help:"Also write the traffic that is sent to this file, or the pings as CSV."`
	Replay string `group:"Feed" placeholder:"FILE" help:"Drive nothing: send a recorded feed, as if it began now."`

	Tenancy     `embed:""`
	NATSAccess  NATSAccess  `embed:"" group:"An outside NATS"`
	KafkaAccess KafkaAccess `embed:"" group:"Kafka"`
}

func (c Simulate) duration() time.Duration {
	switch {
	case c.Duration != nil:
		return *c.Duration
	case countSet(c.Trips, c.Replay) > 0 || c.MaxTrips > 0:
		return 0
	}
	return time.Hour
}

func (c Simulate) check() error {
	switch {
	case countSet(c.NATS, c.URL) != 1:
		return usagef("say where the router is, with either --nats or --url")
	case c.Vehicles < 1 || c.Vehicles > positions.MaxVehicles:
		return usagef("--vehicles must be from 1 to %d", positions.MaxVehicles)
	case c.duration() < 0 || c.MaxTrips < 0 || c.Closures < 0:
		return usagef("--duration, --max-trips and --closures must not be negative")
	case c.Speed != 0 && !(c.Speed >= 1 && c.Speed <= 1e6):
		return usagef("--speed must be from 1 to 1000000, or 0 for as fast as possible")
	case c.Trips == "" && (c.KeepTimes || c.CheckETAs):
		return usagef("--keep-times and --check-etas need --trips")
	case c.Replay != "" && (countSet(c.Trips, c.Record) > 0 || c.Closures > 0):
		return usagef("--replay drives nothing, and so takes no --trips, --record or --closures")
	case c.CheckETAs && (c.Record != "" || c.Closures > 0 || len(c.Kafka) > 0):
		return usagef("--check-etas sends no traffic, and so takes no --record, --closures or --kafka")
	case c.Closures > 0 && (c.Policy != "all" && c.Policy != "reroute" || c.NATS == "" || c.Speed != 1):
		return usagef("--closures times pushed routes, and so needs --nats, --speed 1, and --policy reroute or all")
	case c.Closures > 0 && int(c.duration()/closureInterval) <= c.Closures:
		return usagef("--closures needs a --duration of %v for each, and one more", closureInterval)
	}
	if err := c.checkPings(); err != nil {
		return err
	}
	if c.Record != "" {
		if err := checkWritable(c.Record); err != nil {
			return err
		}
	}
	return cmp.Or(checkTime("--start", c.Start),
		checkReadable(slices.DeleteFunc([]string{c.Trips, c.Replay}, func(path string) bool { return path == "" })...))
}

// onlyRecordsPings reports whether the run would get ahead of the router, which takes no pings from the future.
func (c Simulate) onlyRecordsPings() bool { return c.Pings && (c.Speed != 1 || c.Start != "") }

func (c Simulate) checkPings() error {
	const maxNoise = 100
	switch {
	case c.PingInterval < time.Second:
		return usagef("--ping-interval must be at least 1s")
	case !(c.PingNoise >= 0 && c.PingNoise <= maxNoise):
		return usagef("--ping-noise must be from 0 to %d metres", maxNoise)
	case c.Pings && (c.Replay != "" || c.CheckETAs):
		return usagef("--replay and --check-etas drive nothing, and so take no --pings; tideway publish sends a file of them")
	case c.onlyRecordsPings() && c.Record == "":
		return usagef("a router takes no pings from the future, so with --start or a --speed other than 1, " +
			"--pings needs --record")
	}
	return nil
}

// Run prints a summary, after Ctrl-C too.
func (c Simulate) Run(ctx context.Context, s Streams) (err error) {
	kafka, kafkaErr := kafkaConfig(c.Kafka, c.Namespace, c.KafkaAccess)
	if err := cmp.Or(c.check(), kafkaErr); err != nil {
		return err
	}
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	config := fleet.Config{
		Vehicles: c.Vehicles, Policies: fleet.Policies, Seed: c.Seed, KeepTimes: c.KeepTimes, MaxTrips: c.MaxTrips,
		Start: c.Start, Duration: c.duration(), Speed: c.Speed, Closures: c.Closures,
		Progress: func(done time.Duration) {
			progress.Report("simulating", done.Milliseconds(), c.duration().Milliseconds())
		},
	}
	if i := slices.IndexFunc(fleet.Policies, func(p fleet.Policy) bool { return p.String() == c.Policy }); i >= 0 {
		config.Policies = fleet.Policies[i : i+1]
	}
	if err := reachRouter(&config, c.NATS, c.URL, c.Token, c.Namespace, c.NATSAccess); err != nil {
		return err
	}
	defer config.Server.Close()
	if c.Pings {
		config.Pings = fleet.Pings{Interval: c.PingInterval, Noise: c.PingNoise}
	}
	if len(c.Kafka) > 0 {
		to := &kafkaDestination{config: kafka, namespace: c.Namespace, timeout: kafkaPatience}
		defer to.close()
		if err := c.sendToKafka(ctx, &config, to); err != nil {
			return err
		}
	}
	result := simulation{onlyRecorded: c.onlyRecordsPings()}
	if c.Trips != "" {
		config.Trips = func(zone *time.Location) (trips []tripfile.Trip, err error) {
			options := tripfile.Options{
				Zone: zone, DateOrder: c.DateOrder, Times: c.KeepTimes || c.CheckETAs, Durations: c.CheckETAs,
			}
			err = readInput(ctx, s, c.Trips, func(name string, file io.Reader) (err error) {
				trips, result.file.Skipped, err = tripfile.Read(name, file, options)
				return err
			})
			result.file.Trips = len(trips)
			return trips, err
		}
	}
	switch {
	case c.CheckETAs:
		result.score, err = fleet.CheckETAs(ctx, config, func(done, total int) {
			progress.Report("asking", int64(done), int64(total))
		})
	case c.Replay != "":
		err = readInput(ctx, s, c.Replay, func(name string, file io.Reader) (err error) {
			result.summary, err = fleet.Replay(ctx, config, name, file)
			return err
		})
	default:
		if c.Record != "" {
			file := &lateFile{path: c.Record}
			defer func() { err = errors.Join(err, file.close()) }()
			config.Record = file
		}
		result.summary, err = fleet.Run(ctx, config)
	}
	progress.Clear()
	if err != nil {
		return err
	}
	return result.print(s.Out, c.JSON)
}

// sendToKafka connects to the topics that the run will write to.
func (c Simulate) sendToKafka(ctx context.Context, config *fleet.Config, to *kafkaDestination) error {
	config.Send = func(ctx context.Context, body []byte) error { return to.traffic.Send(ctx, "application/json", body) }
	config.Pings.Send = func(ctx context.Context, pings []*tidewayv1.Ping) error {
		_, err := to.sendPings(ctx, pings)
		return err
	}
	if !c.Pings || c.Closures > 0 {
		if err := to.connect(ctx); err != nil {
			return err
		}
	}
	if c.Pings && !c.onlyRecordsPings() {
		return to.connectPings(ctx)
	}
	return nil
}

// reachRouter sets a fleet's Server, which the caller must close, and on NATS its Listener.
func reachRouter(
	config *fleet.Config, natsURL, httpURL, token string, namespace api.Namespace, access NATSAccess,
) (err error) {
	config.Server, err = dial(natsURL, httpURL, token, namespace, access)
	if err != nil || natsURL == "" {
		return err
	}
	// A connection of their own keeps the pushes from waiting behind the replies.
	config.Listener = func() (*client.Client, error) { return dial(natsURL, "", token, namespace, access) }
	return nil
}

// readInput opens a file, or standard input.
func readInput(ctx context.Context, s Streams, path string, read func(name string, file io.Reader) error) error {
	if path == standardInput {
		pipe := interruptibleReader(ctx, s.In)
		defer pipe.Close()
		return read("standard input", pipe)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return read(path, file)
}

// lateFile is created by its first write, so that a run which cannot start leaves an older file alone.
type lateFile struct {
	path string
	file *os.File
}

func (f *lateFile) Write(p []byte) (n int, err error) {
	if f.file == nil {
		f.file, err = os.Create(f.path)
		if err != nil {
			return 0, err
		}
	}
	return f.file.Write(p)
}

func (f *lateFile) close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}
