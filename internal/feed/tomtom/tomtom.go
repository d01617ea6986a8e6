// Package tomtom reads the replies of TomTom's Traffic API: Incident Details of version 5, and Flow Segment Data.
package tomtom

import (
	"cmp"
	"io"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Detect knows flow in JSON and XML, and incidents by being features. An empty list of incidents is also CIFS.
func Detect(o *document.Outline) bool {
	return o.At("flowSegmentData") || o.Root("flowSegmentData") ||
		!o.XML && (o.At("incidents", "geometry", "coordinates") || o.At("incidents", "properties", "iconCategory"))
}

// Read emits an event for each incident and each flow segment. A file may have several replies.
func Read(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error) {
	o.Zone = time.UTC
	file, list := draft.File{Options: o}, draft.List{Name: "incidents or flowSegmentData"}
	err := document.Walk(text, func(c *document.Cursor) error {
		isFlow := c.Depth() <= 2 && c.In("flowSegmentData")
		if err := list.Visit(c, isFlow || c.At("incidents") && c.List); err != nil || c.List {
			return err
		}
		convert := incident
		if isFlow {
			convert = flow
		} else if !c.At("incidents") {
			return nil
		}
		e, err := file.Event(c, convert)
		if err != nil {
			return err
		}
		return emit(e)
	})
	return file.File, list.End(err)
}

func incident(d *draft.Draft, feature *document.Node) {
	properties := feature.Get("properties")
	d.ID = cmp.Or(properties.Get("id").String(), feature.Get("id").String())
	var descriptions []string
	for part := range properties.All("events") {
		if description := part.Get("description").String(); description != "" {
			descriptions = append(descriptions, description)
		}
	}
	d.Description = strings.Join(descriptions, "; ")
	place := d.GeoJSON(feature.Get("geometry"))
	start, end := d.Time(properties.Get("startTime")), d.End(properties.Get("endTime"))
	switch {
	case properties.Find("iconCategory") == nil:
		d.Fail(wire.Malformed, nil, "the incident has no iconCategory; ask for it in fields")
	case !properties.Says("iconCategory", "8", "8.0", "RoadClosed"):
	case properties.Get("probabilityOfOccurrence").Is("risk_of", "improbable"),
		properties.Get("timeValidity").Is("future") && start.IsZero():
		d.Skip(event.Doubtful)
	default:
		d.Close(place, draft.Throughout(start, end))
	}
}

// flow prefers the reference, since the coordinates are moved sideways to be drawn.
func flow(d *draft.Draft, segment *document.Node) {
	var line []float64
	for point := range segment.Get("coordinates").All("coordinate") {
		line = d.NamedPoint(line, point, "longitude", "latitude")
	}
	place := d.Line(line)
	if reference := d.OpenLR(segment.Get("openlr")); reference != nil {
		place = reference
	}
	switch speed, hasSpeed := d.Number(segment.Get("currentSpeed")); {
	case d.Bool(segment.Get("roadClosure")):
		d.Close(place, draft.Throughout(time.Time{}, time.Time{}))
	case !hasSpeed:
		d.Fail(wire.Malformed, nil, "the segment has no currentSpeed")
	case d.MPH:
		d.Speed(place, speed*draft.KilometresPerMile)
	default:
		d.Speed(place, speed)
	}
}
