package admission

import (
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// ErrStopping refuses the requests that come while the router shuts down.
var ErrStopping = api.Errorf(api.NotReady, "the router is shutting down")

var errJoining = api.Errorf(api.NotReady, "the router is still joining the queue group")

// Readiness says whether the router answers requests, and if not, why. A router is
// loading, joining, ready and stopping, in that order. It is safe for concurrent use.
type Readiness struct {
	notReady atomic.Pointer[api.Error] // nil while ready
}

// NewReadiness returns the state of a router that has begun to load.
func NewReadiness() *Readiness {
	r := new(Readiness)
	r.notReady.Store(api.Errorf(api.NotReady, "the router is still loading the map"))
	return r
}

// SetStage says what a loading router is doing. It has no effect on one that serves.
func (r *Readiness) SetStage(stage string) {
	if why := r.notReady.Load(); why != nil && why != errJoining {
		r.notReady.Store(api.Errorf(api.NotReady, "the router is still %s", stage))
	}
}

// SetJoining has requests admitted, though the router does not yet show as ready.
// The queue group may send one as soon as the first subscription is in place.
func (r *Readiness) SetJoining() { r.notReady.Store(errJoining) }

// SetReady ends the start.
func (r *Readiness) SetReady() { r.notReady.Store(nil) }

// Check returns nil while the router is ready.
func (r *Readiness) Check() error {
	if why := r.notReady.Load(); why != nil {
		return why
	}
	return nil
}

// CheckServing returns nil while the router is ready or joining.
func (r *Readiness) CheckServing() error {
	if why := r.notReady.Load(); why != nil && why != errJoining {
		return why
	}
	return nil
}
