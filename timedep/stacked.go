package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// stackedArc goes on where a [reportedArc] ends, for an arc with hidden reports that show later.
// It is zero for any other arc. Its times are in seconds since the epoch.
type stackedArc struct {
	stages [2]stage // for the second and the third report of each segment's stack
	faded  uint32   // from then on, all reports have faded
	after  Profile  // that all the segments share, or mixed
}

// stage is the entries for which each segment takes the time of the report at one depth of its stack.
type stage struct {
	firstEntry, lastEntry uint32
	travel                uint32 // ms
}

// summary is [Costs.summary] for an entry after the highest reports have ended. leave is 0 unless it times the arc.
func (r *stackedArc) summary(t Time) (_ Profile, leave Time) {
	for _, s := range r.stages {
		if t <= Time(s.lastEntry)*1000 && t >= Time(s.firstEntry)*1000 {
			return mixed, t + Time(s.travel)
		}
	}
	if r.faded != 0 && t >= Time(r.faded)*1000 && t < Never {
		return r.after, 0
	}
	return mixed, 0
}

// stackedArcOf works out the entry of an arc that has a [reportedArc].
func (s *Snapshot) stackedArcOf(a graph.Arc) (entry stackedArc) {
	first, end := s.graph.Run(a)
	stacked := false
	for segment := first; segment < end && !stacked; segment++ {
		stacked = s.stack(segment).next().top.active()
	}
	if !stacked {
		return entry
	}
	for i := range entry.stages {
		entry.stages[i] = s.stageOf(a, i+1)
	}
	faded, after := Time(0), s.predictions.at(uint32(first)).profile
	for segment := first; segment < end; segment++ {
		faded = max(faded, s.stack(segment).fadedBy(s.slowestPrediction(segment)))
		if s.predictions.at(uint32(segment)).profile != after {
			after = mixed
		}
	}
	if faded/1000 < math.MaxUint32 {
		entry.faded, entry.after = uint32(faded/1000+1), after
	}
	return entry
}

// stageOf is zero if there are no such entries.
func (s *Snapshot) stageOf(a graph.Arc, depth int) stage {
	firstEntry, lastEntry, sum := Time(0), Never, Time(0)
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		k := s.stack(segment)
		shown := k
		for range depth {
			shown = shown.next()
		}
		if !shown.top.active() {
			return stage{}
		}
		for ; k.top != shown.top; k = k.next() { // each report above has ended, and faded into this one
			gap := k.top.millis() - shown.top.millis()
			firstEntry = max(firstEntry, k.top.until+max(gap, -gap)-sum)
		}
		lastEntry, sum = min(lastEntry, shown.top.until-sum), sum+shown.top.millis()
	}
	if firstEntry/1000 >= lastEntry/1000 || lastEntry/1000 > math.MaxUint32 || sum > math.MaxUint32 {
		return stage{}
	}
	return stage{uint32(firstEntry/1000 + 1), uint32(lastEntry / 1000), uint32(sum)}
}
