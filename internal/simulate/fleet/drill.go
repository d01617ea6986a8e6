package fleet

import (
	"context"
	"iter"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	closedSeconds = 10
	// closureTerm is the end that a closure is given, in case the run dies before it lifts it.
	closureTerm = 2 * time.Hour
	// Vehicles closer to a closure than this many seconds may be past it before they can turn off.
	tooClose = 10
	// sampledPaths is about how many paths choose the busiest road.
	sampledPaths = 500
)

// drill closes the busiest road, and times how soon the vehicles that head for it are told.
type drill struct {
	road     road
	sent     time.Time
	end      time.Time
	liftAt   float64
	unwarned map[string]bool // by the ids of watches; nil while no road is closed

	closures, affected int
	inASecond          int
	delays             sampler
}

// runDrill spreads the closures evenly over the time in which the whole fleet drives.
func (r *run) runDrill(ctx context.Context) {
	d := &r.drill
	if d.unwarned != nil && r.now >= d.liftAt {
		r.lift(ctx)
	}
	joined := float64(r.Vehicles/startsPerTick + firstRenewal + 1)
	due := joined + (r.Duration.Seconds()-joined)*float64(d.closures+1)/float64(r.Closures+1)
	if d.unwarned != nil || d.closures == r.Closures || r.now < due || len(r.watched) == 0 {
		return
	}
	d.road, d.unwarned = r.busiest(), map[string]bool{}
	for id, v := range r.watched {
		for ahead := range v.ahead(r.now) {
			if ahead == d.road {
				d.unwarned[id] = true
			}
		}
	}
	d.closures, d.affected = d.closures+1, d.affected+len(d.unwarned)
	d.sent, d.end, d.liftAt = time.Now(), r.link.instant(r.now).Add(closureTerm), r.now+closedSeconds
	segments := []*tidewayv1.Segment{{From: &d.road.from, To: &d.road.to}}
	r.feed.publish(ctx, &tidewayv1.Traffic{Closures: []*tidewayv1.Closure{{
		Id: r.name, Segments: segments, End: timestamppb.New(d.end),
	}}}, r.now)
}

func (r *run) lift(ctx context.Context) {
	if r.drill.unwarned != nil {
		r.drill.unwarned = nil
		r.feed.publish(ctx, &tidewayv1.Traffic{Closures: []*tidewayv1.Closure{{Id: r.name, Lifted: true}}}, r.now)
	}
}

// ahead yields the roads that a vehicle has before it, but for the closest.
func (v *vehicle) ahead(now float64) iter.Seq[road] {
	return func(yield func(road) bool) {
		for i, t := 2, v.leave; i < len(v.path); i++ {
			if t >= now+tooClose && !yield(road{v.path[i-1].to, v.path[i].to}) {
				return
			}
			t += float64(v.path[i].turn + v.path[i].usual)
		}
	}
}

func (r *run) busiest() (busiest road) {
	counts := map[road]int{}
	for i := 0; i < len(r.convoys); i += len(r.convoys)/sampledPaths + 1 {
		for ahead := range r.convoys[i].vehicles[0].ahead(r.now) {
			counts[ahead]++
			if counts[ahead] > counts[busiest] {
				busiest = ahead
			}
		}
	}
	return busiest
}

// note counts a vehicle as warned by a route that avoids the closure, or by word that it cannot.
func (d *drill) note(v *vehicle, p push) {
	if !d.unwarned[v.id] || p.at.Before(d.sent) {
		return
	}
	avoids := p.nodes != nil
	for i := 1; i < len(p.nodes); i++ {
		avoids = avoids && road{p.nodes[i-1], p.nodes[i]} != d.road
	}
	if avoids || p.Reason == watch.NoRoute || p.ArriveAt.AsTime().After(d.end) {
		delete(d.unwarned, v.id)
		delay := p.at.Sub(d.sent)
		d.delays.add(delay.Seconds() * 1e3)
		if delay <= time.Second {
			d.inASecond++
		}
	}
}
