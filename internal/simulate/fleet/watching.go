package fleet

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// A vehicle reports its progress soon after it leaves, and then at intervals, in seconds.
const firstRenewal, renewEvery = 5, 20

// watching is the state of a vehicle whose trip is watched.
type watching struct {
	id, token   string
	sequence    uint64 // of the update that brought its route
	renewAt     float64
	markedUntil float64
}

// push is an update, with its route read.
type push struct {
	*tidewayv1.WatchUpdate
	nodes []int64
	path  []stretch // nil unless it was asked for
	at    time.Time // when it came
}

func (r *run) pushOf(update *tidewayv1.WatchUpdate, at time.Time) push {
	p := push{update, update.Route.GetNodes(), r.pathOf(update.Route), at}
	update.Route = nil
	return p
}

func (r *run) startWatch(v *vehicle) {
	v.watching = watching{id: fmt.Sprint(v.name, "-", v.trip.number), renewAt: r.now + firstRenewal}
	r.watched[v.id] = v
}

func (r *run) endWatch(v *vehicle) {
	request := &tidewayv1.WatchRequest{Id: v.id, End: true}
	r.calls = append(r.calls, call{ask: func(ctx context.Context) error {
		_, err := ask(ctx, r.link, r.Server.SendWatch, request)
		return err
	}})
	delete(r.watched, v.id)
	v.watching = watching{}
}

// renew tells the router which node the vehicle comes to next, and when.
func (r *run) renew(v *vehicle) {
	request := &tidewayv1.WatchRequest{
		Id: v.id, Token: v.token, Trip: r.request(v, &tidewayv1.Place{Node: new(v.path[1].to)}, v.leave),
	}
	v.renewAt = r.now + renewEvery
	if v.waiting {
		request.Token = "" // the route then comes again, with the wait as it is now
	}
	var reply push
	r.calls = append(r.calls, call{
		ask: func(ctx context.Context) error {
			update, err := ask(ctx, r.link, r.Server.SendWatch, request)
			if err == nil {
				reply = r.pushOf(update, time.Now())
			}
			return err
		},
		done: func(err error) {
			if err == nil {
				r.tally.renewals++
				r.applyUpdate(reply)
			}
		},
	})
}

// received is a pushed update as it came.
type received struct {
	update *tidewayv1.WatchUpdate
	at     time.Time
}

// listen collects the pushed updates until stop is called. Acting on them is left to the
// next tick, so that one vehicle's work does not make another's update look late.
func (r *run) listen(ctx context.Context) (stop func(), err error) {
	listener, err := r.Listener()
	if err != nil {
		return nil, err
	}
	stream, err := listener.FollowFleet(ctx)
	if err != nil {
		listener.Close()
		return nil, fmt.Errorf("listening for routes: %w", err)
	}
	var hearing sync.WaitGroup
	hearing.Go(func() {
		for update, err := range stream.Updates(context.WithoutCancel(ctx)) {
			if err != nil {
				r.link.fail(fmt.Errorf("listening for routes: %w", err))
			} else if strings.HasPrefix(update.Id, r.name) {
				r.hearing.Lock()
				r.received = append(r.received, received{update.WatchUpdate, time.Now()})
				r.hearing.Unlock()
			}
		}
	})
	return func() {
		stream.Close()
		hearing.Wait()
		listener.Close()
	}, nil
}

func (r *run) takePushes() {
	r.hearing.Lock()
	all := r.received
	r.received = nil
	r.hearing.Unlock()
	for _, h := range all {
		r.tally.pushes++
		r.applyUpdate(r.pushOf(h.update, h.at))
	}
}

// applyUpdate acts on an update, pushed or asked for.
func (r *run) applyUpdate(p push) {
	v := r.watched[p.Id]
	if v == nil || v.path == nil {
		return
	}
	r.drill.note(v, p)
	switch {
	case p.Sequence <= v.sequence:
	case p.Reason == watch.NoRoute:
		r.tally.unroutable++
		r.stop(v, false)
	case p.Reason == watch.Released || p.Reason == watch.Expired:
		v.renewAt = r.now
	case p.Token == "" || len(v.path) == 2:
	case p.path == nil || !v.join(p.path): // the world needs a route explained, as only a reply is
		v.renewAt = r.now
	default:
		if p.Token != v.token {
			r.tally.reroutes++
			v.markedUntil = r.now + showRerouted
		}
		v.token, v.sequence = p.Token, p.Sequence
	}
}

// join has a vehicle take a new path, unless it has passed where that turns off.
func (v *vehicle) join(path []stretch) bool {
	for i := 1; i < len(path); i++ {
		if path[i-1].to == v.path[0].to && path[i].to == v.path[1].to {
			v.path = slices.Concat(v.path[:2], path[i+1:])
			return true
		}
	}
	// The path may start further on.
	for i := 1; i < len(v.path)-1; i++ {
		if v.path[i].to == path[0].to {
			v.path = slices.Concat(v.path[:i+1], path[1:])
			return true
		}
	}
	return false
}
