package osm

import (
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// carModes are the transport modes that a car belongs to, the narrowest first.
var carModes = []string{"motorcar", "motor_vehicle", "vehicle"}

// direction is one way of travel along a road, with the keys that speak of it,
// the most specific first.
type direction struct {
	modeKeys, accessKeys, limitKeys []string
}

func newDirection(suffix string) direction {
	both := func(keys ...string) (all []string) {
		for _, key := range keys {
			all = append(all, key+suffix, key)
		}
		return all
	}
	return direction{
		modeKeys:   both(carModes...),
		accessKeys: both("access"),
		limitKeys:  append(both("maxspeed:advisory", "maxspeed"), "source:maxspeed", "maxspeed:type", "zone:maxspeed"),
	}
}

var forward, backward = newDirection(":forward"), newDirection(":backward")

// verdict is what access tags say about cars.
type verdict int

const (
	unstated verdict = iota // no tag, or a value such as "unknown"
	allowed
	denied
)

var accessValues = map[string]verdict{
	"yes": allowed, "permissive": allowed, "designated": allowed, "official": allowed, "public": allowed,
	"motorcar": allowed, "motor_vehicle": allowed, "vehicle": allowed,
	"destination": allowed, "delivery": allowed, "customers": allowed, "residents": allowed,

	"no": denied, "private": denied, "permit": denied, "restricted": denied, "military": denied,
	"agricultural": denied, "forestry": denied, "emergency": denied,
	"psv": denied, "bus": denied, "taxi": denied, "foot": denied,
}

// judge reads an access value. In a list, the most permissive entry wins.
func judge(value string) verdict {
	for _, v := range []verdict{allowed, denied} {
		if anyOf(value, func(entry string) bool { return accessValues[entry] == v }) {
			return v
		}
	}
	return unstated
}

// carRoad is how a car may use a way.
type carRoad struct {
	forward, backward float32 // km/h; 0 where closed
	kind              raw.Kind
	crossing          time.Duration // a ferry's stated time for the whole way, or 0
}

func (c carRoad) open() bool { return c.forward > 0 || c.backward > 0 }

// carRules reads a way's tags, and tells skip of whatever it leaves out. Ways
// that were never meant for cars, such as footpaths, go unmentioned.
func carRules(t tags, skip func(reason)) carRoad {
	highway, route := t.get("highway"), t.get("route")
	ferrySpeed, ferry := ferrySpeeds[route]
	_, carClass := classSpeeds[highway]
	if !ferry && (highway == "" || slices.Contains(neverDriven, highway)) {
		return carRoad{}
	}

	var road carRoad
	speed := func(d direction) float32 {
		switch {
		case !mayDrive(t, d, highway, ferry):
			return 0
		case ferry:
			return ferrySpeed
		}
		return roadSpeed(t, d, highway)
	}
	road.forward, road.backward = speed(forward), speed(backward)

	switch t.first("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway") {
	case "yes", "true", "1":
		road.backward = 0
	case "-1", "reverse":
		road.forward = 0
	case "no", "false", "0", "alternating":
	case "reversible":
		if road.open() {
			skip(reversibleRoad)
			return carRoad{}
		}
	default:
		if junction := t.get("junction"); highway == "motorway" || junction == "roundabout" || junction == "circular" {
			road.backward = 0
		}
	}
	if !road.open() || impassable(t) {
		if carClass || ferry {
			skip(closedRoad)
		}
		return carRoad{}
	}

	road.kind = kindOf(t, highway, ferry)
	if duration := t.get("duration"); ferry && duration != "" {
		if road.crossing = parseDuration(duration); road.crossing == 0 {
			skip(badDuration)
		}
	}
	if limit := t.get("maxspeed"); limit != "" && !ferry {
		if _, understood := parseLimit(limit, highway); !understood {
			skip(badLimit)
		}
	}
	if hasCondition(t, "access", "motorcar", "motor_vehicle", "vehicle", "oneway") {
		skip(conditionalAccess)
	}
	return road
}

// neverDriven are the highway classes that no access tag opens.
var neverDriven = []string{
	"steps", "elevator", "corridor", "platform", "bus_stop", "via_ferrata", "raceway", "escape",
	"construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "services", "rest_area",
}

// mayDrive applies the access hierarchy to one direction of a way.
func mayDrive(t tags, d direction, highway string, ferry bool) bool {
	value := t.first(d.modeKeys...)
	namesVehicles := value != ""
	if !namesVehicles {
		value = t.first(d.accessKeys...)
	}
	access := judge(value)
	_, carClass := classSpeeds[highway]
	switch {
	case access == denied:
		return false
	case access == allowed && namesVehicles:
		return true
	case ferry:
		// A ferry that lists walkers or cyclists, and no vehicles, carries only those.
		return t.first("foot", "bicycle") == "" && t.get("ferry") != "footway"
	case highway == "track" || highway == "road":
		return access == allowed
	}
	// On a footpath, access=yes speaks of walkers.
	return carClass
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
	if t.first("toll:motorcar", "toll:motor_vehicle", "toll") == "yes" {
		kind |= raw.Toll
	}
	if ferry {
		kind |= raw.Ferry
	}
	return kind
}

// hasCondition reports whether one of keys has a conditional form, in any direction.
func hasCondition(t tags, keys ...string) bool {
	return slices.ContainsFunc(t, func(tag tag) bool {
		key, conditional := strings.CutSuffix(tag.key, ":conditional")
		return conditional && slices.Contains(keys, strings.TrimSuffix(strings.TrimSuffix(key, ":forward"), ":backward"))
	})
}

// blocksCars reports whether a node's tags keep a car from passing it.
func blocksCars(t tags) bool {
	barrier := t.get("barrier")
	access := t.first("motorcar", "motor_vehicle", "vehicle", "access")
	crossing := t.get("highway") == "crossing"
	if barrier == "" || barrier == "no" {
		// The tags of a crossing speak of the path that crosses.
		return access == "no" && !crossing
	}
	if v := judge(access); v != unstated {
		return v == denied
	}
	switch barrier {
	case "cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch", "height_restrictor":
		return false
	case "gate", "lift_gate", "swing_gate", "sliding_gate":
		return t.get("locked") == "yes"
	case "bollard":
		return t.get("bollard") != "rising"
	case "kerb":
		kerb := t.get("kerb")
		return !crossing && kerb != "lowered" && kerb != "flush" && kerb != "no"
	}
	return true
}
