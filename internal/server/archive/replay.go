package archive

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/timedep"
)

// stepEntries is about how many entries are applied at once, between two pauses.
const stepEntries = 1 << 13

// State is the traffic at a past time.
type State struct {
	At       time.Time
	Traffic  *timedep.Snapshot
	Version  uint64        // by which the router's replies named it
	Hold     time.Duration // the router's at the time
	OtherMap bool          // the router had another map, whose traffic has been placed on this one

	volume uint64
}

// Reader puts an archive's traffic on a map.
type Reader struct {
	Catalog *Catalog
	Graph   *graph.Graph
	Pause   func() // is called every few milliseconds; may be nil
}

// State rebuilds the traffic at a time. earlier is nil, or any state on the same graph, which
// saves work if it is from shortly before.
func (r Reader) State(ctx context.Context, at time.Time, earlier *State) (*State, error) {
	i, err := r.Catalog.find(at.UnixNano())
	if err != nil {
		return nil, err
	}
	return r.state(ctx, &r.Catalog.volumes[i], at, earlier)
}

func (r Reader) state(ctx context.Context, v *volume, at time.Time, earlier *State) (*State, error) {
	p, err := r.open(ctx, v)
	if err != nil {
		return nil, err
	}
	defer p.close()
	state := &State{At: at, Hold: v.Hold, OtherMap: v.Map != checkpoint.Fingerprint(r.Graph), volume: v.number}
	var f fold
	after := int64(math.MinInt64)
	if earlier != nil && earlier.volume == v.number && !earlier.At.After(at) {
		f.traffic, state.Version, after = earlier.Traffic, earlier.Version, earlier.At.UnixNano()
	} else {
		f.traffic, state.Version = timedep.Empty(r.Graph), v.Version
		if err := p.checkpoint.Each(r.Graph, p.paced(f.add)); err != nil {
			return nil, err
		}
	}
	err = p.changes(after, at.UnixNano(), func(change record) error {
		state.Version = cmp.Or(binary.LittleEndian.Uint64(change.body), state.Version)
		if change.kind != kindForget {
			return p.batches(change, f.add)
		}
		f.traffic = f.result().Forget(time.Unix(0, int64(binary.LittleEndian.Uint64(change.body[8:]))))
		return nil
	})
	if err != nil {
		return nil, err
	}
	state.Traffic = f.result()
	return state, nil
}

// Changes passes on the batches that lead from a state to the one at a later time.
func (r Reader) Changes(ctx context.Context, from *State, to time.Time, visit func([]timedep.Batch) error) error {
	first, firstErr := r.Catalog.find(from.At.UnixNano())
	last, lastErr := r.Catalog.find(to.UnixNano())
	if err := cmp.Or(firstErr, lastErr); err != nil {
		return err
	}
	if first > last {
		return uncovered("the router's clock was set back between the two times")
	}
	var before *volume
	for i := first; i <= last; i++ {
		v := &r.Catalog.volumes[i]
		if i > first && i < last && (v.fault != nil || v.start < from.At.UnixNano() || v.start > to.UnixNano()) {
			continue // the next checkpoint makes up for it
		}
		if err := r.changesIn(ctx, before, v, from, to, visit); err != nil {
			return err
		}
		before = v
	}
	return nil
}

// changesIn starts with what v's checkpoint adds to the volume before, unless that is nil.
func (r Reader) changesIn(
	ctx context.Context, before, v *volume, from *State, to time.Time, visit func([]timedep.Batch) error,
) error {
	p, err := r.open(ctx, v)
	if err != nil {
		return err
	}
	defer p.close()
	if before != nil && (!v.Repeats || !before.followedBy(v)) {
		end := before.until
		if before.followedBy(v) {
			end = max(end, v.start)
		}
		known, err := r.state(ctx, before, time.Unix(0, min(end, to.UnixNano())), from)
		if err != nil {
			return err
		}
		if err := p.checkpoint.Each(r.Graph, p.paced(onlyNews(known, visit))); err != nil {
			return err
		}
	}
	after := int64(math.MinInt64)
	if before == nil {
		after = from.At.UnixNano()
	}
	var atStop *State // most late changes repeat what the run had already
	return p.changes(after, to.UnixNano(), func(change record) (err error) {
		switch {
		case change.kind == kindForget:
			return nil
		case change.kind == kindChange:
			return p.batches(change, visit)
		case atStop == nil:
			if atStop, err = r.state(ctx, v, time.Unix(0, min(v.until, change.at-1)), from); err != nil {
				return err
			}
		}
		return p.batches(change, onlyNews(atStop, visit))
	})
}

