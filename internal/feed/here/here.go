// Package here reads the replies of HERE's Traffic API of version 7: flow and incidents.
package here

import (
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// maxHeldBytes bounds the events that wait for a sourceUpdated which follows them. Those before go without it.
const maxHeldBytes = 64 << 20

// Detect knows a reply by its first result, or by an empty list of results with a time.
func Detect(o *document.Outline) bool {
	return !o.XML && (o.At("results", "currentFlow") || o.At("results", "incidentDetails") ||
		o.At("results", "location", "shape", "links") || o.At("sourceUpdated") && o.At("results"))
}

// Read emits an event for each result. A file may have several replies.
func Read(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error) {
	o.Zone = time.UTC
	file, list := draft.File{Options: o}, draft.List{Name: "list of results"}
	var held []*event.Event
	var heldBytes int
	var updated time.Time // of the current reply
	release := func() error {
		for _, e := range held {
			if len(e.Speeds) > 0 {
				e.Measured = updated
			}
			if err := emit(e); err != nil {
				return err
			}
		}
		held, heldBytes = nil, 0
		return nil
	}
	err := document.Walk(text, func(c *document.Cursor) (err error) {
		if err := list.Visit(c, c.At("results") && c.List); err != nil || c.List {
			return err
		}
		switch {
		case c.At():
			err = release()
			updated = time.Time{}
		case c.At("sourceUpdated"):
			updated = draft.Stamp(c.Value(), time.UTC)
			file.Published = updated
		case c.At("results"):
			e, err := file.Event(c, convert)
			if err != nil {
				return err
			}
			held, heldBytes = append(held, e), heldBytes+weight(e)
			if !updated.IsZero() || heldBytes > maxHeldBytes {
				return release()
			}
		}
		return err
	})
	if err == nil {
		err = release()
	}
	return file.File, list.End(err)
}

// weight is about the memory of an event.
func weight(e *event.Event) int {
	bytes := 1000 + len(e.Description) + 8*len(e.Shape)
	size := func(s wire.Segment) int { return 200 + 8*len(s.Road.Line) + len(s.Road.OpenLR) }
	for _, speed := range e.Speeds {
		bytes += size(speed.Segment)
	}
	for _, closure := range e.Closures {
		for _, segment := range closure.Segments {
			bytes += size(segment)
		}
	}
	return bytes
}

func convert(d *draft.Draft, result *document.Node) {
	location := result.Get("location")
	d.Description = location.Get("description").String()
	place := shape(d, location.Get("shape"))
	if place == nil {
		place = d.OpenLR(location.Get("olr"))
	}
	switch details, current := result.Get("incidentDetails"), result.Get("currentFlow"); {
	case details != nil:
		incident(d, details, place)
	case current != nil:
		flow(d, current, place)
	default:
		d.Fail(wire.Malformed, nil, "the result has neither currentFlow nor incidentDetails")
	}
}

// shape joins the links that follow each other into lines.
func shape(d *draft.Draft, n *document.Node) (place draft.Place) {
	const near = 5 // metres
	var line []float64
	for link := range n.All("links") {
		var points []float64
		for point := range link.All("points") {
			points = d.NamedPoint(points, point, "lng", "lat")
		}
		switch {
		case len(line) == 0 || len(points) == 0:
		case draft.Metres(slices.Concat(line[len(line)-2:], points[:2])) <= near:
			points = points[2:]
		default:
			place = append(place, d.Line(line)...)
			line = nil
		}
		line = append(line, points...)
	}
	return append(place, d.Line(line)...)
}

func incident(d *draft.Draft, details *document.Node, place draft.Place) {
	d.ID = cmp.Or(details.Get("originalId").String(), details.Get("id").String())
	d.Description = cmp.Or(details.Get("description", "value").String(), details.Get("summary", "value").String(),
		d.Description)
	periods := draft.Throughout(d.Time(details.Get("startTime")), d.End(details.Get("endTime")))
	closed := d.Bool(details.Get("roadClosed"))
	switch vehicles := barred(details); {
	case details.Get("vehicleRestrictions").Empty():
		if closed {
			d.Close(place, periods)
		}
	case !closed && details.Get("type").Is("laneRestriction"):
	case len(vehicles) == 0, !closed && len(vehicles) > 1:
		d.Skip(event.Unsupported)
	case len(vehicles) > 1:
		d.Close(place, periods)
	default:
		d.Close(place, periods, vehicles...)
	}
}

// barred lists the classes that a restriction names without any further condition, such as a weight.
func barred(details *document.Node) (vehicles []string) {
	for restriction := range details.All("vehicleRestrictions") {
		if slices.ContainsFunc(restriction.Children, func(n document.Node) bool { return !n.Named("vehicleType") }) {
			continue
		}
		if restriction.Says("vehicleType", "car", "automobile", "all") {
			vehicles = append(vehicles, draft.Car)
		}
		if restriction.Says("vehicleType", "truck", "heavyGoodsVehicle", "all") {
			vehicles = append(vehicles, draft.Truck)
		}
	}
	slices.Sort(vehicles)
	return slices.Compact(vehicles)
}
