package timedep

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Feed sums up one publisher's traffic.
type Feed struct {
	Name     string
	Observed time.Time // its newest observation; a retraction is one too
	Priority int32     // of that observation
	Counts   Counts    // with what lies hidden under other feeds
}

// Feeds lists, by name, the feeds of which the snapshot holds anything, if only a clear or a retraction.
func (s *Snapshot) Feeds() []Feed {
	feeds := make([]Feed, len(s.feeds))
	for i, f := range s.feeds {
		feeds[i] = Feed{f.name, f.newest.time(), f.priority, f.counts}
	}
	return feeds
}

// origin is the feed and the priority of an entry. The entries of a batch share one.
type origin struct {
	feed     string
	priority int32
}

// batch begins a batch of this origin. It leaves the default feed unnamed, as its publishers do.
func (o *origin) batch(observed stamp) Batch {
	b := Batch{Observed: observed.time(), Priority: o.priority}
	if o.feed != DefaultFeed {
		b.Feed = o.feed
	}
	return b
}

// rank orders the entries of two feeds on one road, given whether each is more than a clear, and how they
// compare by rule within a feed. A clear ranks under all else, whatever its priority.
func rank(a, b *origin, aCounts, bCounts bool, order int) int {
	if aCounts && bCounts {
		order = cmp.Or(cmp.Compare(a.priority, b.priority), order)
	}
	return cmp.Or(count(aCounts)-count(bCounts), order, strings.Compare(b.feed, a.feed))
}

// feed is what a snapshot keeps for each publisher. Reports, profiles and turns lie by road, in tables that all
// feeds share, and the feed only knows where to look for its own.
type feed struct {
	name      string
	origin    *origin // of its last batch, for the next to share
	newest    stamp
	priority  int32 // the highest at newest
	counts    Counts
	entries   int // of all kinds, clears and lifts too
	retracted spans

	reports, predictions blocks // of segments
	turns                blocks // of the arcs turned from

	closures, limits index[*closure] // by id; lifts too
	unplaced         index[*unplaced]

	etaErrors heldETAErrors
}

// newBlankFeed makes the empty tables that every feed of a graph with so many segments starts from.
func newBlankFeed(segments int) *feed {
	none, ids := newBlocks(segments), newIndex[*closure]()
	return &feed{
		reports: none, predictions: none, turns: none, closures: ids, limits: ids, unplaced: newIndex[*unplaced](),
	}
}

func (f *feed) isEmpty() bool { return f.entries == 0 && len(f.retracted) == 0 }

// ids is the index of the feed's limits, or of its closures.
func (f *feed) ids(limits bool) *index[*closure] {
	if limits {
		return &f.limits
	}
	return &f.closures
}

func compareFeed(f *feed, name string) int { return strings.Compare(f.name, name) }

// feed gives the feed that a batch names, or a blank one.
func (s *Snapshot) feed(name string) *feed {
	if i, found := slices.BinarySearchFunc(s.feeds, cmp.Or(name, DefaultFeed), compareFeed); found {
		return s.feeds[i]
	}
	return s.blankFeed
}

// feedEdit derives a feed from base.
type feedEdit struct {
	feed
	base    *feed
	unswept bool // entries may still lie in its retracted spans
}

func (e *edit) editFeed(name string) *feedEdit {
	name = cmp.Or(name, DefaultFeed)
	f := e.edited[name]
	if f == nil {
		base := e.feed(name)
		f = &feedEdit{feed: *base, base: base}
		f.name, e.edited[name] = name, f
	}
	return f
}

// hear notes that a feed has made an observation, whether or not that wins.
func (e *edit) hear(f *feedEdit, o *offer) {
	if o.observed > f.newest || o.observed == f.newest && o.origin.priority > f.priority {
		f.newest, f.priority, e.changed = o.observed, o.origin.priority, true
	}
}

// storeFeeds puts the edited feeds in place of their bases, and drops those that hold nothing.
func (e *edit) storeFeeds() {
	e.feeds = slices.Clone(e.base.feeds)
	for name, f := range e.edited {
		if i, found := slices.BinarySearchFunc(e.base.feeds, name, compareFeed); found {
			e.feeds[i] = new(f.feed)
		} else {
			e.feeds = append(e.feeds, new(f.feed))
		}
	}
	if len(e.feeds) > len(e.base.feeds) {
		slices.SortFunc(e.feeds, func(a, b *feed) int { return compareFeed(a, b.name) })
	}
	for _, f := range e.edited {
		if f.isEmpty() {
			e.feeds = slices.DeleteFunc(e.feeds, (*feed).isEmpty)
			break
		}
	}
}
