package estimate

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

const (
	// A road is reported if its time differs from the prediction by more than this factor, either way.
	leastDelay = 1.1
	// Speeds are reported in steps of this logarithm, between these shares of free flow.
	speedStep               = 0.06
	leastFactor, mostFactor = 0.01, 1.5

	// A report is one speed for trips that get there at any time. It goes by the prediction of so many seconds ahead.
	leadSeconds = 600
	// It holds for between so many seconds. It is renewed if it could be made longer by the third, or ends within the last.
	leastHold, mostHold = 600, 2700
	renewalGain         = 900
	renewalMargin       = 240

	// A road may change by small steps so many times in a row, and then once in so many seconds.
	// A change by more steps than smallSteps is reported at once.
	smallChanges     = 4
	secondsPerChange = 300
	smallSteps       = 6
)

// sent is the feed's report on a road.
type sent struct {
	until    uint32 // a second; 0 if there is no report
	busy     uint32 // the second up to which the road has used up its small changes
	level    int8   // the logarithm of the factor, in steps
	measured bool
}

// basis is what looked-up predictions are kept for. A profile that replaces another shows in the next minute.
type basis struct {
	minute           second
	profiles, limits int
}

func matters(delay float64) bool { return delay > leastDelay || delay < 1/leastDelay }

func levelOf(factor float64) int8 {
	return int8(math.Round(math.Log(min(max(factor, leastFactor), mostFactor)) / speedStep))
}

// report appends the changes that the verdicts on a tile call for, and reports whether any of its roads has a report.
func (w *work) report(t *tile) (reported bool) {
	if !t.synced {
		w.sync(t)
	}
	counts := w.traffic.Counts()
	if current := (basis{w.now, counts.Profiles, counts.Limits}); t.basis != current {
		t.basis = current
		for i := range t.roads {
			t.roads[i].ahead = 0
		}
	}
	for i := range t.roads {
		r, v := &t.roads[i], w.verdict[i]
		if second(r.sent.until) < w.now {
			r.sent.until = 0
		}
		if r.sent.until == 0 && !matters(v.delay) {
			continue
		}
		if r.ahead == 0 {
			predicted, _ := w.predict(r, w.now+leadSeconds)
			r.ahead = float32(predicted)
		}
		want := sent{level: levelOf(float64(r.freeFlow/r.ahead) / v.delay), measured: v.measured}
		if matters(v.delay) {
			want.until = uint32(w.now + second(leastHold+(mostHold-leastHold)*v.lasting)/60*60)
		}
		if w.isDue(r.sent, want) {
			want.busy = max(r.sent.busy, uint32(w.now)) + secondsPerChange
			want.busy = min(want.busy, uint32(w.now)+smallChanges*secondsPerChange)
			r.sent = want
			w.send(r)
		}
		reported = reported || r.sent.until != 0
	}
	return reported
}

// isDue reports whether one report should replace another. Until a road has changed often, the rule is that any
// difference counts, so that its report depends on the observations alone and not on when the estimator was asked.
func (w *work) isDue(old, want sent) bool {
	steps := max(int(old.level)-int(want.level), int(want.level)-int(old.level))
	gain := second(want.until) - second(old.until)
	switch {
	case steps > smallSteps:
		return true
	case old.until != 0 && gain > 0 && (gain >= renewalGain || second(old.until) < w.now+renewalMargin):
		return true
	case second(old.busy) > w.now+(smallChanges-1)*secondsPerChange:
		return false
	}
	return steps > 0 || old.measured != want.measured || old.until == 0 || want.until == 0
}

func (w *work) send(r *road) {
	report, list := timedep.Report{Clear: true}, &w.measured
	if r.sent.until != 0 {
		const digits = 1e4 // for people who read the log
		factor := math.Round(math.Exp(float64(r.sent.level)*speedStep)*digits) / digits
		speed, _ := timedep.Factor(factor) // every level is in range
		report = timedep.Report{Speed: speed, Until: time.Unix(int64(r.sent.until), 0).UTC()}
		if !r.sent.measured {
			list = &w.inferred
		}
	}
	for s, end := w.graph().Run(r.arc); s < end; s++ {
		report.Segment = s
		*list = append(*list, report)
	}
}

// sync reads what the feed says of a tile's roads, so that the estimator repeats none of it, and can clear it.
func (w *work) sync(t *tile) {
	t.synced = true
	for i := range t.roads {
		r := &t.roads[i]
		r.sent = sent{}
		if w.traffic.Counts().Reports == 0 {
			continue
		}
		first, _ := w.graph().Run(r.arc)
		d := w.traffic.Describe(first)
		if d.Report != nil && !d.Report.Clear {
			top := timedep.ObservedReport{Report: *d.Report, Feed: d.ReportFeed, Priority: d.ReportPriority}
			d.Hidden = append(d.Hidden, top)
		}
		for _, held := range d.Hidden {
			if factor, unit := held.Speed.Value(); held.Feed == Feed && unit == timedep.UnitFactor {
				r.sent = sent{until: uint32(held.Until.Unix()), level: levelOf(factor)}
				r.sent.measured = held.Priority != InferredPriority
			}
		}
	}
}
