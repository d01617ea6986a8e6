package admission

import (
	"context"
	"errors"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// timeLimit is the time limit of a request, and its context without that limit.
type timeLimit struct {
	limit     time.Duration
	unlimited context.Context
}

type timeLimitKey struct{}

func (t timeLimit) start() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithValue(t.unlimited, timeLimitKey{}, t), t.limit)
}

func (c *Control) timeLimitOf(ctx context.Context) timeLimit {
	if t, ok := ctx.Value(timeLimitKey{}).(timeLimit); ok {
		return t
	}
	return timeLimit{c.config.Timeout, ctx}
}

// Protect runs job under the router's time limit, and turns a panic into ErrBug.
func (c *Control) Protect(ctx context.Context, job func(context.Context) error) (err error) {
	defer c.Recover(&err)
	ctx, cancel := timeLimit{c.config.Timeout, ctx}.start()
	defer cancel()
	return job(ctx)
}

// Prolong replaces the context that Protect gave a job by one with so many times the router's time limit.
func (c *Control) Prolong(ctx context.Context, times int) (context.Context, context.CancelFunc) {
	return timeLimit{time.Duration(times) * c.config.Timeout, c.timeLimitOf(ctx).unlimited}.start()
}

// Within shortens the time limit of ctx to asked, unless that is 0 or longer than the
// router's. If job runs out of time, the error names the limit.
func (c *Control) Within(ctx context.Context, asked time.Duration, job func(context.Context) error) error {
	limit := c.timeLimitOf(ctx).limit
	if asked > 0 && asked < limit {
		var cancel func()
		limit = asked
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	err := job(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return api.Errorf(api.Deadline, "there was no answer within %v", limit)
	}
	return err
}
