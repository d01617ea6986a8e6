package astar

import (
	"github.com/tideway-router/tideway/timedep"
)

// Traversal is how a vehicle gets through one part of a step.
type Traversal struct {
	Step int // its index
	Part Part
	// Turned is when the vehicle has made any turn into the part. Reached is when it may drive on, after any wait
	// for a conditional turn restriction. After that it may wait for the road itself, until it enters.
	Turned, Reached timedep.Time
	timedep.Passage
	Halt *Halt // that it has made since the last part, which counts as a wait for this one; or nil
}

// Drive takes a vehicle along the steps of a leg, from t on, and gives its arrival. The first step's
// turn is taken as made. Visit, unless nil, is told of each part.
func (d *Driver) Drive(steps []Step, t timedep.Time, visit func(Traversal)) timedep.Time {
	if visit == nil {
		return d.DriveWaits(steps, t, timedep.Never, func(Traversal) {})
	}
	return d.drive(steps, t, nil, visit)
}

// DriveWaits is [Driver.Drive] for a caller that needs only the waits. Visit may not be told of the
// arcs on which the vehicle cannot wait, nor of those that it takes less than so many ms for.
func (d *Driver) DriveWaits(steps []Step, t, shortest timedep.Time, visit func(Traversal)) timedep.Time {
	return d.drive(steps, t, func(step int, enter, leave timedep.Time) bool {
		return leave-enter < shortest || !d.MayWait(steps[step].Arc)
	}, visit)
}

// DriveArcs is [Driver.Drive] for a caller that needs few times inside arcs. Of most steps that drive a whole arc, it
// tells whole in place of visit: when the vehicle has turned into the arc, and when it leaves.
func (d *Driver) DriveArcs(
	steps []Step, t timedep.Time, whole func(step int, enter, leave timedep.Time), visit func(Traversal),
) timedep.Time {
	return d.drive(steps, t, func(step int, enter, leave timedep.Time) bool {
		whole(step, enter, leave)
		return true
	}, visit)
}

// drive times a whole arc at once, which is quicker, if skips is not nil and says that its parts need no visit.
func (d *Driver) drive(
	steps []Step, t timedep.Time, skips func(step int, enter, leave timedep.Time) bool, visit func(Traversal),
) timedep.Time {
	if len(d.halts) > 0 {
		return d.driveHalting(steps, t, visit)
	}
	for i, step := range steps {
		turn := Turn{t, t}
		if i > 0 {
			turn = d.Turn(steps[i-1].Arc, step.Arc, t)
		}
		t = turn.Enter
		whole := i > 0 && i < len(steps)-1 && step.Excused == 0
		if skips != nil && whole && turn.Ready == t && t < timedep.Never {
			if leave := d.Arc(step.Arc, t); leave < timedep.Never && skips(i, t, leave) {
				t = leave
				continue
			}
		}
		turned := turn.Ready
		if skips != nil && step.From == step.To && turned < t { // a leg may end with a turn that it waits for
			empty := Part{step.From.Segment, step.From.Fraction, step.From.Fraction}
			visit(Traversal{i, empty, turned, t, timedep.Passage{Enter: t, Leave: t}, nil})
		}
		for part := range step.Parts {
			passage := d.Pass(part, t)
			visit(Traversal{i, part, turned, t, passage, nil})
			t, turned = passage.Leave, passage.Leave
		}
		if t >= timedep.Never {
			return timedep.Never
		}
	}
	return t
}
