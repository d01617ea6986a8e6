package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The states of a delivery.
const (
	onTheWay  = "on_the_way"
	unknown   = "unknown" // no open road leads there, or the watch is lost
	delivered = "delivered"
	cancelled = "cancelled"
)

var errBadInput = errors.New("bad input")

type position struct {
	Lat *float64 `json:"lat"`
	Lon *float64 `json:"lon"`
}

// place leaves it to the router to refuse a missing coordinate.
func (p position) place() *tidewayv1.Place { return &tidewayv1.Place{Lat: p.Lat, Lon: p.Lon} }

type stop struct {
	position
	Order    string  `json:"order"`
	ServiceS float64 `json:"service_s"`
}

// plan is a round as a dispatcher sends it, with the stops in the order of driving.
type plan struct {
	From  position `json:"from"`
	Stops []stop   `json:"stops"`
}

// eta is all that a customer sees. It tells nothing of the others' places or times.
type eta struct {
	Status      string    `json:"status"`
	ArriveAt    time.Time `json:"arrive_at,omitzero"`
	StopsBefore int       `json:"stops_before"`
}

func (e eta) isFinal() bool { return e.Status == delivered || e.Status == cancelled }

// round is one van's deliveries. Each has the number that the watch gives its stop.
type round struct {
	watch  *client.Watch
	orders []string

	changing sync.Mutex // is held through a change of the stops

	mu      sync.Mutex
	latest  client.Update
	final   map[int]string // delivered or cancelled
	changed chan struct{}  // is closed and replaced at each change
}

func startRound(ctx context.Context, router *client.Client, p plan) (*round, error) {
	if len(p.Stops) == 0 {
		return nil, fmt.Errorf("%w: a round needs a stop", errBadInput)
	}
	r := &round{final: map[int]string{}, changed: make(chan struct{})}
	trip := &tidewayv1.RouteRequest{From: p.From.place(), Geometry: "none"}
	for i, s := range p.Stops {
		if s.Order == "" || slices.Contains(r.orders, s.Order) {
			return nil, fmt.Errorf("%w: stop %d needs an order of its own", errBadInput, i)
		}
		r.orders = append(r.orders, s.Order)
		if place := s.place(); i == len(p.Stops)-1 {
			trip.To = place
		} else {
			place.ServiceS = &s.ServiceS
			trip.Via = append(trip.Via, place)
		}
	}
	var err error
	if r.watch, err = router.Watch(ctx, &tidewayv1.WatchRequest{Trip: trip}); err != nil {
		return nil, err
	}
	for r.latest, err = range r.watch.Updates(context.WithoutCancel(ctx)) { // the reply, which is already there
		break
	}
	return r, err
}

// follow keeps the ETAs current until the watch is over.
func (r *round) follow() {
	for update, err := range r.watch.Updates(context.Background()) {
		if err != nil {
			log.Printf("the watch %s is lost: %v", r.watch.ID(), err)
		}
		r.change(func() { r.latest = update })
	}
}

func (r *round) change(apply func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	apply()
	close(r.changed)
	r.changed = make(chan struct{})
}

// etaOf also returns a channel that is closed when the ETA may have changed.
func (r *round) etaOf(stop int) (eta, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if status, over := r.final[stop]; over {
		return eta{Status: status}, r.changed
	}
	e := eta{Status: unknown, StopsBefore: max(slices.Index(r.latest.Ahead, stop), 0)}
	if arrival, known := r.latest.ArrivalAt(stop); known && r.watch.Err() == nil {
		e.Status, e.ArriveAt = onTheWay, arrival.Round(time.Second)
	}
	return e, r.changed
}

// move reports the van's position, and the orders that it has delivered.
func (r *round) move(ctx context.Context, at position, orders []string) error {
	return r.settle(orders, delivered, func(stops []int) (client.Update, error) {
		return r.watch.Move(ctx, at.place(), time.Time{}, stops...)
	})
}

// cancel takes orders out of the round, and so brings the later ones forward.
func (r *round) cancel(ctx context.Context, orders ...string) error {
	return r.settle(orders, cancelled, func(stops []int) (client.Update, error) { return r.watch.Drop(ctx, stops...) })
}

// settle gives orders their final status, once tell has passed that on. The last one ends the watch.
// Repeating a call does no harm, so a caller can do that after an error.
func (r *round) settle(orders []string, status string, tell func(stops []int) (client.Update, error)) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	var stops []int
	for _, order := range orders {
		stop := slices.Index(r.orders, order)
		if stop < 0 {
			return fmt.Errorf("%w: the round has no order %q", errBadInput, order)
		}
		if r.final[stop] == "" && !slices.Contains(stops, stop) {
			stops = append(stops, stop)
		}
	}
	last := len(r.final)+len(stops) == len(r.orders)
	if !last {
		if _, err := tell(stops); err != nil {
			return err
		}
	}
	r.change(func() {
		for _, stop := range stops {
			r.final[stop] = status
		}
	})
	if last {
		r.close()
	}
	return nil
}

func (r *round) close() {
	if err := r.watch.Close(); err != nil {
		log.Printf("the watch %s is left to expire: %v", r.watch.ID(), err)
	}
}
