package osrm

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// datasources has the sources of a stretch, by their numbers.
var datasources = []string{"free_flow", "predicted", "live"}

// datasource counts a limit, which is scheduled, as predicted, and a trace's own time as live.
func datasource(source string) int {
	switch source {
	case "limit":
		source = "predicted"
	case "trace":
		source = "live"
	}
	return slices.Index(datasources, source)
}

// annotators give one value for each segment. Turns and waits are in none of them.
var annotators = map[string]func(*tidewayv1.Stretch) any{
	"distance":    func(s *tidewayv1.Stretch) any { return s.DistanceM },
	"duration":    func(s *tidewayv1.Stretch) any { return s.DurationS },
	"weight":      func(s *tidewayv1.Stretch) any { return tidy(s.DurationS + s.GetPenaltyS()) },
	"speed":       func(s *tidewayv1.Stretch) any { return math.Round(s.Kmh/3.6*10) / 10 },
	"datasources": func(s *tidewayv1.Stretch) any { return datasource(s.Source) },
	"nodes":       func(s *tidewayv1.Stretch) any { return s.To },

	"congestion": func(s *tidewayv1.Stretch) any { return s.Congestion },
	"congestion_numeric": func(s *tidewayv1.Stretch) any {
		if s.Congestion == "unknown" || s.DurationS == 0 {
			return nil
		}
		return math.Round(100 * max(0, 1-s.FreeFlowS/s.DurationS))
	},
	"maxspeed":      func(s *tidewayv1.Stretch) any { return maxSpeedOf(s.GetMaxspeed()) },
	"current_speed": func(s *tidewayv1.Stretch) any { return math.Round(s.Kmh) },
	"freeflow_speed": func(s *tidewayv1.Stretch) any {
		if s.FreeFlowS == 0 {
			return nil
		}
		return math.Round(s.Kmh * s.DurationS / s.FreeFlowS)
	},
}

// maxSpeed has either a speed and its unit, or one of the flags.
type maxSpeed struct {
	Speed   int    `json:"speed,omitempty"`
	Unit    string `json:"unit,omitempty"`
	None    bool   `json:"none,omitempty"`
	Unknown bool   `json:"unknown,omitempty"`
}

func maxSpeedOf(posted string) maxSpeed {
	digits, unit, _ := strings.Cut(posted, " ")
	if speed, err := strconv.Atoi(digits); err == nil {
		return maxSpeed{Speed: speed, Unit: cmp.Or(unit, "km/h")}
	}
	return maxSpeed{None: posted == "none", Unknown: posted != "none"}
}

func (q *query) annotations() []string {
	switch text := q.take("annotations"); text {
	case "", "false":
		return nil
	case "true":
		return []string{"distance", "duration", "weight", "speed", "datasources", "nodes"}
	default:
		names := strings.Split(text, ",")
		for _, name := range names {
			if name == "closure" || name == "traffic_tendency" {
				q.fail(notImplemented, "annotations: %s is not supported", name)
			} else if annotators[name] == nil {
				q.fail(invalidQuery, "annotations: there is none called %s", wire.Quote(name))
			}
		}
		slices.Sort(names)
		return slices.Compact(names)
	}
}

func annotate(names []string, stretches []*tidewayv1.Stretch) map[string]any {
	if len(names) == 0 {
		return nil
	}
	annotation := map[string]any{}
	for _, name := range names {
		values, value := make([]any, 0, len(stretches)+1), annotators[name]
		if name == "nodes" && len(stretches) > 0 {
			values = append(values, stretches[0].From)
		}
		for _, s := range stretches {
			values = append(values, value(s))
		}
		annotation[name] = values
		if name == "datasources" {
			annotation["metadata"] = map[string]any{"datasource_names": datasources}
		}
	}
	return annotation
}
