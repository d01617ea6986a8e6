package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

// Retract takes back a feed's traffic.
type Retract struct {
	Feed  string  `required:"" placeholder:"NAME" help:"The feed. Traffic that names none is in the feed default."`
	Since *string `placeholder:"10m|TIME" help:"Take back only what the feed has observed for this long, or since this time. Default: all of it."`

	DestinationFlags `embed:""`
}

// Run prints how many entries were taken back.
func (c Retract) Run(ctx context.Context, s Streams) error {
	_, sinceErr := c.since(time.Now(), wire.Floating)
	if err := cmp.Or(c.check(), checkFeed(c.Feed), sinceErr); err != nil {
		return err
	}
	to, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer to.close()
	newest, err := to.newest(ctx, c.Feed)
	if err != nil {
		return err
	}
	router, err := to.facts(ctx)
	if err != nil {
		return err
	}
	now := router.clock.Now()
	since, err := c.since(now, router.zone)
	if err != nil {
		return err
	}
	if since.Location() != wire.Floating && since.After(now) {
		return usagef("--since: %s is in the future; it is now %s", *c.Since, moment(now.In(router.zone)))
	}
	end := now
	if newest.After(end) && newest.Before(timedep.Future(now).First) { // the publisher's clock is a little fast
		end = newest.Add(1)
	}
	t := tally{name: c.Feed}
	if err := to.send(ctx, []publisher.Message{publisher.Retraction(c.Feed, end, since)}, &t); err != nil {
		return err
	}
	if t.rejected > 0 {
		return errors.New(t.first)
	}
	return c.print(s, t.retracted, since.In(router.zone))
}

// since is zero without the flag.
func (c Retract) since(now time.Time, zone *time.Location) (time.Time, error) {
	if c.Since == nil {
		return time.Time{}, nil
	}
	if ago, err := time.ParseDuration(*c.Since); err == nil && ago > 0 && now.Add(-ago).Unix() > 0 {
		return now.Add(-ago), nil
	}
	t, err := wire.ParseTime(*c.Since, zone)
	if err != nil {
		return t, usagef("--since takes a duration above 0 such as 10m, or a time: %v", err)
	}
	return t, nil
}

func (c Retract) print(s Streams, retracted int, since time.Time) error {
	outcome := entries(retracted) + " taken back"
	switch {
	case len(c.Kafka) > 0:
		outcome = "the retraction was sent to Kafka, which cannot tell how much it takes back"
	case retracted == 0 && since.IsZero():
		outcome = "nothing taken back, as the feed holds nothing"
	case retracted == 0:
		outcome = "nothing taken back, as the feed holds nothing observed since " + moment(since)
	case !since.IsZero():
		outcome += ", observed since " + moment(since)
	}
	_, err := fmt.Fprintf(s.Out, "%s: %s\n", c.Feed, outcome)
	return err
}
