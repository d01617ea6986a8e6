package command

import "time"

// Patience says how long a vehicle waits for a closure.
type Patience struct {
	MaxWait *time.Duration `placeholder:"24h" help:"Take a closure that does not recur for endless if the best route would wait longer for it. Default: 24h."`
}

// Parking says where a vehicle waits, for the questions that can keep to that.
type Parking struct {
	Wait string `default:"anywhere" enum:"anywhere,parking" help:"Where to wait for a ban to end: anywhere, or parking for only at stops and parking places."`
}

// name is a request's wait. It leaves out the default, which a router of an earlier release does not know.
func (p Parking) name() string {
	if p.Wait == "anywhere" {
		return ""
	}
	return p.Wait
}

// seconds is a request's max_wait_s.
func (p Patience) seconds() (*float64, error) {
	switch {
	case p.MaxWait == nil:
		return nil, nil
	case *p.MaxWait < 0:
		return nil, usagef("--max-wait must not be negative")
	}
	return new(p.MaxWait.Seconds()), nil
}
