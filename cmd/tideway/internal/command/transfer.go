package command

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// splitter returns a splitter that sends nothing, and counts in unsent what cannot be made into a message.
func (c Publish) splitter(ctx context.Context, to destination, unsent *tally) publisher.Splitter {
	return publisher.Splitter{
		Label:    c.label(),
		Send:     func(publisher.Message) error { return nil },
		Ignore:   unsent.ignore,
		Adjacent: to.adjacency(ctx),
		Warn:     func(warnings []string) { unsent.notes = append(unsent.notes, warnings...) },
		MapZones: func() []*time.Location {
			router, _ := to.facts(ctx) // without a zone, the warning asks the user to compare
			return []*time.Location{router.zone}
		},
		Reject: func(err error) error {
			reason := wire.Reason(err)
			unsent.rejected++
			unsent.explain(reason, err.Error())
			if c.Strict {
				return fmt.Errorf("%s; %w as %s", err.Error(), ingest.ErrRejected, reason)
			}
			return nil
		},
		Now: func() (time.Time, error) {
			router, err := to.facts(ctx)
			return router.clock.Now(), err
		},
	}
}

// transfer sends messages while split makes more, and returns once all are acknowledged.
func (c Publish) transfer(
	ctx context.Context, to destination, t *tally, split func(context.Context, publisher.Splitter) error,
) error {
	if preview, ok := to.(*previewDestination); ok {
		return preview.transfer(ctx, c, t, split)
	}
	var unsent tally // apart from t, which the sending goroutine writes
	sending, stop := context.WithCancel(ctx)
	defer stop()
	waiting, sent := newBacklog(), make(chan error, 1)
	go func() {
		defer stop() // the reading, if sending has failed
		sent <- waiting.drain(func(messages []publisher.Message) error {
			if err := to.send(sending, messages, t); err != nil {
				return fmt.Errorf("%s, at or after line %d: %w", t.name, messages[0].Line, err)
			}
			if c.Strict && t.rejected > 0 {
				last := messages[len(messages)-1].Line
				return fmt.Errorf("%s; %w, and nothing after line %d was sent", t.first, ingest.ErrRejected, last)
			}
			return nil
		})
	}()
	splitter := c.splitter(sending, to, &unsent)
	splitter.Send = func(m publisher.Message) error { return waiting.put(sending, m) }
	splitter.Flush = func() error { return waiting.flush(sending) }
	err := split(sending, splitter)
	waiting.close()
	if err != nil {
		err = cmp.Or(ctx.Err(), err) // an interruption may show as a closed pipe
	}
	err = cmp.Or(<-sent, err)
	t.add(unsent)
	return err
}
