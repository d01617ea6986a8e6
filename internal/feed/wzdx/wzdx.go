// Package wzdx reads the Work Zone Data Exchange format of the US Department of Transportation, versions 3 and 4.
package wzdx

import (
	"cmp"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// marks are the properties of which a road event has one at least.
var marks = []string{"core_details", "vehicle_impact", "road_event_id", "data_source_id"}

// Detect knows a feed by its header or by its first event, since the header may come last.
func Detect(o *document.Outline) bool {
	if o.XML {
		return false
	}
	for _, mark := range marks {
		if o.At("features", "properties", mark) {
			return true
		}
	}
	firstLineIsLong := o.Long && o.At("features", "geometry") && !o.At("features", "properties")
	return o.At("feed_info") || o.At("road_event_feed_info") || firstLineIsLong
}

// Read emits an event for each feature.
func Read(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error) {
	o.Zone = time.UTC // of all times, by the specification
	file, list := draft.File{Options: o}, draft.List{Name: "list of features"}
	marked := false
	err := document.Walk(text, func(c *document.Cursor) error {
		if err := list.Visit(c, c.At("features") && c.List); err != nil || c.List {
			return err
		}
		switch {
		case c.At("feed_info"), c.At("road_event_feed_info"):
			header := c.Value()
			marked = true
			file.Published = draft.Stamp(cmp.Or(header.Get("update_date"), header.Get("feed_update_date")), time.UTC)
		case c.At("features"):
			e, err := file.Event(c, func(d *draft.Draft, feature *document.Node) {
				marked = marked || feature.Find(marks...) != nil
				convert(d, feature)
			})
			if err != nil {
				return err
			}
			return emit(e)
		}
		return nil
	})
	if err == nil && !marked {
		err = errors.New("it is GeoJSON, but has neither the feed_info nor the road events of WZDx")
	}
	return file.File, list.End(err)
}

func convert(d *draft.Draft, feature *document.Node) {
	properties := feature.Get("properties")
	core := cmp.Or(properties.Get("core_details"), properties) // version 3 has no such object
	d.ID = id(feature)
	d.Description = cmp.Or(core.Get("description").String(), core.Get("name").String(),
		core.Get("road_names").String(), core.Get("road_name").String())
	if properties.Empty() {
		d.Fail(wire.Malformed, nil, "the feature has no properties")
	}
	place := d.GeoJSON(feature.Get("geometry"))
	if core.Get("direction").Is("unknown", "both", "both-directions") { // the order of the points then says nothing
		place = d.BothWays(place)
	}
	periods := draft.Throughout(d.Time(properties.Get("start_date")), d.End(properties.Get("end_date")))
	switch impact := properties.Get("vehicle_impact"); {
	case core.Get("event_type").Is("detour"):
	case properties.Get("event_status").Is("cancelled", "canceled", "completed"):
		d.Skip(event.NotInForce)
	case !impact.Is("all-lanes-closed"):
		restrict(d, properties, place, periods)
		if (impact.Empty() || impact.Is("unknown")) && listsOnlyClosedLanes(properties) {
			d.Skip(event.Doubtful)
		}
	case properties.Get("work_zone_type").Is("planned-moving-area"): // of which only a part is closed at a time
		d.Skip(event.Doubtful)
	default:
		d.Close(place, periods)
	}
}

// id prefers the feature's, unless that is a number, which some producers give by the row.
func id(feature *document.Node) string {
	outer := feature.Get("id").String()
	inner := cmp.Or(feature.Get("properties", "road_event_id").String(), feature.Get("properties", "id").String())
	if strings.Trim(outer, "0123456789") == "" {
		return cmp.Or(inner, outer)
	}
	return outer
}

// restrict reads what holds on a road that stays open.
func restrict(d *draft.Draft, properties *document.Node, place draft.Place, periods []draft.Period) {
	if kmh, ok := d.Number(properties.Get("reduced_speed_limit_kph")); ok {
		d.Limit(place, periods, kmh)
	} else if mph, ok := d.Number(properties.Get("reduced_speed_limit")); ok { // version 3 has it as it is posted
		d.Limit(place, periods, mph*draft.KilometresPerMile)
	}
	noTrucks, others := false, false
	for restriction := range properties.All("restrictions") {
		switch kind := cmp.Or(restriction.Get("type"), restriction); { // version 3 has only the name
		case kind.Is("no-trucks"):
			noTrucks = true
		case !kind.Empty() && !kind.Is("no-parking", "no-passing"):
			others = true
		}
	}
	if noTrucks {
		d.Close(place, periods, draft.Truck)
	}
	if others {
		d.Skip(event.Unsupported)
	}
}

func listsOnlyClosedLanes(properties *document.Node) (closed bool) {
	for lane := range properties.All("lanes") {
		if lane.Get("type").Is("shoulder", "left-shoulder", "right-shoulder", "sidewalk", "bike-lane", "parking", "median") {
			continue
		}
		if !lane.Get("status").Is("closed") {
			return false
		}
		closed = true
	}
	return closed
}
