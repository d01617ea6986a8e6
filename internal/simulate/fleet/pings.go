package fleet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	pingsPerMessage = 5000
	metresPerDegree = 111_195
	// The standard deviations of a receiver's speed and heading.
	kmhNoise, headingNoise = 1.5, 5
	// Below this speed a receiver's heading means nothing.
	leastHeadingKmh = 3
)

// Pings make the vehicles send GPS positions in place of speeds.
type Pings struct {
	Interval time.Duration // 0 for none
	Noise    float64       // the standard deviation of a position along each axis, in metres
	// Send, unless nil, takes them in place of the Server.
	Send func(ctx context.Context, pings []*tidewayv1.Ping) error
}

// receivers stand for the GPS receivers of all vehicles.
type receivers struct {
	random         *rand.Rand
	recording      bool // the header is written
	sent, rejected int
}

// inRealTime reports whether a run keeps to the router's clock, as it must for the router to take its pings.
func (c Config) inRealTime() bool { return c.Speed == 1 && c.Start == "" }

var errNoCoordinates = errors.New("the map has no coordinates, so vehicles on it cannot send pings")

// ping records and sends the pings that are due. Each trip has an id of its own, since a vehicle
// does not drive from the end of one to the start of the next.
func (r *run) ping(ctx context.Context) {
	var due []*tidewayv1.Ping
	for _, c := range r.convoys {
		for _, v := range c.vehicles {
			if v.path == nil || r.now < v.pingAt {
				continue
			}
			if v.path[0].point() == (graph.Point{}) && v.path[1].point() == (graph.Point{}) {
				r.link.fail(errNoCoordinates)
				return
			}
			if v.pingAt <= r.now-1 { // it was between trips
				v.pingAt = r.now
			}
			v.pingAt += r.Pings.Interval.Seconds()
			p := r.receivers.measure(v, r.now, r.Pings.Noise)
			p.Vehicle = fmt.Sprint(v.name, "-", v.trip.number)
			p.Time = timestamppb.New(r.link.instant(r.now))
			due = append(due, p)
		}
	}
	if r.Record != nil {
		r.recordPings(due)
	}
	if !r.inRealTime() {
		r.receivers.sent += len(due)
		return
	}
	for some := range slices.Chunk(due, pingsPerMessage) {
		if r.sendPings(ctx, some) == nil {
			r.receivers.sent += len(some)
		}
	}
}

func (g *receivers) measure(v *vehicle, now, noise float64) *tidewayv1.Ping {
	at := v.position(now)
	if now < v.entered { // it is waiting to turn
		at.Kmh = 0
	}
	degrees := noise / metresPerDegree
	p := &tidewayv1.Ping{
		Lat:       at.Lat + degrees*g.random.NormFloat64(),
		Lon:       at.Lon + degrees*g.random.NormFloat64()/math.Cos(at.Lat*math.Pi/180),
		Kmh:       new(math.Abs(at.Kmh + kmhNoise*g.random.NormFloat64())),
		AccuracyM: 1.5 * noise, // the radius that holds two positions in three
	}
	if at.Kmh >= leastHeadingKmh {
		p.Heading = new(math.Mod(at.Heading+headingNoise*g.random.NormFloat64()+360, 360))
	}
	return p
}

// recordPings writes CSV. The ids are without the run's name, so that a seed repeats the file.
func (r *run) recordPings(pings []*tidewayv1.Ping) {
	var text []byte
	if !r.receivers.recording {
		text, r.receivers.recording = []byte("vehicle,time,lat,lon,kmh,heading,accuracy_m\n"), true
	}
	for _, p := range pings {
		text = fmt.Appendf(text, "sim%s,%s,%.6f,%.6f,%.1f,", strings.TrimPrefix(p.Vehicle, r.name),
			p.Time.AsTime().Format(time.RFC3339Nano), p.Lat, p.Lon, p.GetKmh())
		if p.Heading != nil {
			text = fmt.Appendf(text, "%d", int(*p.Heading))
		}
		text = fmt.Appendf(text, ",%g\n", p.AccuracyM)
	}
	if len(text) == 0 {
		return
	}
	if _, err := r.Record.Write(text); err != nil {
		r.link.fail(fmt.Errorf("recording the pings: %w", err))
	}
}

func (r *run) sendPings(ctx context.Context, pings []*tidewayv1.Ping) error {
	if r.Pings.Send != nil {
		return r.link.try(ctx, func(ctx context.Context) error { return r.Pings.Send(ctx, pings) })
	}
	reply, err := ask(ctx, r.link, r.Server.SendPings, &tidewayv1.Pings{Pings: pings})
	r.receivers.rejected += int(reply.GetRejected())
	return err
}
