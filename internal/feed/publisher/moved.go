package publisher

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Some sources number their events by row. When the first row leaves the file, each id passes to the next road.
// A message that gives id 1 to road B then opens road A, until a later message closes A under another id.
// So in such a round, every closure with a new id or place is first sent as a temporary copy.

// placeOf is a hash of a closure's id and roads.
func placeOf(c wire.Closure) uint64 {
	hash := fnv.New64a()
	hash.Write(wire.EncodeTraffic(&wire.Traffic{Closures: []wire.Closure{{ID: c.ID, Segments: c.Segments}}}))
	return hash.Sum64()
}

// MovesIDs reports whether the id of one of the file's closures named other roads in an earlier file.
func (f *File) MovesIDs(earlier *File) bool {
	for id, place := range f.places {
		if before, known := earlier.places[id]; known && before != place {
			return true
		}
	}
	return false
}

// SplitCopies sends a copy of each closure that the earlier file did not have under that id and at that place.
// The copies are observed just before T, so the [Closing] of the file's round takes them back.
func (s Splitter) SplitCopies(ctx context.Context, f, earlier *File, ledger *Ledger) error {
	observed := f.options.Now.Add(-1)
	_, err := f.read(ctx, func(record trafficfile.Record) error {
		copies := wire.Traffic{ObservedAt: observed}
		for _, c := range soundClosures(record) {
			place := placeOf(c)
			if earlier.places[c.ID] == place || !c.End.IsZero() && latest(c.End).Before(observed) {
				continue
			}
			c.ID, c.Start = fmt.Sprintf("moving-%016x", place), cmp.Or(c.Start, earlier.options.Now)
			ledger.note(EntryID{ID: c.ID}, observed)
			copies.Closures = append(copies.Closures, c)
		}
		if len(copies.Closures) == 0 {
			return nil
		}
		s.apply(&copies)
		// What does not fit is reported by the round itself.
		messages, _ := cut(record, &copies, wire.EncodeTraffic(&copies), func(m *Message, part *wire.Traffic) {
			m.Event = record.Event
			m.follow(part)
		})
		return s.pass(record, messages, nil)
	})
	return err
}

func soundClosures(record trafficfile.Record) []wire.Closure {
	traffic, err := record.Decode()
	if err != nil {
		return nil
	}
	return without(traffic.Closures, isFaultOrLift)
}

func isFaultOrLift(c wire.Closure) bool { return c.Fault != nil || c.Lifted }
