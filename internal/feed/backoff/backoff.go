// Package backoff paces the retries of a log's reader, and logs its outages.
package backoff

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/base/clock"
)

const (
	firstDelay = 50 * time.Millisecond
	maxDelay   = 3 * time.Second
	logEvery   = time.Minute
)

// Retry follows one activity through its failures. It is for one goroutine.
type Retry struct {
	Log zerolog.Logger
	// Failing and Working are logged as an outage starts and ends. By default they are about reading traffic.
	Failing, Working string

	delay  time.Duration // 0 while all is well
	logged time.Time
}

// Failed logs err, at the start of an outage and then once a minute, and waits
// longer each time, or until ctx is done.
func (r *Retry) Failed(ctx context.Context, err error) {
	if r.delay == 0 || time.Since(r.logged) >= logEvery {
		r.Log.Warn().Err(err).Msg(cmp.Or(r.Failing, "cannot read traffic") + "; retrying")
		r.logged = time.Now()
	}
	r.delay = min(max(2*r.delay, firstDelay), maxDelay)
	clock.Sleep(ctx, r.delay/2+rand.N(r.delay/2))
}

// Worked ends an outage, if there is one.
func (r *Retry) Worked() {
	if r.delay != 0 {
		r.Log.Info().Msg(cmp.Or(r.Working, "reading traffic again"))
		r.delay = 0
	}
}
