package command

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/tideway-router/tideway/router"
)

type stepSummary struct {
	Instruction string
	Distance    float64 `json:"distance_m"`
	Duration    float64 `json:"duration_s"`
}

type stretchSummary struct {
	From                     int64
	Name, Congestion, Source string
	Feed, Limit              string
	EnterAt                  time.Time `json:"enter_at"`
	Distance                 float64   `json:"distance_m"`
	Duration                 float64   `json:"duration_s"`
	Turn                     float64   `json:"turn_s"`
	Wait                     float64   `json:"wait_s"`
}

func checkLanguage(tag string) error {
	if _, err := router.MatchLanguage(tag); err != nil {
		return usagef("--language: %v", err)
	}
	return nil
}

func printSteps(out io.Writer, legs []legSummary) error {
	t := newTable(out)
	for i, leg := range legs {
		for j, s := range leg.Steps {
			if i+j == 0 {
				t.cells()
			}
			if j == len(leg.Steps)-1 {
				t.cells("", "", s.Instruction)
			} else {
				t.cells(distance(s.Distance), span(seconds(s.Duration)), s.Instruction)
			}
		}
	}
	return t.flush()
}

func printStretches(out io.Writer, legs []legSummary) error {
	var rows []stretchSummary
	for _, leg := range legs {
		rows = append(rows, joinStretches(leg.Stretches)...)
	}
	if len(rows) == 0 {
		return nil
	}
	t := newTable(out)
	t.cells()
	t.cells("Enter", "Length", "Driving", "Turns", "Wait", "Speed", "Source", "Congestion", "Road")
	for _, s := range rows {
		length, speed := "", ""
		if s.Distance > 0 && s.Duration > 0 {
			length, speed = distance(s.Distance), kmh(s.Distance, seconds(s.Duration))
		}
		t.cells(timeOfDay(s.EnterAt, rows[0].EnterAt), length, span(seconds(s.Duration)),
			spanIfAny(s.Turn), spanIfAny(s.Wait), speed,
			sourceName(strings.ReplaceAll(s.Source, "_", " "), s.Feed, s.Limit),
			strings.TrimPrefix(s.Congestion, "unknown"), cmp.Or(s.Name, fmt.Sprint("from node ", s.From)))
	}
	return t.flush()
}

// joinStretches sums up those in a row that are on one road, in like traffic.
func joinStretches(stretches []stretchSummary) (joined []stretchSummary) {
	for i, s := range stretches {
		if i == 0 || s.Wait > 0 || s.Name != stretches[i-1].Name || s.Source != stretches[i-1].Source ||
			s.Congestion != stretches[i-1].Congestion || s.Feed != stretches[i-1].Feed || s.Limit != stretches[i-1].Limit {
			joined = append(joined, s)
			continue
		}
		last := &joined[len(joined)-1]
		last.Distance, last.Duration, last.Turn = last.Distance+s.Distance, last.Duration+s.Duration, last.Turn+s.Turn
	}
	return joined
}

func spanIfAny(s float64) string {
	if s == 0 {
		return ""
	}
	return span(seconds(s))
}
