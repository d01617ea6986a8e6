// Package fleet simulates vehicles as an ordinary client of a router. They ask
// for routes, drive them through a world that the router cannot see, and report
// the speeds that they meet or send GPS pings.
//
// Time goes in ticks of one simulated second. In each, the vehicles move, their
// reports are published, and all their requests are answered before the next
// begins. So a run does the same at any speed, but for when pushed routes arrive.
package fleet

import (
	"context"
	cryptorand "crypto/rand"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/feed/tripfile"
)

// Policy is how a vehicle chooses its roads.
type Policy uint8

// The policies, from the best informed.
const (
	Reroute Policy = iota
	Live
	Predicted
	FreeFlow
)

// Policies lists them all.
var Policies = []Policy{Reroute, Live, Predicted, FreeFlow}

func (p Policy) String() string { return [...]string{"reroute", "live", "predicted", "free-flow"}[p] }

func (p Policy) traffic() string { return [...]string{"live", "live", "predicted", "none"}[p] }

const (
	startsPerTick = 500 // vehicles that join the fleet
	callsAtOnce   = 16
	// maxLead is how far a run may get ahead of the router's clock, which takes reports for the next 24 hours.
	maxLead = 23 * time.Hour
)

// Config sets up a run.
type Config struct {
	Server *client.Client
	// Listener, unless nil, makes the client on which the run hears pushed updates.
	Listener func() (*client.Client, error)
	// Send, unless nil, takes JSON traffic messages in place of the Server.
	Send   func(ctx context.Context, message []byte) error
	Record io.Writer // gets the feed as JSON Lines, or the pings as CSV, unless nil
	// Pings are sent only by a run at Speed 1 without a Start. Any other only records them.
	Pings Pings

	// Vehicles drive in convoys of one for each of the Policies, which make the same trips at the same times.
	Vehicles int
	Policies []Policy
	Seed     uint64
	// Trips is the demand, or nil for random trips. It is given the map's zone.
	Trips     func(zone *time.Location) ([]tripfile.Trip, error)
	KeepTimes bool // trips leave no sooner after the first than their times say
	MaxTrips  int  // 0 sets no limit

	Start    string        // empty: the router's clock
	Duration time.Duration // simulated; 0 sets no limit
	Speed    float64       // simulated seconds in a real one; 0 is as fast as possible

	Closures int // how often the busiest road is closed

	Progress func(simulated time.Duration) // may be nil
}

// run is one simulation. Its times are seconds since its start.
type run struct {
	Config
	link   *link
	name   string // tells its vehicles from those of other runs
	world  *world
	demand demand
	feed   *feed
	drill  drill
	tally  tally

	receivers receivers

	now     float64
	convoys []convoy
	watched map[string]*vehicle
	calls   []call
	shown   time.Time // when positions were last sent

	hearing  sync.Mutex
	received []received
}

// call is a request to the router. It may run beside others, and then is done in its turn.
type call struct {
	ask  func(context.Context) error
	done func(error)
}

// Run drives a fleet until its time or its trips run out, or ctx ends.
func Run(ctx context.Context, config Config) (*Summary, error) {
	l, err := connect(ctx, config)
	if err != nil {
		return nil, err
	}
	r := &run{Config: config, link: l, name: "sim-" + cryptorand.Text()[:6], watched: map[string]*vehicle{}}
	r.world, r.feed = newWorld(config.Seed, l.start.In(l.zone)), newFeed(l, config)
	r.receivers.random = rand.New(rand.NewPCG(config.Seed, 2))
	r.demand, err = newDemand(l, config)
	if err != nil {
		return nil, err
	}
	for i := range config.Vehicles {
		if i%len(config.Policies) == 0 {
			r.convoys = append(r.convoys, convoy{})
		}
		c := &r.convoys[len(r.convoys)-1]
		c.vehicles = append(c.vehicles,
			&vehicle{name: fmt.Sprint(r.name, "-", i), policy: config.Policies[len(c.vehicles)]})
	}
	if config.Listener != nil {
		stop, err := r.listen(ctx)
		if err != nil {
			return nil, err
		}
		defer stop()
	}
	err = r.drive(ctx)
	summary := r.summary()
	r.cleanUp(ctx, err == nil)
	if ctx.Err() != nil {
		err = nil
	}
	return summary, err
}

func (r *run) drive(ctx context.Context) error {
	for r.link.began = time.Now(); r.Duration == 0 || r.now < r.Duration.Seconds(); {
		r.takePushes()
		for i := range r.convoys {
			for _, v := range r.convoys[i].vehicles {
				r.move(v)
			}
		}
		if r.Pings.Interval > 0 {
			r.ping(ctx)
		}
		r.feed.flush(ctx, r.now)
		r.runDrill(ctx)
		busy := r.dispatch(ctx)
		r.show(false)
		r.answer(ctx)
		if err := r.link.broken(); err != nil || !busy {
			return err
		}
		r.now++
		if err := r.link.pace(ctx, r.now); err != nil {
			return err
		}
	}
	r.takePushes()
	return nil
}

// answer makes the calls of a tick.
func (r *run) answer(ctx context.Context) {
	calls := r.calls
	r.calls = nil
	failures := make([]error, len(calls))
	var group errgroup.Group
	group.SetLimit(callsAtOnce)
	for i, c := range calls {
		group.Go(func() error { failures[i] = c.ask(ctx); return nil })
	}
	_ = group.Wait()
	for i, c := range calls {
		if c.done != nil && ctx.Err() == nil {
			c.done(failures[i])
		}
	}
}

// cleanUp ends the watches, and takes the fleet off the map. What is left after a
// few seconds expires by itself.
func (r *run) cleanUp(ctx context.Context, patient bool) {
	limit := 2 * time.Second
	if patient {
		limit = 30 * time.Second
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	r.calls = nil
	r.lift(ctx)
	r.feed.withdraw(ctx, r.now)
	r.show(true)
	for _, v := range r.watched {
		r.endWatch(v)
	}
	r.answer(ctx)
}
