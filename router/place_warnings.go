package router

import (
	"fmt"

	"github.com/tideway-router/tideway/graph"
)

// farMove is the metres beyond which a place without a radius is [FarFromRoad].
const farMove = 1000

// appendWarnings tells where a place's road departs from what was asked. Each message starts with the place's name.
func (p Place) appendWarnings(dst []Warning, s graph.Snapped, stop int, name func(stop int) string) []Warning {
	add := func(code, format string, args ...any) {
		dst = append(dst, Warning{code, stop, name(stop) + " " + fmt.Sprintf(format, args...)})
	}
	if s.Area > 0 {
		add(MovedOutOfArea, "or its road lies inside avoid_areas[%d], so it has moved by %.0f m", s.Area-1, s.Distance)
	}
	if s.Barred {
		add(MovedForVehicle, "is on roads that this vehicle cannot use, reach or leave, so it has moved by %.0f m", s.Distance)
	}
	if s.Stranded {
		add(MovedToMainNetwork, "is cut off from the main network, so it has moved by %.0f m", s.Distance)
	}
	if s.Distance > farMove && p.radius == 0 {
		add(FarFromRoad, "is %.1f km from the road that it has moved to", s.Distance/1000)
	}
	if p.tolerance > 0 && !s.Directed && !s.EitherWay {
		add(HeadingIgnored, "has no road that runs towards %g°, so its heading is ignored", p.heading)
	}
	if s.WrongSide {
		add(ApproachIgnored, "cannot be approached on the side that was asked for")
	}
	return dst
}
