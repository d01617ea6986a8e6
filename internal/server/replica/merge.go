package replica

import (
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
	switch {
	case ahead && !behind:
		err = into.restoreOlder(restore)
	case behind && !ahead && into.Traffic.Counts().Closures > 0:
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

// restoreOlder leaves out the checkpoint's old closures that the target does not know.
func (t Target) restoreOlder(restore func(sink func(...timedep.Batch)) error) error {
	known := map[string]bool{}
	for batch := range t.Traffic.Batches() {
		for _, c := range batch.Closures {
			known[c.ID] = true
		}
	}
	var ended []string
	err := restore(func(batches ...timedep.Batch) {
		for i, batch := range batches {
			batches[i].Closures = slices.DeleteFunc(batch.Closures, func(c timedep.Closure) bool {
				gone := !known[c.ID] && t.mayHaveEndedUnseen(c, batch.Observed)
				if gone {
					ended = append(ended, c.ID)
				}
				return gone
			})
		}
		t.Apply(batches...)
	})
	t.report(ended)
	return err
}

// restoreNewer lifts the target's old closures that the checkpoint does not know. Each lift is
// only just newer than its closure, so it is forgotten as the real one was.
func (t Target) restoreNewer(restore func(sink func(...timedep.Batch)) error) error {
	suspects := map[string]time.Time{}
	for batch := range t.Traffic.Batches() {
		for _, c := range batch.Closures {
			if t.mayHaveEndedUnseen(c, batch.Observed) {
				suspects[c.ID] = batch.Observed
			}
		}
	}
	err := restore(func(batches ...timedep.Batch) {
		for _, batch := range batches {
			for _, c := range batch.Closures {
				delete(suspects, c.ID)
			}
		}
		t.Apply(batches...)
	})
	if err != nil {
		return err
	}
	var ended []string
	var lifts []timedep.Batch
	for id, observed := range suspects {
		ended = append(ended, id)
		lifts = append(lifts, timedep.Batch{Observed: observed.Add(1), Closures: []timedep.Closure{{ID: id, Lifted: true}}})
	}
	t.Apply(lifts...)
	t.report(ended)
	return nil
}

// mayHaveEndedUnseen reports whether a closure is still kept, and is so old that a message which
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
			Msg("leaving out closures of an old copy of the traffic, which a newer copy shows to have ended")
	}
}
