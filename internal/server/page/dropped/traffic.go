package dropped

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Each effect has room of its own, so that a file's speeds cannot crowd its closures out.
const (
	// MaxEvents is how many events of one effect are kept. All are counted.
	MaxEvents = 2000
	maxPoints = 100_000 // of their lines
)

// Traffic is what publishing a file would do.
type Traffic struct {
	Counts map[string]int `json:"counts"` // of all events, by effect
	Events []*Event       `json:"events"`

	now      time.Time
	open     *Event // whose roads may yet come
	points   map[string]int
	firstBad string // the first rejection
}

// Event is an event of an outside format, or an entry of a message.
type Event struct {
	// Effect is the kind of entry that would be taken, such as "closure"; or else "lift", "ended",
	// "skipped" or "rejected".
	Effect      string   `json:"effect"`
	ID          string   `json:"id"`
	Description string   `json:"description"`
	Cause       string   `json:"cause"` // why all or a part is not taken
	KMH         *float64 `json:"kmh"`
	Start       string   `json:"start"`
	End         string   `json:"end"`
	Line        uint32   `json:"line"`
	// Shape is the place as the file draws it, and Roads what that matches.
	Shape [][][2]float64 `json:"shape"`
	Roads [][][2]float64 `json:"roads"`
}

func readTraffic(ctx context.Context, engines *engine.Manager, name string, content []byte) (File, error) {
	t := &Traffic{Counts: map[string]int{}, Events: []*Event{}, now: engines.Now(), points: map[string]int{}}
	file := File{Format: trafficfile.Detect(content), Traffic: t}
	if file.Format != "" {
		_, err := engines.PreviewFile(ctx, content, delivery.Options{}, t.add)
		t.endEvent()
		return file, err
	}
	var err error
	file.Notes, err = engines.PreviewMessages(ctx, name, bytes.NewReader(content), t.add)
	t.endEvent()
	if err == nil && len(t.Counts) == 1 && t.firstBad != "" && t.points["rejected"] == 0 {
		err = errors.New(t.firstBad) // there is nothing to draw
	}
	if err != nil {
		return File{}, fmt.Errorf("nothing in it can be used as GPS pings, or as traffic on this map; %w", err)
	}
	return file, nil
}

// add takes the features of a preview, in which an event comes before its roads.
func (t *Traffic) add(f *tidewayv1.PreviewFeature) error {
	p, lines := f.Properties, road.Points(f.Geometry.GetLines())
	if p.Role == "roads" {
		t.open.Roads = append(t.open.Roads, lines...)
		return nil
	}
	t.endEvent()
	t.open = &Event{
		Effect: t.effectOf(p), ID: p.Id, Description: p.Description, Cause: cmp.Or(p.Cause, p.Reason), KMH: p.Kmh,
		Start: p.Start, End: p.End, Line: p.GetLine(), Shape: lines, Roads: [][][2]float64{},
	}
	return nil
}

// endEvent counts the open event, and keeps it if there is room.
func (t *Traffic) endEvent() {
	e := t.open
	if e == nil {
		return
	}
	if (e.Effect == "closure" || e.Effect == "limit") && len(e.Roads) == 0 {
		e.Effect = "lift"
	}
	if e.Effect == "rejected" && t.firstBad == "" {
		t.firstBad = fmt.Sprintf("line %d: %s", e.Line, e.Cause)
	}
	t.Counts[e.Effect]++
	if t.Counts[e.Effect] > MaxEvents || t.points[e.Effect] > maxPoints {
		return
	}
	t.Events = append(t.Events, e)
	for _, line := range slices.Concat(e.Shape, e.Roads) {
		t.points[e.Effect] += len(line)
	}
}

func (t *Traffic) effectOf(p *tidewayv1.PreviewProperties) string {
	if p.Outcome == "skipped" || p.Outcome == "rejected" {
		return p.Outcome
	}
	if end, err := time.Parse(time.RFC3339, p.End); err == nil && !end.After(t.now) {
		return "ended"
	}
	return p.Kind
}
