package clock

import (
	"context"
	"time"
)

// Sleep waits for d and returns true, or returns false once ctx is done.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
