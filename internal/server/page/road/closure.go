package road

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// MaxListed is how many closures a search gives. It counts the others.
	MaxListed = 100
	// maxDrawn is how many of a closure's segments are drawn.
	maxDrawn = 50_000
	// maxNames is how many of its roads are named.
	maxNames = 3
)

// Closure is a closure or a limit.
type Closure struct {
	ID          string   `json:"id"`
	Feed        string   `json:"feed"`
	Description string   `json:"description"`
	KMH         float64  `json:"kmh"` // of a limit; 0 for a closure
	Observed    int64    `json:"observed_ms"`
	Start       int64    `json:"start_ms"`
	End         int64    `json:"end_ms"`    // 0 means until it is lifted
	Recurring   bool     `json:"recurring"` // it holds only in some hours of the week
	Vehicles    []string `json:"vehicles"`  // those that it bars; if empty, all
}

func closureOf(c timedep.ObservedLimit) Closure {
	closure := Closure{
		ID: c.ID, Feed: c.Feed, Description: c.Description, KMH: c.KMH, Recurring: !c.Schedule.IsZero(),
		Observed: c.Observed.UnixMilli(), Start: cmp.Or(c.Start, c.Observed).UnixMilli(), Vehicles: []string{},
	}
	if !c.End.IsZero() {
		closure.End = c.End.UnixMilli()
	}
	for _, class := range c.Vehicles {
		closure.Vehicles = append(closure.Vehicles, class.String())
	}
	return closure
}

func hasEnded(c timedep.ObservedLimit, now time.Time) bool {
	return !c.End.IsZero() && !c.End.After(now)
}

// Search asks for closures or limits that have not ended.
type Search struct {
	Limits bool // in place of closures
	// Words must each be a part of the id, the feed, the description or the name of a road, in any case.
	Words []string
	// ID, unless empty, asks for the one that has it in Feed, with its lines.
	Feed, ID string
}

// List answers a [Search].
type List struct {
	Total   int      `json:"total"`
	Matches int      `json:"matches"`
	Items   []Listed `json:"items"` // the first matches, by feed and id
}

// Listed is a closure with its roads.
type Listed struct {
	Closure
	Roads []string       `json:"roads"` // the first few names
	Lines [][][2]float64 `json:"lines,omitempty"`
}

// Run searches a snapshot.
func (s Search) Run(ctx context.Context, traffic *timedep.Snapshot, now time.Time) (List, error) {
	g, list := traffic.Graph(), List{Items: []Listed{}}
	for c := range s.candidates(traffic) {
		if err := ctx.Err(); err != nil {
			return List{}, err
		}
		if hasEnded(c, now) {
			continue
		}
		list.Total++
		if !s.matches(g, c) {
			continue
		}
		list.Matches++
		if len(list.Items) == MaxListed {
			continue
		}
		item := Listed{Closure: closureOf(c), Roads: roadNames(g, c.Segments, maxNames)}
		if s.ID != "" {
			item.Lines = Points(planner.Lines(g, c.Segments[:min(len(c.Segments), maxDrawn)]))
		}
		list.Items = append(list.Items, item)
	}
	return list, nil
}

// candidates gives a closure as a limit without a speed.
func (s Search) candidates(traffic *timedep.Snapshot) iter.Seq[timedep.ObservedLimit] {
	if s.Limits {
		return traffic.Limits()
	}
	return func(yield func(timedep.ObservedLimit) bool) {
		for c := range traffic.Closures() {
			if !yield(timedep.ObservedLimit{ObservedClosure: c}) {
				return
			}
		}
	}
}

func (s Search) matches(g *graph.Graph, c timedep.ObservedLimit) bool {
	if s.ID != "" {
		return c.ID == s.ID && c.Feed == s.Feed
	}
	if len(s.Words) == 0 {
		return true
	}
	texts := append(roadNames(g, c.Segments, len(c.Segments)), c.ID, c.Feed, c.Description)
	text := strings.ToLower(strings.Join(texts, "\n"))
	lacks := func(word string) bool { return !strings.Contains(text, strings.ToLower(word)) }
	return !slices.ContainsFunc(s.Words, lacks)
}

// roadNames lists up to so many of the segments' names, each once.
func roadNames(g *graph.Graph, segments []graph.Segment, most int) []string {
	names, seen := []string{}, map[string]bool{"": true}
	for _, s := range segments {
		if len(names) == most {
			break
		}
		if name := Name(g.Road(s)); !seen[name] {
			seen[name], names = true, append(names, name)
		}
	}
	return names
}

// Points gives lines as the page draws them, with the latitude first.
func Points(lines []*tidewayv1.LineString) [][][2]float64 {
	all := make([][][2]float64, len(lines))
	for i, line := range lines {
		for pair := range slices.Chunk(line.Coordinates, 2) {
			all[i] = append(all[i], [2]float64{pair[1], pair[0]})
		}
	}
	return all
}
