// Package cifs reads Waze's Closure and Incident Feed Specification, in XML and JSON.
package cifs

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/week"
)

const (
	day = 24 * time.Hour
	// defaultLength is how long an incident without an end lasts.
	defaultLength = 14 * day
)

// Detect knows a feed by an incident's polyline, or by an empty list of incidents.
func Detect(o *document.Outline) bool {
	if o.XML {
		return o.Root("incidents")
	}
	return o.At("incidents") && o.In("polyline") || o.EmptyList("incidents") && !o.Long && !o.Broken && !o.At("error")
}

// Read emits an event for each incident.
func Read(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error) {
	file, list := draft.File{Options: o}, draft.List{Name: "list of incidents"}
	incidents, others := 0, 0 // elements of XML
	err := document.Walk(text, func(c *document.Cursor) error {
		isRoot := c.XML && c.At() && c.In("incidents")
		if err := list.Visit(c, isRoot || c.List && (c.At("incidents") || c.At("incidents", "incident"))); err != nil {
			return err
		}
		switch {
		case c.List:
		case isRoot:
			file.Published = draft.Stamp(c.Tag().Get("timestamp"), o.Zone)
		case c.At("timestamp"):
			file.Published = draft.Stamp(c.Value(), o.Zone)
		case c.XML && c.In("incident"), !c.XML && c.At("incidents") && list.Found(), c.At("incidents", "incident"):
			incidents++
			e, err := file.Event(c, convert)
			if err != nil {
				return err
			}
			return emit(e)
		case c.XML:
			others++
		}
		return nil
	})
	if err == nil && incidents == 0 && others > 0 {
		err = errors.New("its list of incidents has only elements of other names")
	}
	return file.File, list.End(err)
}

func convert(d *draft.Draft, n *document.Node) {
	n = cmp.Or(n.Get("incident"), n)
	located := func(name string) *document.Node {
		if own := n.Get(name); !own.Empty() {
			return own
		}
		return n.Get("location", name)
	}
	d.ID = cmp.Or(n.Get("id").String(), n.Get("@id").String())
	d.Description = cmp.Or(n.Get("description").String(), located("street").String())
	kind := n.Get("type")
	if kind.Empty() {
		d.Fail(wire.Malformed, nil, "the incident has no type")
	}
	place := d.Line(polyline(d, located("polyline")))
	start, end := d.Time(n.Get("starttime")), d.End(n.Get("endtime"))
	if !kind.Is("ROAD_CLOSED") {
		return
	}
	switch direction := located("direction"); {
	case direction.Is("BOTH_DIRECTIONS"):
		place = d.BothWays(place)
	case !direction.Empty() && !direction.Is("ONE_DIRECTION"):
		d.Fail(wire.Malformed, direction, "%s is neither ONE_DIRECTION nor BOTH_DIRECTIONS", wire.Quote(direction.Text))
	}
	switch {
	case !end.IsZero():
	case !start.IsZero():
		end = start.Add(defaultLength)
	case !d.Now.IsZero(): // from the next midnight, so that the closure changes once a day and not at each reading
		end = d.Now.UTC().Truncate(day).Add(day + defaultLength)
	}
	d.Close(place, []draft.Period{{Start: start, End: end, Hours: schedule(d, n.Get("schedule"))}})
}

// polyline reads pairs with the latitude first.
func polyline(d *draft.Draft, n *document.Node) (line []float64) {
	numbers := d.Numbers(n)
	if len(numbers)%2 != 0 {
		d.Fail(wire.Malformed, n, "its %d numbers are not pairs of a latitude and a longitude", len(numbers))
		return nil
	}
	for pair := range slices.Chunk(numbers, 2) {
		line = d.Point(line, n, pair[1], pair[0])
	}
	return line
}

// schedule reads spans such as "09:00-11:00,17:00-21:00" under the names of days.
func schedule(d *draft.Draft, n *document.Node) (hours week.Set) {
	const mostSpans = 100
	if n.Empty() {
		return week.Always
	}
	if n.Text != "" {
		d.Fail(wire.BadTime, n, "expected days with their hours, found %s", wire.Quote(n.Text))
	}
	spans := 0
	for i := range n.Children {
		entry := &n.Children[i]
		named, isDay := week.ParseDay(entry.Name)
		if !isDay && !entry.Named("everyday") || len(entry.Children) > 0 {
			d.Fail(wire.BadTime, n, "%s is not a weekday or everyday with its hours", wire.Quote(entry.Name))
		}
		for span := range strings.FieldsFuncSeq(entry.Text, func(r rune) bool { return r == ',' || r == ';' }) {
			if spans++; spans > mostSpans {
				d.Fail(wire.TooLarge, n, "it has over %d spans", mostSpans)
				return week.Never
			}
			start, end, _ := strings.Cut(strings.Replace(span, "–", "-", 1), "-")
			from, to := d.Clock(entry, start), d.Clock(entry, end)
			for weekday := range time.Saturday + 1 {
				if !isDay || weekday == named {
					hours = hours.Union(draft.Daily(weekday, from.Duration, to.Duration))
				}
			}
		}
	}
	if spans == 0 {
		return week.Always
	}
	return hours
}
