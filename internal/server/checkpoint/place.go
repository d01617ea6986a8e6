package checkpoint

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/timedep"
)

// target puts a checkpoint's entries, which name nodes, on a map. What does not fit goes into
// the batch as unplaced.
type target struct {
	placer placement.Placer
	// sameMap reports whether the checkpoint is of this map. Its keys have then been resolved already.
	sameMap func() bool

	batch    timedep.Batch
	parallel []graph.Segment
	unplaced int
	err      error
}

func (t *target) check(err error) {
	if t.err == nil {
		t.err = err
	}
}

// takes reports whether speeds in this unit mean something on the map.
func (t *target) takes(unit timedep.Unit) bool {
	return unit != timedep.UnitKMH || t.placer.Graph.HasCoordinates()
}

// segment is [placement.Placer.Segment]. It uses the slice again.
func (t *target) segment(pair placement.Pair, key *timedep.Key) (_ []graph.Segment, _ *timedep.Key, placed bool) {
	var err error
	t.parallel, err = t.placer.Graph.Segments(t.parallel[:0], pair.From, pair.To)
	if err == nil && key == nil || t.sameMap() {
		return t.parallel, key, err == nil
	}
	t.parallel, key, placed, err = t.placer.Segment(t.parallel[:0], pair, key)
	t.check(err)
	return t.parallel, key, placed
}

func (t *target) keep(entry timedep.Unplaced, counts bool) {
	t.batch.Unplaced = append(t.batch.Unplaced, entry)
	if counts {
		t.unplaced++
	}
}

func (t *target) report(pair placement.Pair, r timedep.Report) {
	segments, key, placed := t.segment(pair, r.Key)
	if _, unit := r.Speed.Value(); !placed || !t.takes(unit) {
		t.keep(timedep.Unplaced{Nodes: []int64{pair.From, pair.To}, Report: new(r)}, !r.Clear)
		return
	}
	r.Key = key
	for _, r.Segment = range segments {
		t.batch.Reports = append(t.batch.Reports, r)
	}
}

func (t *target) prediction(pairs []placement.Pair, p timedep.Prediction) {
	kept := new(p)
	for _, pair := range pairs {
		switch segments, key, placed := t.segment(pair, p.Key); {
		case !placed || !t.takes(p.Profile.Unit()):
			t.keep(timedep.Unplaced{Nodes: []int64{pair.From, pair.To}, Prediction: kept}, !p.Profile.IsZero())
		case key == p.Key:
			p.Segments = append(p.Segments, segments...)
		default:
			followed := timedep.Prediction{Segments: slices.Clone(segments), Profile: p.Profile, Key: key}
			t.batch.Predictions = append(t.batch.Predictions, followed)
		}
	}
	t.batch.Predictions = append(t.batch.Predictions, p)
}

func (t *target) closure(pairs []placement.Pair, c timedep.Closure) {
	t.place(pairs, &c)
	t.batch.Closures = append(t.batch.Closures, c)
}

func (t *target) limit(pairs []placement.Pair, l timedep.Limit) {
	if l.Lifted || t.takes(timedep.UnitKMH) {
		t.place(pairs, &l.Closure)
	} else {
		t.check(placement.Unplace(&l.Closure, pairs))
		t.unplaced += l.Unplaced
	}
	t.batch.Limits = append(t.batch.Limits, l)
}

// place finds the segments of a closure or a limit.
func (t *target) place(pairs []placement.Pair, c *timedep.Closure) {
	whole := true
	for _, pair := range pairs {
		var err error
		c.Segments, err = t.placer.Graph.Segments(c.Segments, pair.From, pair.To)
		whole = whole && err == nil
	}
	if !whole || c.Key != nil && !t.sameMap() {
		t.check(t.placer.Closure(c, pairs))
	}
	t.unplaced += c.Unplaced
}

func (t *target) turn(nodes [3]int64, turn timedep.Turn) {
	had := len(t.batch.Turns)
	var err error
	t.batch.Turns, err = t.placer.Turn(t.batch.Turns, nodes, turn)
	t.check(err)
	if len(t.batch.Turns) == had {
		t.keep(timedep.Unplaced{Nodes: slices.Clone(nodes[:]), Turn: new(turn)}, !turn.Clear)
	}
}
