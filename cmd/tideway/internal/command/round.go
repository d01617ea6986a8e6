package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// errNotReplaced marks a file that has arrived, but has not taken back what it omits. Sending it again would not help.
var errNotReplaced = errors.New("it does not replace the feed")

// feedWriter publishes the versions of one source, each whole and at one time.
type feedWriter struct {
	Publish
	from source

	feed     string
	ledger   publisher.Ledger
	last     *publisher.File // whose sending has begun
	finished bool            // and has ended
}

// write returns [poll.ErrUnchanged] if the feed has all that the content says.
func (w *feedWriter) write(ctx context.Context, to destination, router facts, content io.ReadSeeker, t *tally) error {
	file, err := publisher.Survey(ctx, t.name, content, trafficfile.Options{
		Zone: router.zone, Adjacent: to.adjacency(ctx), Now: w.ledger.Next(router.clock.Now()),
		MPH: w.PingFile.SpeedUnit == "mph",
	})
	switch {
	case err != nil:
		return err
	case file.Partial && w.Replace:
		return usagef("--replace: %s has only changes, so what it omits must go on", t.name)
	case w.finished && file.Digest == w.last.Digest && file.Partial == w.last.Partial && !file.HasSpeeds:
		return poll.ErrUnchanged
	}
	if err := w.nameFeed(file); err != nil {
		return err
	}
	t.feed, t.format, t.events = w.feed, file.Format, file.Events
	t.notes = append(t.notes, file.Warnings...)
	if w.Strict { // nothing is sent of a file that cannot be read in full
		trial := w.splitter(ctx, to, new(tally))
		if _, err := trial.SplitRound(ctx, file, new(publisher.Ledger), router.hold); err != nil {
			return err
		}
	}

	earlier, replaces := w.last, w.Replace || w.Every > 0 && !file.Partial
	if replaces && earlier != nil && file.MovesIDs(earlier) {
		w.last, w.finished = new(*earlier), false // sending has begun, though all ids are still as they were
		if err := w.copyMoved(ctx, to, file, earlier, t.name); err != nil {
			return err
		}
	}
	w.last, w.finished = file, false
	var round *publisher.Round
	err = w.transfer(ctx, to, t, func(ctx context.Context, splitter publisher.Splitter) (err error) {
		splitter.Feed = w.feed
		round, err = splitter.SplitRound(ctx, file, &w.ledger, router.hold)
		return err
	})
	for reason, n := range round.Skipped {
		t.skip(reason, n)
	}
	if err == nil && replaces {
		round.Faults.Merge(t.faults)
		err = w.takeBack(ctx, to, round, t)
	}
	w.finished = err == nil || errors.Is(err, errNotReplaced)
	return err
}

// copyMoved keeps roads closed while their ids pass to others. The copies are left out of the file's tally.
func (w *feedWriter) copyMoved(ctx context.Context, to destination, file, earlier *publisher.File, name string) error {
	return w.transfer(ctx, to, &tally{name: name}, func(ctx context.Context, splitter publisher.Splitter) error {
		splitter.Feed = w.feed
		return splitter.SplitCopies(ctx, file, earlier, &w.ledger)
	})
}

// nameFeed settles the feed of a file. Only an outside format on standard input is left with none.
func (w *feedWriter) nameFeed(file *publisher.File) error {
	name := cmp.Or(w.Feed, w.feed)
	switch {
	case w.Feed != "":
	case len(file.Feeds) > 1:
		return fmt.Errorf("%s has the feeds %s and %s, and can replace only one; --feed puts all into one",
			w.from.name(), wire.Quote(file.Feeds[0]), wire.Quote(file.Feeds[1]))
	case len(file.Feeds) == 1:
		name = file.Feeds[0]
		if err := wire.CheckFeed(name); err != nil {
			return fmt.Errorf("%s: feed: %w", w.from.name(), err)
		}
	case w.from.address != standardInput && (file.Format != "" || w.Every > 0):
		name = cmp.Or(name, w.from.Feed())
	case w.Replace:
		return usagef("--replace needs --feed, to say which feed %s replaces", w.from.name())
	}
	if w.feed != "" && w.feed != name {
		w.ledger = publisher.Ledger{}
	}
	w.feed = name
	return nil
}

// takeBack ends what the file omits. All of the file has been acknowledged.
func (w *feedWriter) takeBack(ctx context.Context, to destination, round *publisher.Round, t *tally) error {
	if t.format == "" && t.taken == 0 && t.rejected > 0 {
		return fmt.Errorf("%s: %w, since all of it was rejected", t.name, errNotReplaced)
	}
	closing, err := round.Closing(to.holdings(ctx, w.feed))
	if errors.Is(err, publisher.ErrCutOff) {
		return fmt.Errorf("%s: %w, since %w", t.name, errNotReplaced, err)
	}
	ended := tally{name: t.name}
	if err == nil && len(closing.Messages) > 0 {
		err = to.send(ctx, closing.Messages, &ended)
	}
	if err == nil && ended.rejected > 0 {
		err = errors.New(ended.first)
	}
	if err != nil {
		return fmt.Errorf("%s: taking back what it omits: %w", t.name, err)
	}
	closing.Done()
	t.retractions++
	t.retracted += ended.retracted + ended.taken - ended.unknownID - ended.superseded
	t.kept = closing.Kept
	if closing.Unsure {
		return fmt.Errorf("%s: %w, since it has faults, and Kafka cannot tell which earlier closures are theirs",
			t.name, errNotReplaced)
	}
	return nil
}
