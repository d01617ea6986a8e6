// Package clock holds the router's idea of now.
package clock

import "time"

// Clock tells the time. The zero Clock is the system's.
type Clock struct {
	shift time.Duration
}

// StartingAt returns a clock that shows t now and runs on from there.
func StartingAt(t time.Time) Clock {
	return Clock{shift: time.Until(t.Round(0))}
}

// Now returns the clock's time.
func (c Clock) Now() time.Time {
	return time.Now().Round(0).Add(c.shift)
}

// Shift is how far the clock is ahead of the system's.
func (c Clock) Shift() time.Duration {
	return c.shift
}
