package timedep

import (
	"iter"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// batchSegments is about the most segments in one of the batches that list a snapshot.
const batchSegments = 1 << 14

// Value gives the speed as the argument of [Factor] or [KMH], and says which.
func (s Speed) Value() (float64, Unit) { return s.amount(), s.unit() }

// Batches lists all that the snapshot holds, clears and lifts included. Applied
// to an empty snapshot, they give the same traffic. The caller may keep them.
func (s *Snapshot) Batches() iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		_ = s.listPredictions(yield) && s.listReports(yield) && s.listClosures(yield) && s.listTurns(yield) &&
			s.listUnplaced(yield)
	}
}

// held visits the elements that are not zero, in rising order.
func (t table[T]) held() iter.Seq2[graph.Segment, *T] {
	return func(yield func(graph.Segment, *T) bool) {
		var zero T
		var blank *leaf[T] // the last leaf seen without content, which most of a sparse table shares
		for top, b := range t {
			for middle, l := range b {
				if l == blank {
					continue
				}
				empty := true
				for low := range l {
					if l[low] == zero {
						continue
					}
					empty = false
					if !yield(graph.Segment((top<<branchBits|middle)<<leafBits|low), &l[low]) {
						return
					}
				}
				if empty {
					blank = l
				}
			}
		}
	}
}

func (s *Snapshot) listPredictions(yield func(Batch) bool) bool {
	type content struct {
		prediction
		key *Key
	}
	type group struct {
		content
		size     int
		segments []graph.Segment
	}
	// They are counted first, since lists that grow would leave four times their size in garbage.
	var groups []group
	places := map[content]int{}
	for segment, p := range s.predictions.held() {
		c := content{*p, s.predictionKeys.at(segment)}
		place, known := places[c]
		if !known {
			place, groups = len(groups), append(groups, group{content: c})
			places[c] = place
		}
		groups[place].size++
	}
	for segment, p := range s.predictions.held() {
		g := &groups[places[content{*p, s.predictionKeys.at(segment)}]]
		if g.segments == nil {
			g.segments = make([]graph.Segment, 0, g.size)
		}
		g.segments = append(g.segments, segment)
	}
	for _, p := range groups {
		for part := range slices.Chunk(p.segments, batchSegments) {
			if !yield(Batch{Observed: p.observed.time(), Predictions: []Prediction{{part, p.profile, p.key}}}) {
				return false
			}
		}
	}
	return true
}

func (s *Snapshot) listReports(yield func(Batch) bool) bool {
	var batch Batch
	var observed stamp
	for segment, r := range s.reports.held() {
		if r.observed != observed || len(batch.Reports) == batchSegments {
			if batch.Reports != nil && !yield(batch) {
				return false
			}
			batch, observed = Batch{Observed: r.observed.time()}, r.observed
		}
		listed := Report{Segment: segment, Clear: !r.active(), Key: s.reportKeys.at(segment)}
		if r.active() {
			listed.Speed, listed.Until = r.speed, r.until.In(s.graph.Zone())
		}
		batch.Reports = append(batch.Reports, listed)
	}
	return batch.Reports == nil || yield(batch)
}

func (s *Snapshot) listClosures(yield func(Batch) bool) bool {
	for c := range s.closures.all() {
		if !yield(c.batch(s.graph.Zone())) {
			return false
		}
	}
	return true
}

func (c *closure) batch(zone *time.Location) Batch {
	return Batch{Observed: c.observed.time(), Closures: []Closure{c.listed(zone)}}
}

func (c *closure) listed(zone *time.Location) Closure {
	if c.lifted {
		return Closure{ID: c.id, Lifted: true}
	}
	listed := Closure{
		ID: c.id, Segments: slices.Clone(c.segments), Start: c.start.In(zone),
		Vehicles: c.classes.list(), Schedule: c.schedule, Key: c.key, Unplaced: c.unplaced,
	}
	if c.end != Never {
		listed.End = c.end.In(zone)
	}
	return listed
}
