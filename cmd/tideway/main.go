// Tideway is a traffic-aware router that takes its traffic from a message bus.
// Run it with --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench"
	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/cmd/tideway/internal/headroom"
)

const (
	exitDone      = 0
	exitFailed    = 1
	exitWrongCall = 2
)

type cli struct {
	Version kong.VersionFlag `help:"Print the version."`

	Serve      command.Serve      `cmd:"" help:"Run the router."`
	Route      command.Route      `cmd:"" help:"Find one route, on a graph or by asking a running router."`
	Routes     command.Routes     `cmd:"" help:"Find the route of each trip in a table, as CSV."`
	Matrix     command.Matrix     `cmd:"" help:"Find the times and distances between many places, as CSV."`
	Tour       command.Tour       `cmd:"" help:"Put one vehicle's stops in the best order."`
	Departures command.Departures `cmd:"" help:"Chart one trip's travel time by its time of departure."`
	Isochrone  command.Isochrone  `cmd:"" help:"Find the areas within some travel times, as GeoJSON."`
	Nearest    command.Nearest    `cmd:"" help:"List the roads nearest to a position."`
	Match      command.Match      `cmd:"" help:"Find the roads that the GPS pings of a file follow, and when each was entered."`
	Publish    command.Publish    `cmd:"" help:"Send traffic or pings from files or URLs to NATS, Kafka or HTTP, once or as it changes."`
	Track      command.Track      `cmd:"" help:"Turn pings into live speeds, as a process beside the routers."`
	Retract    command.Retract    `cmd:"" help:"Take back a feed's traffic, or its last minutes."`
	Feeds      command.Feeds      `cmd:"" help:"List the feeds of a running router."`
	Closures   command.Closures   `cmd:"" help:"List the closures and speed limits of a running router."`
	Watches    command.Watches    `cmd:"" help:"List the trips that running routers watch."`
	Export     command.Export     `cmd:"" help:"Write a stretch of a router's past traffic as a traffic file."`
	Simulate   command.Simulate   `cmd:"" help:"Drive a fleet that asks for routes and reports speeds or sends pings."`
	Learn      command.Learn      `cmd:"" help:"Learn weekly profiles for all roads from a fleet's past pings."`
	Import     command.Import     `cmd:"" help:"Prepare a map as a graph file that loads at once."`
	Settings   command.Settings   `cmd:"" help:"Print the road rules and speeds that an import goes by."`
	Inspect    command.Inspect    `cmd:"" help:"Show what a graph holds, or one segment's travel times."`
	Generate   command.Generate   `cmd:"" help:"Make up a road network with traffic."`
	Bench      bench.Command      `cmd:"" help:"Measure the router against Dijkstra."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	go headroom.Keep(ctx)
	os.Exit(run(ctx, os.Args[1:], command.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}

// run returns the exit status.
func run(ctx context.Context, args []string, streams command.Streams) int {
	answered := false // by --help or --version
	parser := kong.Must(&cli{},
		kong.Name("tideway"),
		kong.Description("A traffic-aware router that takes its traffic from NATS, Kafka or HTTP. "+
			"To see it run: tideway serve --demo"),
		kong.Writers(streams.Out, streams.Err),
		kong.Exit(func(int) { answered = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.Vars{
			"version": "tideway " + command.Version(), "potentials": command.Potentials(),
			"static": command.StaticMethods(),
		},
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(streams),
	)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	call, err := parser.Parse(command.ShieldNegativePlaces(args))
	if answered {
		return exitDone
	}
	if wrong, ok := errors.AsType[*kong.ParseError](err); ok {
		return wrongCall(streams, wrong.Context, err)
	}
	if err == nil {
		err = call.Run()
	}
	if _, ok := errors.AsType[command.UsageError](err); ok {
		return wrongCall(streams, call, err)
	}
	if err == nil {
		return exitDone
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	complain(streams, err)
	return exitFailed
}

func wrongCall(streams command.Streams, call *kong.Context, err error) int {
	complain(streams, err)
	name := "tideway"
	if call != nil && call.Selected() != nil {
		name += " " + call.Selected().Name
	}
	fmt.Fprintf(streams.Err, "Run \"%s --help\" for the usage.\n", name)
	return exitWrongCall
}

func complain(streams command.Streams, err error) {
	fmt.Fprintln(streams.Err, "tideway:", console.Text(strings.ReplaceAll(err.Error(), "\n", "; ")))
}
