package ingest

import (
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

const (
	maxIDBytes          = 256
	maxDescriptionBytes = 4096

	leastLimit, greatestLimit = 1, 250 // km/h
)

func (c *checker) closure(entry *wire.Closure) bool {
	closure := timedep.Closure{ID: entry.ID, Lifted: entry.Lifted}
	if !c.identified(entry) || !entry.Lifted && !c.terms(entry, &closure) {
		return false
	}
	c.batch.Closures = append(c.batch.Closures, closure)
	return true
}

func (c *checker) limit(entry *wire.Limit) bool {
	limit := timedep.Limit{Closure: timedep.Closure{ID: entry.ID, Lifted: entry.Lifted}}
	switch {
	case !c.identified(&entry.Closure):
		return false
	case entry.Lifted:
	case !entry.HasKMH:
		return c.reject(BadSpeed, ".kmh", "missing")
	case !(entry.KMH >= leastLimit && entry.KMH <= greatestLimit):
		return c.reject(BadSpeed, ".kmh", "%v km/h is not between %d and %d", entry.KMH, leastLimit, greatestLimit)
	case !c.graph.HasCoordinates():
		return c.reject(NoLength, ".kmh", "the map has no coordinates, so its roads have no length")
	case !c.terms(&entry.Closure, &limit.Closure):
		return false
	default:
		limit.KMH = entry.KMH
	}
	c.batch.Limits = append(c.batch.Limits, limit)
	return true
}

// identified checks all that the lift of a closure or a limit needs.
func (c *checker) identified(entry *wire.Closure) bool {
	switch {
	case !c.readable(entry.Fault) || !c.notAhead() || !c.recent():
		return false
	case entry.ID == "":
		return c.reject(Malformed, ".id", "missing or empty")
	case len(entry.ID) > maxIDBytes:
		return c.reject(TooLarge, ".id", "it has %d bytes, and the limit is %d", len(entry.ID), maxIDBytes)
	}
	return true
}

// terms gives a closure or a limit the times, the roads and the description of its entry.
func (c *checker) terms(entry *wire.Closure, closure *timedep.Closure) bool {
	closure.Start, closure.End = entry.Start, entry.End
	if entry.Start.IsZero() {
		closure.Start = c.batch.Observed
	}
	if !closure.End.IsZero() && closure.End.Before(closure.Start) {
		return c.reject(BadTime, ".end", "%s is before the start at %s", c.format(closure.End), c.format(closure.Start))
	}
	if !c.vehiclesAndHours(entry, closure) {
		return false
	}
	closure.Segments = c.segments(entry.Segments)
	closure.Key = c.closureKey.Take()
	if closure.Segments == nil {
		return false
	}
	if c.changed {
		_ = c.placer.Closure(closure, nil) // the key was just made
	}
	closure.Description = shortened(entry.Description)
	return true
}

// shortened cuts a description that is too long, which must not leave a closed road open.
func shortened(description string) string {
	const ellipsis = "…"
	if len(description) <= maxDescriptionBytes {
		return description
	}
	return strings.ToValidUTF8(description[:maxDescriptionBytes-len(ellipsis)], "") + ellipsis
}
