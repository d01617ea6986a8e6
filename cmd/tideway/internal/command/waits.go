package command

import "time"

// Patience says how long a vehicle waits for a closure.
type Patience struct {
	MaxWait *time.Duration `placeholder:"24h" help:"Take a closure that does not recur for endless if the best route would wait longer for it. Default: 24h."`
}

// Parking says where a vehicle waits, for the questions that can keep to that.
type Parking struct {
	Wait string `default:"" enum:",anywhere,parking" help:"Where to wait for a ban to end: anywhere (the default), or parking for only at stops and parking places."`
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
