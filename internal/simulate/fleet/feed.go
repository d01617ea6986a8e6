package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	noise            = 0.1 // the standard deviation of a speed's logarithm
	reportSeconds    = 300 // for which a report holds
	shortestStretch  = 0.1 // seconds; a shorter one cannot be measured
	speedsPerMessage = 5000
)

// feed gathers what vehicles measure, and publishes it.
type feed struct {
	link   *link
	random *rand.Rand

	order    []road // in which the samples came
	samples  map[road]sample
	reported map[road]bool
	probed   time.Time

	reports, rejected int
	freshness         sampler
}

type sample struct{ sum, count float64 }

func newFeed(l *link, config Config) *feed {
	return &feed{
		link: l, random: rand.New(rand.NewPCG(config.Seed, 1)),
		samples: map[road]sample{}, reported: map[road]bool{},
	}
}

// observe takes the speed of a vehicle that enters a stretch, and drives it so many times slower than usual.
func (f *feed) observe(r road, s *stretch, delay float64) {
	if s.free < shortestStretch || s.usual <= 0 {
		return
	}
	old, seen := f.samples[r]
	if !seen {
		f.order = append(f.order, r)
	}
	f.samples[r] = sample{old.sum + float64(s.free/s.usual)/delay*math.Exp(noise*f.random.NormFloat64()), old.count + 1}
	f.reported[r] = true
}

// flush publishes the mean speed on each road since the last call.
func (f *feed) flush(ctx context.Context, now float64) {
	latest := max(now, f.link.since(f.link.clock()))
	until := timestamppb.New(f.link.instant(latest + reportSeconds).Truncate(time.Second))
	for roads := range slices.Chunk(f.order, speedsPerMessage) {
		m := new(tidewayv1.Traffic)
		for _, r := range roads {
			s := f.samples[r]
			factor := min(max(math.Round(s.sum/s.count*100)/100, 0.01), 2)
			m.Speeds = append(m.Speeds, &tidewayv1.Speed{From: &r.from, To: &r.to, Factor: &factor, ValidUntil: until})
		}
		f.publish(ctx, m, now)
	}
	f.order = f.order[:0]
	clear(f.samples)
}

// publish records and sends a message of a simulated time. The router gets it as
// observed by its own clock, which the simulation may be ahead of.
func (f *feed) publish(ctx context.Context, m *tidewayv1.Traffic, now float64) {
	if f.link.Record != nil && f.link.Pings.Interval == 0 {
		m.ObservedAt = timestamppb.New(f.link.instant(now))
		if _, err := f.link.Record.Write(append(asJSON(m), '\n')); err != nil {
			f.link.fail(fmt.Errorf("recording the feed: %w", err))
		}
	}
	sent := time.Now()
	position, err := f.send(ctx, m)
	if err != nil || len(m.Speeds) == 0 {
		return
	}
	f.reports += len(m.Speeds)
	if time.Since(f.probed) >= 900*time.Millisecond && m.Speeds[0].From != nil {
		f.probed = time.Now()
		if f.probe(ctx, m, position) == nil {
			f.freshness.add(time.Since(sent).Seconds() * 1e3)
		}
	}
}

func asJSON(m proto.Message) []byte {
	text, _ := protojson.MarshalOptions{UseProtoNames: true}.Marshal(m) // fails only on text that is not UTF-8
	return text
}

// send gives the message's position in the log, if that is known.
func (f *feed) send(ctx context.Context, m *tidewayv1.Traffic) (position uint64, err error) {
	m.ObservedAt = timestamppb.New(f.link.clock())
	if f.link.Send != nil {
		return 0, f.link.try(ctx, func(ctx context.Context) error { return f.link.Send(ctx, asJSON(m)) })
	}
	reply, err := ask(ctx, f.link, f.link.Server.Publish, m)
	f.rejected += int(reply.GetRejected())
	return reply.GetPosition(), err
}

var errUnseen = errors.New("no route reflects the reports; does the router read these Kafka brokers?")

// probe asks for the route along a reported road until the answer rests on that message.
func (f *feed) probe(ctx context.Context, m *tidewayv1.Traffic, position uint64) error {
	request := &tidewayv1.RouteRequest{
		From: &tidewayv1.Place{Node: m.Speeds[0].From}, To: &tidewayv1.Place{Node: m.Speeds[0].To},
		Geometry: "none", After: &tidewayv1.After{Position: position},
	}
	for began := time.Now(); time.Since(began) < outage; time.Sleep(time.Millisecond) {
		reply, err := ask(ctx, f.link, f.link.Server.Route, request)
		if err != nil {
			return err
		}
		if position > 0 || !reply.Traffic.GetAsOf().AsTime().Before(m.ObservedAt.AsTime().Truncate(time.Millisecond)) {
			return nil
		}
	}
	f.link.fail(errUnseen)
	return errUnseen
}

// withdraw clears the reports of a run that got well ahead of the router's clock, since they would hold for hours.
func (f *feed) withdraw(ctx context.Context, now float64) {
	if f.link.instant(now).Sub(f.link.clock()) < time.Minute {
		return
	}
	for roads := range slices.Chunk(slices.Collect(maps.Keys(f.reported)), speedsPerMessage) {
		m := new(tidewayv1.Traffic)
		for _, r := range roads {
			m.Speeds = append(m.Speeds, &tidewayv1.Speed{From: &r.from, To: &r.to, Clear: true})
		}
		_, _ = f.send(ctx, m) // they expire in any case
	}
}
