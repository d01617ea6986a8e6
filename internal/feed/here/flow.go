package here

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// predicted is the highest confidence of a speed that was not measured.
	predicted      = 0.7
	closedJam      = 10
	maxSubSegments = 200
)

// flow gives a speed for each open stretch, and one closure for the others.
func flow(d *draft.Draft, current *document.Node, place draft.Place) {
	stretches, places := []*document.Node{current}, []draft.Place{place}
	if subSegments := slices.Collect(current.All("subSegments")); len(subSegments) > 0 {
		stretches, places = subSegments, divide(d, place, subSegments)
	}
	var closed draft.Place
	anyClosed := false
	for i, part := range places {
		stretch := stretches[i]
		speed, hasSpeed := d.Number(cmp.Or(stretch.Get("speed"), stretch.Get("speedUncapped")))
		confidence, hasConfidence := d.Number(cmp.Or(stretch.Get("confidence"), current.Get("confidence")))
		jam, _ := d.Number(stretch.Get("jamFactor"))
		switch state := stretch.Get("traversability"); {
		case state.Is("closed", "reversibleNotRoutable"), state.Empty() && jam == closedJam && !hasSpeed:
			closed, anyClosed = append(closed, part...), true
		case !hasSpeed, hasConfidence && confidence <= predicted:
			d.Skip(event.NotLive)
		default:
			d.Speed(part, speed*3.6) // from m/s
		}
	}
	if anyClosed {
		d.Close(closed, draft.Throughout(time.Time{}, time.Time{}))
	}
}

// divide gives the place of each sub-segment, or none after a fault.
func divide(d *draft.Draft, place draft.Place, subSegments []*document.Node) []draft.Place {
	const longest = 1e7 // metres
	if len(subSegments) > maxSubSegments {
		d.Fail(wire.TooLarge, subSegments[0], "there are over %d", maxSubSegments)
	}
	var lengths []float64
	for _, subSegment := range subSegments {
		length, ok := d.Number(subSegment.Get("length"))
		if !ok || length < 0 || length > longest {
			d.Fail(wire.Malformed, subSegment, "each needs a length in metres")
		}
		lengths = append(lengths, length)
	}
	if slices.Max(lengths) == 0 {
		d.Fail(wire.Malformed, subSegments[0], "none has a length")
	}
	if d.Fault != nil {
		return nil
	}
	return d.Divide(place, lengths)
}
