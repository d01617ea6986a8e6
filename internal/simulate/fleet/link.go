package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	callTimeout = 5 * time.Second
	// outage is how long all calls may fail before a run gives up.
	outage = 30 * time.Second
)

// link is the way to the router, and to its clock.
type link struct {
	Config
	zone    *time.Location
	clockAt time.Time // the router's clock at askedAt
	askedAt time.Time
	start   time.Time // of the simulated time
	began   time.Time // of the real time
	behind  time.Duration

	mu           sync.Mutex
	errors       int
	first, fatal error
	failingSince time.Time
}

func connect(ctx context.Context, config Config) (*link, error) {
	l := &link{Config: config, began: time.Now()}
	var status *tidewayv1.StatusReply
	err := l.try(ctx, func(ctx context.Context) (err error) {
		status, err = l.Server.Status(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !status.Ready {
		return nil, errors.New("the router is not ready yet")
	}
	l.zone, err = time.LoadLocation(status.Graph.GetTimeZone())
	if err != nil {
		return nil, fmt.Errorf("the map's time zone: %w", err)
	}
	l.clockAt, l.askedAt, l.start = status.Clock.AsTime(), time.Now(), status.Clock.AsTime()
	if config.Start == "" {
		return l, nil
	}
	l.start, err = wire.ParseTime(config.Start, l.zone)
	if err != nil {
		return nil, fmt.Errorf("--start: %w", err)
	}
	if lead := l.start.Sub(l.clockAt); lead < 0 || lead > maxLead {
		return nil, fmt.Errorf("--start must lie within 23 hours after the router's clock, which shows %s; "+
			"see serve --now", l.clockAt.In(l.zone).Format(time.RFC3339))
	}
	return l, nil
}

// clock is the router's.
func (l *link) clock() time.Time { return l.clockAt.Add(time.Since(l.askedAt)) }

// instant gives a simulated time on the router's calendar.
func (l *link) instant(t float64) time.Time {
	return l.start.Add(time.Duration(t * float64(time.Second))).Round(time.Millisecond)
}

// since is the reverse of instant.
func (l *link) since(t time.Time) float64 { return t.Sub(l.start).Seconds() }

// pace waits until a simulated time is due.
func (l *link) pace(ctx context.Context, t float64) error {
	if l.Progress != nil {
		l.Progress(l.instant(t).Sub(l.start))
	}
	wait := l.instant(t).Sub(l.clock()) - maxLead
	if l.Speed > 0 {
		wait = max(wait, time.Duration(t/l.Speed*float64(time.Second))-time.Since(l.began))
		l.behind = max(l.behind, -wait)
	}
	if wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// ask is [link.try] for a method of the Server.
func ask[Request, Reply any](
	ctx context.Context, l *link, method func(context.Context, Request) (Reply, error), request Request,
) (reply Reply, err error) {
	err = l.try(ctx, func(ctx context.Context) (err error) {
		reply, err = method(ctx, request)
		return err
	})
	return reply, err
}

// try counts a job that fails. It is safe for concurrent use.
func (l *link) try(ctx context.Context, job func(context.Context) error) error {
	if err := cmp.Or(ctx.Err(), l.broken()); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	err := job(limited)
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case ctx.Err() != nil:
	case err == nil || unroutable(err):
		l.failingSince = time.Time{}
	default:
		l.errors, l.first, l.failingSince = l.errors+1, cmp.Or(l.first, err), cmp.Or(l.failingSince, time.Now())
		if errors.Is(err, client.ErrUnauthorized) || time.Since(l.failingSince) > outage {
			l.fatal = cmp.Or(l.fatal, err)
		}
	}
	return err
}

// fail ends the run.
func (l *link) fail(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fatal = cmp.Or(l.fatal, err)
}

// broken gives the failure that ends a run, if there has been one.
func (l *link) broken() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fatal
}

// unroutable reports whether an error is a proper answer about a trip that cannot be made.
func unroutable(err error) bool {
	return errors.Is(err, client.ErrNoRoad) || errors.Is(err, client.ErrNoRoute)
}