// onlyNews leaves out the batches that would not change a state.
func onlyNews(known *State, visit func([]timedep.Batch) error) func([]timedep.Batch) error {
	return func(batches []timedep.Batch) error {
		return visit(slices.DeleteFunc(batches, func(b timedep.Batch) bool { return !known.Traffic.Effect(b).Changes }))
	}
}

// playback is an open volume, read up to the end of its checkpoint.
type playback struct {
	Reader
	*scanner
	ctx        context.Context
	checkpoint *checkpoint.Checkpoint
}

func (r Reader) open(ctx context.Context, v *volume) (*playback, error) {
	s, err := scan(v.path, v.sound)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, uncoveredf("the traffic from %s on has been deleted from the archive", r.Catalog.format(v.start))
	}
	if err != nil {
		return nil, err
	}
	p := &playback{Reader: r, scanner: s, ctx: ctx}
	if err := p.readCheckpoint(); err != nil {
		s.close()
		return nil, err
	}
	return p, nil
}

func (p *playback) readCheckpoint() error {
	if err := p.skip(); err != nil {
		return err
	}
	second, err := p.next()
	if err != nil {
		return err
	}
	p.content = nil // the checkpoint refers to it
	if p.checkpoint, err = checkpoint.Parse(second.body); err != nil {
		return fmt.Errorf("the checkpoint in %s is %w", p.file.Name(), err)
	}
	return nil
}

// changes visits those after one time, and up to another. Damage matters only if it may hide one of them.
func (p *playback) changes(after, upTo int64, visit func(record) error) error {
	for seen := int64(math.MinInt64); p.more(); {
		r, err := p.next()
		switch {
		case err != nil && seen >= upTo, r.kind != kindLate && r.at > upTo && err == nil:
			return nil
		case err != nil:
			return err
		case r.isChange() && after < r.at && r.at <= upTo:
			if err := visit(r); err != nil {
				return err
			}
		}
		if r.kind != kindLate {
			seen = r.at
		}
	}
	return nil
}

func (p *playback) batches(change record, visit func([]timedep.Batch) error) error {
	return p.checkpoint.EachChange(p.Graph, change.body[8:], p.paced(visit))
}

// paced pauses before each call of visit, and ends with the context.
func (p *playback) paced(visit func([]timedep.Batch) error) func([]timedep.Batch) error {
	return func(batches []timedep.Batch) error {
		if p.Pause != nil {
			p.Pause()
		}
		if err := p.ctx.Err(); err != nil {
			return err
		}
		return visit(batches)
	}
}

// fold applies batches many at a time, which copies far less of a snapshot.
type fold struct {
	traffic *timedep.Snapshot
	pending []timedep.Batch
	entries int
}

func (f *fold) add(batches []timedep.Batch) error {
	f.pending, f.entries = append(f.pending, batches...), f.entries+entriesOf(batches)
	if f.entries >= stepEntries {
		f.result()
	}
	return nil
}

func (f *fold) result() *timedep.Snapshot {
	f.traffic = f.traffic.Apply(f.pending...)
	f.pending, f.entries = f.pending[:0], 0
	return f.traffic
}

// entriesOf measures batches by their work and their memory, in reports.
func entriesOf(batches []timedep.Batch) (n int) {
	const batchWeight = 5
	for i := range batches {
		b := &batches[i]
		n += batchWeight + len(b.Reports) + len(b.Turns) + len(b.Unplaced)
		for _, c := range b.Closures {
			n += batchWeight + len(c.Segments)
		}
		for _, l := range b.Limits {
			n += batchWeight + len(l.Segments)
		}
		for _, p := range b.Predictions {
			n += batchWeight + len(p.Segments)
		}
	}
	return n
}
