package publisher

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// EntryID names a closure or a limit of a feed.
type EntryID struct {
	ID    string
	Limit bool
}

// Ledger is what a publisher remembers of a feed from one round to the next. The zero value knows nothing.
type Ledger struct {
	last     time.Time             // the latest stamp
	sent     map[EntryID]time.Time // all that was sent and not taken back, with the T of its first round
	complete bool                  // the feed holds nothing else
	nameless int                   // such faults in the last round
	suspects map[EntryID]bool      // what went missing as they appeared
}

// Next returns T for the next round: the router's time, unless that is not after the last round.
func (l *Ledger) Next(clock time.Time) time.Time {
	if clock = clock.Round(0); clock.After(l.last) {
		return clock
	}
	return l.last.Add(time.Millisecond)
}

// note returns when a closure or limit was first sent.
func (l *Ledger) note(id EntryID, now time.Time) time.Time {
	if l.sent == nil {
		l.sent = map[EntryID]time.Time{}
	}
	l.sent[id] = cmp.Or(l.sent[id], now)
	return l.sent[id]
}

// ErrCutOff is why a file whose last record cannot be read takes nothing back.
var ErrCutOff = errors.New("its last line cannot be read, so it may be cut off")

// Closing ends a round that replaces its feed.
type Closing struct {
	// Messages take back what the file omits.
	Messages []Message
	// Kept counts the closures and limits that stay as they were, because the file has a fault in their place.
	Kept int
	// Unsure is set if it is not known what the feed held before the ledger's first round, which therefore stays.
	Unsure bool

	commit func()
}

// Done tells the ledger that the messages were acknowledged.
func (c Closing) Done() { c.commit() }

// Closing is to be sent once all the round's messages are acknowledged.
//
// That is a replace at T, unless this would lift the earlier closure of an event that now has a fault. Then each
// other closure and limit that the file omits is lifted by its id, and speeds are left to expire. To find them, list
// is asked what the feed holds. If it is nil, the ledger tells.
func (r *Round) Closing(list func() ([]EntryID, error)) (Closing, error) {
	if r.file.CutOff {
		return Closing{}, ErrCutOff
	}
	l, faulty := r.ledger, len(r.Faults.IDs)+r.Faults.Nameless > 0
	c := Closing{Unsure: faulty && list == nil && !l.complete}
	held := slices.Collect(maps.Keys(l.sent))
	if faulty && list != nil {
		var err error
		if held, err = list(); err != nil {
			return c, err
		}
	}
	gone, kept, suspects := r.sort(held)
	c.Kept = len(kept)
	c.Messages = slices.Clone(r.retractions)
	replaces := c.Kept == 0 && !c.Unsure
	if replaces {
		c.Messages = append(c.Messages, Retraction(r.splitter.Feed, r.at(), time.Time{}))
	} else {
		for _, id := range gone {
			c.Messages = append(c.Messages, r.lift(id))
		}
	}
	c.commit = func() {
		maps.DeleteFunc(l.sent, func(id EntryID, _ time.Time) bool { return !r.present[id] && !kept[id] })
		l.complete = l.complete || replaces
		l.nameless, l.suspects = r.Faults.Nameless, suspects
	}
	return c, nil
}

// sort tells which of the feed's closures and limits are gone, and which must stay though they were not sent again.
//
// A fault without an id could be any of them. If such faults held all back, one bad record would keep a feed from ever
// lifting a closure. So they hold back the suspects: those that went missing in a round in which they became more.
func (r *Round) sort(held []EntryID) (gone []EntryID, kept, suspects map[EntryID]bool) {
	faulty := map[string]bool{}
	for _, id := range r.Faults.IDs {
		faulty[id] = true
	}
	kept, suspects = map[EntryID]bool{}, map[EntryID]bool{}
	for _, id := range held {
		switch {
		case faulty[id.ID] || !r.present[id] && derivesFrom(id.ID, faulty):
			kept[id] = true
		case r.present[id]:
		case r.Faults.Nameless > r.ledger.nameless || r.Faults.Nameless > 0 && r.ledger.suspects[id]:
			kept[id], suspects[id] = true, true
		default:
			gone = append(gone, id)
		}
	}
	slices.SortFunc(gone, func(a, b EntryID) int { return cmp.Compare(a.ID, b.ID) })
	return gone, kept, suspects
}

// derivesFrom reports whether an entry's id is that of one of the events with a suffix: #2 for
// an event's second period, or ~2 for a second event with that id.
func derivesFrom(id string, events map[string]bool) bool {
	for i, r := range id {
		if (r == '#' || r == '~') && events[id[:i]] {
			return true
		}
	}
	return false
}

func (r *Round) lift(id EntryID) Message {
	t := wire.Traffic{ObservedAt: r.at()}
	r.splitter.apply(&t)
	if lifted := (wire.Closure{ID: id.ID, Lifted: true}); id.Limit {
		t.Limits = []wire.Limit{{Closure: lifted}}
	} else {
		t.Closures = []wire.Closure{lifted}
	}
	return Message{Body: wire.EncodeTraffic(&t), Entries: 1, Converted: true}
}
