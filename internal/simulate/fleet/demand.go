package fleet

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	samplePlaces = 2000
	// maxSnap is how many metres from a road a trip of a file may start or end.
	maxSnap = 100
)

// demand hands out trips in a fixed order.
type demand struct {
	link   *link
	file   []tripfile.Trip // nil for random trips
	places []*tidewayv1.Place
	given  int
}

func newDemand(l *link, config Config) (d demand, err error) {
	d.link = l
	if config.Trips != nil {
		d.file, err = config.Trips(l.zone)
		if config.KeepTimes {
			slices.SortStableFunc(d.file, func(a, b tripfile.Trip) int { return a.At.Compare(b.At) })
		}
	}
	return d, err
}

func (d *demand) exhausted() bool {
	return d.given == d.link.MaxTrips && d.given > 0 || d.link.Trips != nil && d.given == len(d.file)
}

// next gives nil if no trip can leave now.
func (d *demand) next(ctx context.Context, now float64) *trip {
	t := new(trip)
	switch {
	case d.exhausted():
		return nil
	case d.link.Trips != nil:
		row := d.file[d.given]
		if d.link.KeepTimes && row.At.Sub(d.file[0].At).Seconds() > now {
			return nil
		}
		t.from, t.to = row.From, row.To
	default:
		if len(d.places) < 2 {
			request := &tidewayv1.SampleRequest{Count: samplePlaces, Seed: d.link.Seed<<32 + uint64(d.given)}
			reply, err := ask(ctx, d.link, d.link.Server.Sample, request)
			if err != nil || len(reply.Places) < 2 {
				return nil
			}
			d.places = reply.Places
		}
		t.from, t.to, d.places = d.places[0], d.places[1], d.places[2:]
	}
	d.given++
	t.number = d.given
	return t
}

// trip is one piece of demand, which each vehicle of a convoy drives.
type trip struct {
	number   int
	from, to *tidewayv1.Place
	left     float64
	driving  int  // vehicles
	spoiled  bool // one of them did not get there
	outcomes []outcome
}

// outcome is how long a trip took one vehicle, and what it was told at the start.
type outcome struct {
	policy         Policy
	took, promised float64
}

type convoy struct {
	vehicles []*vehicle
	trip     *trip
}

// dispatch gives the next trips to the convoys that are free, and reports whether there is still work.
func (r *run) dispatch(ctx context.Context) (busy bool) {
	wanted := true
	for i := range r.convoys[:min(len(r.convoys), (int(r.now)+1)*startsPerTick/len(r.Policies))] {
		c := &r.convoys[i]
		if c.trip != nil && c.trip.driving == 0 {
			if !c.trip.spoiled && len(c.vehicles) == len(r.convoys[0].vehicles) {
				r.tally.compare(c.trip.outcomes)
			}
			c.trip = nil
		}
		if c.trip == nil && wanted {
			c.trip = r.demand.next(ctx, r.now)
			if c.trip == nil {
				wanted = false
				continue
			}
			c.trip.left, c.trip.driving = r.now, len(c.vehicles)
			for _, v := range c.vehicles {
				r.begin(v, c.trip)
			}
		}
		busy = busy || c.trip != nil
	}
	return busy || !r.demand.exhausted()
}
