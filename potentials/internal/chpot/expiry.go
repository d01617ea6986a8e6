package chpot

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// reportEnds sums up the live reports by the minute in which they end: how many they are, and how much
// quicker than predicted they make the roads. The day timetables know no reports, and hold for live
// trips only as far as these gains allow.
type reportEnds struct {
	byEnd map[timedep.Time]reportSum
	past  timedep.Time // reports that end earlier count as ending then, which keeps the map small
	list  expiries     // nil when byEnd has changed
}

type reportSum struct{ count, gain int64 }

// expiries rises by end, and each sum includes those after it.
type expiries []expiry

type expiry struct {
	end timedep.Time
	reportSum
}

func (o *reportEnds) add(end timedep.Time, more reportSum) {
	end = max(end, o.past)
	sum := reportSum{o.byEnd[end].count + more.count, o.byEnd[end].gain + more.gain}
	if o.byEnd == nil {
		o.byEnd = map[timedep.Time]reportSum{}
	}
	if sum.count == 0 {
		delete(o.byEnd, end)
	} else {
		o.byEnd[end] = sum
	}
	o.list = nil
}

func (o *reportEnds) follow(old, next *timedep.Snapshot, changed []graph.Arc) {
	gain := timedep.NewGainMeter(next.Graph())
	// Neighbouring reports mostly end together, so each run of them is added at once.
	count := func(s *timedep.Snapshot, sign int64) {
		var run expiry
		for _, a := range changed {
			for segment, end := s.Graph().Run(a); segment < end; segment++ {
				millis, until := gain(s, segment)
				if until == 0 {
					continue
				}
				until = (until/minute + 1) * minute
				if until != run.end {
					o.add(run.end, run.reportSum)
					run = expiry{end: until}
				}
				run.count, run.gain = run.count+sign, run.gain+sign*int64(millis)
			}
		}
		o.add(run.end, run.reportSum)
	}
	count(old, -1)
	count(next, +1)
}

// advance merges the reports that ended over two hours ago, about once an hour.
func (o *reportEnds) advance(now timedep.Time) {
	if now-3*hour < o.past {
		return
	}
	o.past = now - 2*hour
	for end, sum := range o.byEnd {
		if end < o.past {
			delete(o.byEnd, end)
			o.add(end, sum)
		}
	}
}

// expiries gives an immutable summary.
func (o *reportEnds) expiries() expiries {
	if o.list == nil {
		o.list = make(expiries, 0, len(o.byEnd))
		for end, sum := range o.byEnd {
			o.list = append(o.list, expiry{end, sum})
		}
		slices.SortFunc(o.list, func(a, b expiry) int { return cmp.Compare(a.end, b.end) })
		for i := len(o.list) - 2; i >= 0; i-- {
			o.list[i].count += o.list[i+1].count
			o.list[i].gain += o.list[i+1].gain
		}
	}
	return o.list
}

// after sums up the reports that may still count from t on. Their gain bounds what a vehicle can gain on the prediction.
func (l expiries) after(t timedep.Time) reportSum {
	i, _ := slices.BinarySearchFunc(l, t+1, func(e expiry, t timedep.Time) int { return cmp.Compare(e.end, t) })
	if i == len(l) {
		return reportSum{}
	}
	return l[i].reportSum
}

// when is the first time from now on after which the reports that are left are few enough.
func (l expiries) when(now timedep.Time, few func(left reportSum) bool) timedep.Time {
	for _, e := range l {
		if e.end > now {
			if few(e.reportSum) {
				break
			}
			now = e.end
		}
	}
	return now
}
