package osrm

import (
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// warning is an addition to OSRM's replies, for what a closure does to a trip. Its places and times do not show that.
type warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func warningsOf(all []*tidewayv1.RouteWarning) (warnings []warning) {
	for _, w := range all {
		if w.Code == router.LongWait || w.Code == router.EndsBeforeClosure || w.Code == router.StartsInClosure {
			warnings = append(warnings, warning{w.Code, w.Message})
		}
	}
	return warnings
}
