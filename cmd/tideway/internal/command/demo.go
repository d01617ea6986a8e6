package command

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
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/server/service"
	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	demoNodes = 20_000
	demoSeed  = 1
	demoZone  = "UTC" // generated networks lie at sea, on the prime meridian
	demoJams  = 2     // segments in the suggested jam

	demoPingInterval = 5 * time.Second
	demoPingNoise    = 4 // metres
)

// demo is a generated city, which goes through the same files and importer as
// a user's own map.
type demo struct {
	namespace api.Namespace
	dir       string
	trip      generate.Trip
}

func (d *demo) mapFile() string { return filepath.Join(d.dir, "demo.osm") }

func (d *demo) trafficFiles() []string {
	return []string{filepath.Join(d.dir, "profiles.jsonl"), filepath.Join(d.dir, "incidents.jsonl")}
}

func (d *demo) write(start string) error {
	now, err := timeOrNow("--now", start, time.UTC)
	if err != nil {
		return err
	}
	city, err := generate.New(demoNodes, demoSeed)
	if err != nil {
		return err
	}
	d.trip = city.SampleTrip()
	traffic := d.trafficFiles()
	return cmp.Or(
		writeFile(d.mapFile(), city.WriteOSM),
		writeFile(traffic[0], city.WriteProfiles),
		writeFile(traffic[1], func(w io.Writer) error { return city.WriteIncidents(w, now) }),
	)
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return errors.Join(cmp.Or(write(buffer), buffer.Flush()), file.Close())
}

// invite prints a request to try, and a jam on the route that answers it.
func (d *demo) invite(ctx context.Context, out io.Writer, g *graph.Graph, running *service.Service) error {
	// The text gives the places to five decimals, and so does the trial run.
	places := fmt.Sprintf(`"from":{"lat":%.5f,"lon":%.5f},"to":{"lat":%.5f,"lon":%.5f}`,
		d.trip.FromLat, d.trip.FromLon, d.trip.ToLat, d.trip.ToLon)
	var request tidewayv1.RouteRequest
	if err := wire.Unmarshal(wire.JSON, []byte("{"+places+`,"nodes":true}`), &request); err != nil {
		return err
	}
	url := running.HTTPURL()
	text := fmt.Sprintf("\nA generated city of %s is up, with rush hours, jams and a closure.\n\n"+
		"Open the map:\n\n  %s/\n\n"+
		"Ask for a route across town:\n\n  curl %s -d '{%s,\"geometry\":\"none\"}'\n",
		count(g.Info().Nodes, "node"), url, shellWord(url+api.Route.Path), places)
	// The user's own traffic may have closed the way; the demo runs all the same.
	if reply, err := running.Route(ctx, &request); err == nil {
		text += fmt.Sprintf("\nIt takes %s. Jam that route, ask again, and it goes another way:\n\n  curl %s -d '%s'\n",
			span(seconds(reply.Routes[0].DurationS)), shellWord(url+api.Publish.Path), jamOn(g, reply.Routes[0].Nodes))
	}
	text += fmt.Sprintf("\nThe same works on NATS at %s, on the subjects %s and %s.\nStop with Ctrl-C.\n\n",
		running.NATSURL(), d.namespace.Subject(api.Route.Subject), d.namespace.Subject(api.Publish.Subject))
	_, err := io.WriteString(out, text)
	return err
}

// startFleet sets the demo's vehicles off. They send pings, from which the router learns of the jams that they meet.
func (c Serve) startFleet(ctx context.Context, running *service.Service, log zerolog.Logger) (stop func()) {
	if c.DemoVehicles == 0 {
		return func() {}
	}
	config := fleet.Config{
		Vehicles: c.DemoVehicles, Policies: []fleet.Policy{fleet.Reroute}, Seed: demoSeed, Speed: 1,
		Pings: fleet.Pings{Interval: demoPingInterval, Noise: demoPingNoise},
	}
	address, token := running.NATSURL(), c.WriteToken
	if c.NATS != "" {
		address, token = c.NATS, ""
	}
	ctx, cancel := context.WithCancel(ctx)
	var driving sync.WaitGroup
	driving.Go(func() {
		err := reachRouter(&config, address, "", token, c.Namespace, c.NATSAccess)
		if err == nil {
			defer config.Server.Close()
			_, err = fleet.Run(ctx, config)
		}
		if ctx.Err() == nil {
			log.Warn().Err(err).Msg("the demo's fleet has stopped")
		}
	})
	return func() { cancel(); driving.Wait() }
}

// jamOn returns a traffic message that slows the longest segments in the middle
// half of a path to a crawl. It outranks the speeds of the demo's vehicles, which do not feel the jam.
func jamOn(g *graph.Graph, path []int64) string {
	type stretch struct {
		from, to int64
		time     uint32
	}
	var stretches []stretch
	for i := len(path) / 4; i < len(path)*3/4; i++ {
		if segments, err := g.Segments(nil, path[i], path[i+1]); err == nil {
			stretches = append(stretches, stretch{path[i], path[i+1], g.FreeFlow(segments[0])})
		}
	}
	slices.SortStableFunc(stretches, func(a, b stretch) int { return cmp.Compare(b.time, a.time) })
	var speeds []string
	for _, s := range stretches[:min(demoJams, len(stretches))] {
		speeds = append(speeds, fmt.Sprintf(`{"from":%d,"to":%d,"kmh":1}`, s.from, s.to))
	}
	return `{"priority":1,"speeds":[` + strings.Join(speeds, ",") + `]}`
}
