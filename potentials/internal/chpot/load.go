package chpot

import (
	"math"
	"time"
)

const (
	// Repairs of the near timetable may take this share of one core. A feed that needs more is left to the windows.
	mostRepairing = 0.8
	// The near timetable is tried again once that feed has slowed to this share of its pace, or after so long.
	calmShare, longestOverload = 0.6, 2 * time.Minute
	// A large batch is mostly one of several, so a rebuild waits so long for the next.
	burstGap = 300 * time.Millisecond
)

// load tells whether the repairs of the near timetable can keep up with the feed, on this machine. It goes by real time.
type load struct {
	arcs, repairing rate // changed, and seconds spent

	burstAt      time.Time // of the last large batch
	overloadedAt time.Time // or the zero time
	tooManyArcs  float64   // a second, at that time
}

// repaired notes a stretch of repair, and reports whether the repairs still keep up.
func (l *load) repaired(took time.Duration) bool {
	l.repairing.add(took.Seconds())
	return l.repairing.perSecond() <= mostRepairing
}

// changed notes an update.
func (l *load) changed(arcs int, large bool) {
	if large {
		l.burstAt = time.Now()
	} else {
		l.arcs.add(float64(arcs))
	}
}

func (l *load) overload() {
	l.overloadedAt, l.tooManyArcs, l.repairing = time.Now(), l.arcs.perSecond(), rate{}
}

// allowsBuild reports whether a new near timetable could be expected to last.
func (l *load) allowsBuild() bool {
	overloaded := time.Since(l.overloadedAt) < longestOverload && l.arcs.perSecond() > calmShare*l.tooManyArcs
	return !overloaded && !l.inBurst()
}

func (l *load) inBurst() bool { return time.Since(l.burstAt) < burstGap }

// rate is a mean over the last few seconds.
type rate struct {
	at  time.Time
	sum float64 // each amount fades by e in rateMemory
}

const rateMemory = 2 * time.Second

func (r *rate) add(amount float64) {
	r.at, r.sum = time.Now(), r.perSecond()*rateMemory.Seconds()+amount
}

func (r *rate) perSecond() float64 {
	return r.sum * math.Exp(-time.Since(r.at).Seconds()/rateMemory.Seconds()) / rateMemory.Seconds()
}
