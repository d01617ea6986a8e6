package replica

import (
	"slices"

	"github.com/tideway-router/tideway/timedep"
)

// An entry from a clock that ran ahead is replaced by the next write, although that was observed
// earlier. So between two copies of the traffic it is not the newer entry that must win, but
// that of the copy with more messages.

// overruling has a checkpoint's entries replace the target's from a wrong clock.
func (t Target) overruling() Target {
	apply, future := t.Apply, timedep.Future(t.Now)
	t.Apply = func(batches ...timedep.Batch) {
		for i := range batches {
			if batches[i].Observed.Before(future.First) {
				batches[i].Overrules = future
			}
		}
		apply(batches...)
	}
	return t
}

// withoutFuture leaves out a checkpoint's entries from a wrong clock. The target must have seen them all.
func (t Target) withoutFuture() Target {
	apply, future := t.Apply, timedep.Future(t.Now)
	t.Apply = func(batches ...timedep.Batch) {
		apply(slices.DeleteFunc(batches, func(b timedep.Batch) bool { return !b.Observed.Before(future.First) })...)
	}
	return t
}
