package ingest

import (
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// overrules gives the observations that a message from a log replaces, although they are newer. Its
// findings still hold once their time has come; for other messages only the clock can tell.
func (in *Ingester) overrules(from origin, observed time.Time) timedep.Interval {
	future, found := timedep.Future(time.Now().Add(in.config.Shift)), from.findings.overruled
	switch {
	case found != timedep.Interval{}:
		return found
	case from.entered.Before(future.First) && observed.Before(future.First):
		return future
	}
	return timedep.Interval{}
}

// publisher is the origin of a message whose sender waits to hear what became of it.
func (in *Ingester) publisher(entered time.Time) origin {
	from := origin{entered: entered}
	if in.config.Traffic != nil {
		from.held = in.config.Traffic()
	}
	return from
}

// judge counts an entry that changes nothing for its publisher, and notes what it overrules.
func (c *checker) judge(entry timedep.Batch) {
	if !c.origin.held.HeedsSpeeds() && len(entry.Reports)+len(entry.Predictions)+len(entry.Turns) > 0 {
		c.result.Superseded++
		c.result.Unheeded++
		return
	}
	changes := true
	if !entry.Observed.After(c.heldAsOf) {
		entry.Overrules = timedep.Future(c.origin.entered)
		effect := c.origin.held.Effect(entry)
		changes, c.batch.Overrules = effect.Changes, span(c.batch.Overrules, effect.Overruled)
	}
	switch held := c.origin.held; {
	case !changes:
		c.result.Superseded++
	case len(entry.Closures) == 1 && entry.Closures[0].Lifted && !held.HasClosure(entry.Feed, entry.Closures[0].ID),
		len(entry.Limits) == 1 && entry.Limits[0].Lifted && !held.HasLimit(entry.Feed, entry.Limits[0].ID):
		c.result.UnknownID++
	}
}

// judgeRetraction counts what the whole message takes back, and notes what it overrules.
func (c *checker) judgeRetraction() {
	message := c.batch
	message.Overrules = timedep.Future(c.origin.entered)
	effect := c.origin.held.Effect(message)
	c.batch.Overrules = span(c.batch.Overrules, effect.Overruled)
	c.result.Retracted += effect.Retracted
}

// span is the shortest interval that holds both.
func span(a, b timedep.Interval) timedep.Interval {
	if a == (timedep.Interval{}) {
		return b
	}
	if b.Last.After(a.Last) {
		a.Last = b.Last
	}
	if b != (timedep.Interval{}) && b.First.Before(a.First) {
		a.First = b.First
	}
	return a
}

// lengths counts what is in the lists of a batch.
type lengths struct{ reports, closures, predictions, turns, limits, etaErrors int }

func lengthsOf(b *timedep.Batch) lengths {
	return lengths{len(b.Reports), len(b.Closures), len(b.Predictions), len(b.Turns), len(b.Limits), len(b.ETAErrors)}
}

// after gives what has been added to a batch since it had these lengths.
func (l lengths) after(b *timedep.Batch) timedep.Batch {
	return timedep.Batch{
		Observed: b.Observed, Feed: b.Feed, Priority: b.Priority,
		Reports: b.Reports[l.reports:], Closures: b.Closures[l.closures:], Limits: b.Limits[l.limits:],
		Predictions: b.Predictions[l.predictions:], Turns: b.Turns[l.turns:], ETAErrors: b.ETAErrors[l.etaErrors:],
	}
}
