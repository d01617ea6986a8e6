package osm

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// usage is how vehicles may use a way.
type usage struct {
	speeds   [2]float32 // by direction, in km/h; 0 where it is closed to all
	access   [2]raw.Access
	signed   [2]signedLimits
	kind     raw.Kind      // but for tolls, which are part of access
	crossing time.Duration // a ferry's stated time for the whole way, or 0
}

func (u usage) open() bool { return u.speeds != [2]float32{} }

// admits reports whether a vehicle may ever drive in a direction.
func (u usage) admits(vehicle, direction int) bool {
	return u.speeds[direction] > 0 && u.access[direction].Of(vehicle).Local != raw.Shut
}

// usageOf reads a way's tags, and tells skip of whatever it leaves out. Ways
// that were never meant for cars, such as footpaths, go unmentioned.
func usageOf(t tags, s *settings.Settings, skip func(reason)) (u usage) {
	highway, route := t.get("highway"), t.get("route")
	ferry := route == "ferry" || route == "shuttle_train"
	if !ferry && (highway == "" || slices.Contains(neverDriven, highway)) {
		return u
	}
	carClass := slices.Contains(carClasses, highway)
	var remarks []reason
	p := newPassage(t, func(why reason) { remarks = append(remarks, why) })
	p.open, p.accessOpens, p.oneway = carClass, !slices.Contains(pathClasses, highway), "no"
	if ferry {
		// A ferry that lists walkers or cyclists, and no vehicles, carries only those.
		p.open, p.accessOpens = t.first("foot", "bicycle") == "" && t.get("ferry") != "footway", false
	}
	if junction := t.get("junction"); highway == "motorway" || junction == "roundabout" || junction == "circular" {
		p.oneway = "yes"
	}
	for direction := range u.speeds {
		if access, passable := p.access(direction); passable && !impassable(t) {
			u.access[direction], u.speeds[direction] = access, float32(s.Speeds[route])
			if !ferry {
				u.speeds[direction] = roadSpeed(t, s, direction, highway)
				u.signed[direction] = signedLimitsOf(t, direction, highway, p.skip)
			}
		}
	}
	switch {
	case u.open():
	case !carClass && !ferry:
		return u
	case t.get("oneway") == "reversible":
		remarks = append(remarks, reversibleRoad)
	default:
		remarks = append(remarks, closedRoad)
	}

	u.kind = kindOf(t, highway, ferry)
	if duration := t.get("duration"); u.open() && ferry && duration != "" {
		u.crossing = parseDuration(duration)
		if u.crossing == 0 {
			skip(badDuration)
		}
	}
	if limit := t.get("maxspeed"); u.open() && limit != "" && !ferry {
		if _, understood := parseLimit(limit, highway); !understood {
			skip(badLimit)
		}
	}
	for _, why := range remarks {
		skip(why)
	}
	return u
}

// carClasses are the highway classes that are open without an access tag.
var carClasses = []string{
	"motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link",
	"tertiary", "tertiary_link", "unclassified", "residential", "living_street", "service",
}

// pathClasses are those on which access=yes speaks of others, such as walkers.
var pathClasses = []string{"footway", "path", "pedestrian", "cycleway", "bridleway", "busway", "crossing"}

// neverDriven are the highway classes that no access tag opens.
var neverDriven = []string{
	"steps", "elevator", "corridor", "platform", "bus_stop", "via_ferrata", "raceway", "escape", "bus_guideway",
	"construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "services", "rest_area",
}

func impassable(t tags) bool {
	return t.get("area") == "yes" || t.get("impassable") == "yes" || t.get("status") == "impassable" ||
		t.get("smoothness") == "impassable" || t.get("service") == "emergency_access"
}

func kindOf(t tags, highway string, ferry bool) raw.Kind {
	var kind raw.Kind
	if tunnel := t.get("tunnel"); tunnel != "" && tunnel != "no" {
		kind |= raw.Tunnel
	}
	if highway == "motorway" || highway == "motorway_link" {
		kind |= raw.Motorway
	}
	if ferry {
		kind |= raw.Ferry
	}
	return kind
}
