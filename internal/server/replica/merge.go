package replica

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/timedep"
)

// recent is the age up to which a checkpoint stands for a router that follows the logs now.
const recent = time.Minute

// Target is the traffic that a checkpoint is merged into.
type Target struct {
	Traffic *timedep.Snapshot // as it is before
	Apply   func(...timedep.Batch)
	Now     time.Time
	Log     zerolog.Logger
}

// Merge takes in a checkpoint, whose traffic restore passes to a sink.
//
// Applying it is not always enough, because a lift is forgotten after [timedep.Memory]. A copy
// that missed the lift would bring its closure back. So if one side holds all the messages that
// the other does, and more, then an old closure that only the other has was ended, and is left out.
// The same goes for limits.
func (l *Ledger) Merge(from checkpoint.Header, into Target, restore func(sink func(...timedep.Batch)) error) error {
	mine := l.Positions()
	var tails []string // between two that follow the logs, being a moment ahead means nothing
	if l.Stream.Status().CaughtUp && time.Since(from.Saved) < recent {
		tails = following(mine)
	}
	behind := mine.Coverage.Lacks(coverageOf(from), tails...)
	ahead := coverageOf(from).Lacks(mine.Coverage, tails...)

	if !ahead {
		into = into.overruling()
	}
	if !behind && (ahead || l.Stream.Status().CaughtUp) {
		into = into.withoutFuture()
	}
	var err error
	switch n := into.Traffic.Counts(); {
	case ahead && !behind:
		err = into.restoreOlder(restore)
	case behind && !ahead && n.Closures+n.Limits+n.Unplaced > 0:
		err = into.restoreNewer(restore)
	default:
		err = restore(into.Apply)
	}
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held.Add(coverageOf(from))
	return nil
}

// identity tells a closure or a limit from all others.
type identity struct {
	feed, id string
	limit    bool
}

func identityOf(b *timedep.Batch, id string, limit bool) identity {
	return identity{cmp.Or(b.Feed, timedep.DefaultFeed), id, limit}
}

func (i identity) String() string {
	if i.limit {
		return fmt.Sprintf("limit %q of feed %s", i.id, i.feed)
	}
	return fmt.Sprintf("closure %q of feed %s", i.id, i.feed)
}

func (i identity) lift(observed time.Time) timedep.Batch {
	b, lift := timedep.Batch{Observed: observed, Feed: i.feed}, timedep.Closure{ID: i.id, Lifted: true}
	if i.limit {
		b.Limits = []timedep.Limit{{Closure: lift}}
	} else {
		b.Closures = []timedep.Closure{lift}
	}
	return b
}

func eachClosureAndLimit(b *timedep.Batch, visit func(identity, timedep.Closure)) {
	for _, c := range b.Closures {
		visit(identityOf(b, c.ID, false), c)
	}
	for _, l := range b.Limits {
		visit(identityOf(b, l.ID, true), l.Closure)
	}
}

// restoreOlder leaves out the checkpoint's old closures and limits that the target does not know.
func (t Target) restoreOlder(restore func(sink func(...timedep.Batch)) error) error {
	known := map[identity]bool{}
	for b := range t.Traffic.Batches() {
		eachClosureAndLimit(&b, func(i identity, _ timedep.Closure) { known[i] = true })
	}
	var ended []string
	err := restore(func(batches ...timedep.Batch) {
		for k := range batches {
			b := &batches[k]
			leaveOut := func(c timedep.Closure, limit bool) bool {
				i := identityOf(b, c.ID, limit)
				gone := !known[i] && t.mayHaveEndedUnseen(c, b.Observed)
				if gone {
					ended = append(ended, i.String())
				}
				return gone
			}
			b.Closures = slices.DeleteFunc(b.Closures, func(c timedep.Closure) bool { return leaveOut(c, false) })
			b.Limits = slices.DeleteFunc(b.Limits, func(l timedep.Limit) bool { return leaveOut(l.Closure, true) })
		}
		t.Apply(batches...)
	})
	t.report(ended)
	return err
}

// restoreNewer lifts the target's old closures and limits that the checkpoint does not know. Each
// lift is only just newer than what it ends, so it is forgotten as the real one was.
func (t Target) restoreNewer(restore func(sink func(...timedep.Batch)) error) error {
	suspects := map[identity]time.Time{}
	for b := range t.Traffic.Batches() {
		eachClosureAndLimit(&b, func(i identity, c timedep.Closure) {
			if t.mayHaveEndedUnseen(c, b.Observed) {
				suspects[i] = b.Observed
			}
		})
	}
	err := restore(func(batches ...timedep.Batch) {
		for k := range batches {
			eachClosureAndLimit(&batches[k], func(i identity, _ timedep.Closure) { delete(suspects, i) })
		}
		t.Apply(batches...)
	})
	if err != nil {
		return err
	}
	var ended []string
	var lifts []timedep.Batch
	for i, observed := range suspects {
		ended, lifts = append(ended, i.String()), append(lifts, i.lift(observed.Add(1)))
	}
	t.Apply(lifts...)
	t.report(ended)
	return nil
}

// mayHaveEndedUnseen reports whether a closure or a limit is still kept, and is so old that a message which
// ended it may have been forgotten.
func (t Target) mayHaveEndedUnseen(c timedep.Closure, observed time.Time) bool {
	limit := t.Now.Add(-timedep.Memory)
	return !c.Lifted && observed.Before(limit) && (c.End.IsZero() || !c.End.Before(limit))
}

func (t Target) report(ended []string) {
	const named = 20
	if len(ended) > 0 {
		slices.Sort(ended)
		t.Log.Warn().Int("closures", len(ended)).Strs("ids", ended[:min(len(ended), named)]).
			Msg("leaving out closures and limits of an old copy of the traffic, which a newer copy shows to have ended")
	}
}
