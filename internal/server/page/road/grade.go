package road

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// Grade is the state of a segment's traffic: [Closed], or a [router.Congestion] by its name.
type Grade string

// The grades at either end.
const (
	Flowing Grade = "low"
	Closed  Grade = "closed"
)

// GradeOf grades a segment for a vehicle that reaches it at a time. A standstill is severe.
func GradeOf(costs *timedep.Costs, s graph.Segment, at timedep.Time) Grade {
	p := costs.Pass(s, at, 0, 1)
	congestion := router.Stretch{
		Source: p.Source, FreeFlow: time.Duration(costs.FreeFlow(s)), Duration: time.Duration(p.Leave - p.Enter),
	}.Congestion()
	switch {
	case p.Closure != "" || p.Enter >= timedep.Never:
		return Closed
	case p.Enter > at:
		congestion = router.CongestionSevere
	case congestion == router.CongestionUnknown:
		return Flowing
	}
	return Grade(congestion.String())
}
