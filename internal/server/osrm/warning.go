package osrm

import (
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// warning is an addition to OSRM's replies, for what a closure does to a trip, and for live speeds or rules that it has
// not seen. Its places and times do not show that.
type warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func warningsOf(all []*tidewayv1.RouteWarning) (warnings []warning) {
	for _, w := range all {
		switch w.Code {
		case router.LongWait, router.EndsBeforeClosure, router.StartsInClosure, planner.LiveTrafficUnused,
			planner.RulesMissing:
			warnings = append(warnings, warning{w.Code, w.Message})
		}
	}
	return warnings
}
