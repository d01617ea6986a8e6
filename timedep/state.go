package timedep

import (
	"iter"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// batchSegments is about the most segments in one of the batches that list a snapshot.
const batchSegments = 1 << 14

// Batches lists all that the snapshot holds, clears, lifts and retractions included. Applied
// to an empty snapshot, they give the same traffic. The caller may keep them.
//
// The entries of [DefaultFeed] have an empty Feed. Retractions come first, each in a batch without entries.
// So if the batches overrule a retraction from a wrong clock, it ends where it does here, and not at some later entry.
func (s *Snapshot) Batches() iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		for _, list := range []func(*feed, func(Batch) bool) bool{
			(*feed).listSpans, s.listPredictions, s.listReports, s.listClosures, s.listTurns, (*feed).listUnplaced,
			(*feed).listETAErrors,
		} {
			for _, f := range s.feeds {
				if !list(f, yield) {
					return
				}
			}
		}
	}
}

func (s *Snapshot) listPredictions(f *feed, yield func(Batch) bool) bool {
	type content struct {
		prediction
		priority int32
		key      *Key
	}
	type group struct {
		content
		size     int
		segments []graph.Segment
	}
	// They are counted first, since lists that grow would leave four times their size in garbage.
	var groups []group
	places := map[content]int{}
	for _, p := range s.predictions.ofFeed(f.name, f.predictions) {
		c := content{p.value, p.origin.priority, p.key}
		place, known := places[c]
		if !known {
			place, groups = len(groups), append(groups, group{content: c})
			places[c] = place
		}
		groups[place].size++
	}
	for segment, p := range s.predictions.ofFeed(f.name, f.predictions) {
		g := &groups[places[content{p.value, p.origin.priority, p.key}]]
		if g.segments == nil {
			g.segments = make([]graph.Segment, 0, g.size)
		}
		g.segments = append(g.segments, segment)
	}
	for _, p := range groups {
		for part := range slices.Chunk(p.segments, batchSegments) {
			b := (&origin{f.name, p.priority}).batch(p.observed)
			b.Predictions = []Prediction{{part, p.profile, p.key}}
			if !yield(b) {
				return false
			}
		}
	}
	return true
}

func (s *Snapshot) listReports(f *feed, yield func(Batch) bool) bool {
	var batch Batch
	var observed stamp
	for segment, r := range s.reports.ofFeed(f.name, f.reports) {
		if r.value.observed != observed || r.origin.priority != batch.Priority || len(batch.Reports) == batchSegments {
			if batch.Reports != nil && !yield(batch) {
				return false
			}
			batch, observed = r.origin.batch(r.value.observed), r.value.observed
		}
		batch.Reports = append(batch.Reports, s.listedReport(segment, &r.value, r.key))
	}
	return batch.Reports == nil || yield(batch)
}

func (s *Snapshot) listedReport(segment graph.Segment, r *report, key *Key) Report {
	listed := Report{Segment: segment, Clear: !r.active(), Key: key}
	if r.active() {
		listed.Speed, listed.Until = r.speed, r.until.In(s.zoneOf(segment))
	}
	return listed
}

func (s *Snapshot) listClosures(f *feed, yield func(Batch) bool) bool {
	for c := range f.closuresAndLimits() {
		if !yield(c.batch(s.graph.Zone())) {
			return false
		}
	}
	return true
}
