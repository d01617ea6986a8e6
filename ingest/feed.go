package ingest

import (
	"fmt"
	"math"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

// maxCountedFeeds bounds Counts.RejectedByFeed.
const maxCountedFeeds = 256

// top gives the batch the fields at the top of its message. A bad one is rejected and counts as unset.
// It never costs the entries, since the first release ignored these fields whatever they held.
func (c *checker) top(t *wire.Traffic) {
	rejected := c.result.Rejected
	for _, fault := range t.Faults {
		c.result.reject(reasonFor(fault), func() string { return c.origin.prefix() + fault.Error() })
	}
	if t.Feed != "" {
		if err := wire.CheckFeed(t.Feed); err != nil {
			c.rejectTop(BadFeed, "feed", "%v; the entries go to the feed %q", err, timedep.DefaultFeed)
		} else {
			c.batch.Feed = t.Feed
		}
	}
	if t.Priority < math.MinInt32 || t.Priority > math.MaxInt32 {
		c.rejectTop(BadFeed, "priority", "%d is not between %d and %d; the entries have priority 0",
			t.Priority, math.MinInt32, math.MaxInt32)
	} else {
		c.batch.Priority = int32(t.Priority)
	}
	if t.Replace || !t.RetractSince.IsZero() {
		c.retraction(t, c.result.Rejected == rejected)
	}
}

// retraction cannot be undone, so it needs a message whose other fields are sound. It has no greatest
// age, because profiles and open closures have none.
func (c *checker) retraction(t *wire.Traffic, sound bool) {
	field := "retract_since"
	if t.Replace {
		field = "replace"
	}
	switch observed := c.batch.Observed; {
	case !sound:
		c.rejectTop(Malformed, field, "nothing is taken back, since another field at the top of the message is bad")
	case t.Feed == "":
		c.rejectTop(BadFeed, field, `it needs the name of a feed, in "feed"; nothing is taken back`)
	case c.age < -maxAhead:
		c.rejectTop(InFuture, field, "observed at %s, more than 5 minutes ahead of its arrival at %s",
			c.format(observed), c.format(c.origin.entered))
	case t.RetractSince.After(observed):
		c.rejectTop(BadTime, "retract_since", "%s is after the observation at %s; nothing is taken back",
			c.format(t.RetractSince), c.format(observed))
	default:
		c.batch.Replace, c.batch.RetractSince = t.Replace, t.RetractSince
		c.result.Retractions++
	}
}

func (c *checker) rejectTop(reason Reason, field, format string, args ...any) {
	c.result.reject(reason, func() string { return c.origin.prefix() + field + ": " + fmt.Sprintf(format, args...) })
}

func retracts(b *timedep.Batch) bool { return b.Replace || !b.RetractSince.IsZero() }

func (c *Counts) addRejectedOf(feed string, n int) {
	if n == 0 {
		return
	}
	if c.RejectedByFeed == nil {
		c.RejectedByFeed = map[string]int{}
	}
	if _, known := c.RejectedByFeed[feed]; known || len(c.RejectedByFeed) < maxCountedFeeds {
		c.RejectedByFeed[feed] += n
	}
}
