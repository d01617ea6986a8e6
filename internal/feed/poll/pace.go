package poll

import (
	"errors"
	"math/rand/v2"
	"time"
)

const (
	// After a failure the wait starts at the interval, or at firstRetry if that is shorter. It doubles
	// up to maxSlowdown intervals or maxRetry, but may always reach one interval.
	firstRetry  = 30 * time.Second
	maxRetry    = 15 * time.Minute
	maxSlowdown = 16
)

// Pace says when to poll next.
type Pace struct {
	Every time.Duration

	backoff time.Duration // 0 while all is well
}

// Next returns how long to wait after a round that took some time, and failed unless err is nil.
// Up to a quarter is added to the wait after a failure, so that pollers do not return all at once.
func (p *Pace) Next(took time.Duration, err error) time.Duration {
	if err == nil {
		p.backoff = 0
		return max(p.Every-took, 0)
	}
	longest := max(p.Every, min(maxSlowdown*min(p.Every, maxRetry), maxRetry))
	p.backoff = min(max(2*p.backoff, min(p.Every, firstRetry)), longest)
	wait := p.backoff
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		wait = max(wait, refusal.RetryAfter)
	}
	return wait + rand.N(p.backoff/4+1)
}
