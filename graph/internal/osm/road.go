package osm

import (
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// usage is how vehicles may use a way.
type usage struct {
	speeds   [2]float32 // by direction, in km/h; 0 where it is closed to all
	access   [2]raw.Access
	modes    [2]raw.Mode
	traffic  [2]float32 // as [raw.Way.TrafficKMH]
	signed   [2]signedLimits
	kind     raw.Kind      // but for tolls, which are part of access
	crossing time.Duration // a ferry's stated time for the whole way, or 0
}

func (u usage) open() bool { return u.speeds != [2]float32{} }

// admits reports whether a vehicle may ever drive in a direction. To push a bicycle is not to drive it.
func (u usage) admits(vehicle, direction int) bool {
	return u.speeds[direction] > 0 && u.modes[direction] != raw.Pushing &&
		u.access[direction].Of(vehicle).Local != raw.Shut
}

// usageOf reads a way's tags, and tells skip of whatever it leaves out. Ways
// that were never meant for the vehicle, such as footpaths for cars, go unmentioned.
func usageOf(t tags, b *rulebook, skip func(reason)) (u usage) {
	class := b.classOf(t)
	rule := b.accessTo(t, class)
	if rule == settings.Never {
		return u
	}
	highway, ferry := t.get("highway"), isCrossing(class)
	var remarks []reason
	p := b.newPassage(b.withImplied(t), func(why reason) { remarks = append(remarks, why) })
	p.open, p.accessOpens, p.oneway = rule == settings.Open, rule == settings.IfAccess || rule == settings.Open, "no"
	if ferry && b.isMotor() {
		p.open, p.accessOpens = p.open && b.takesVehicles(t), false
	}
	if highway != "" && !ferry {
		p.shut = outOfHours(t, p.skip)
	}
	if isOnewayByDefault(t) {
		p.oneway = "yes"
	}
	highest := b.highestSpeed(t)
	for direction := range u.speeds {
		var access raw.Access
		var passable bool
		if b.isMotor() {
			access, passable = p.access(direction)
		} else {
			access, u.modes[direction], passable = b.unpoweredAccess(p, t, rule, direction)
		}
		if passable && highest > 0 {
			u.access[direction] = access
			b.setSpeed(&u, t, class, direction, highest, p.skip)
		}
	}
	switch {
	case u.open():
	case rule != settings.Open:
		return u
	case t.get("oneway") == "reversible" && b.By != settings.Foot:
		remarks = append(remarks, reversibleRoad)
	default:
		remarks = append(remarks, b.closedRoad)
	}

	u.kind = kindOf(t, highway, ferry)
	if duration := t.get("duration"); u.open() && ferry && duration != "" {
		u.crossing = parseDuration(duration)
		if u.crossing == 0 {
			skip(badDuration)
		}
	}
	if limit := t.get("maxspeed"); u.open() && limit != "" && !ferry && b.ShareOfLimit > 0 {
		if _, understood := parseLimit(limit, highway); !understood {
			skip(badLimit)
		}
	}
	for _, why := range remarks {
		skip(why)
	}
	return u
}

// setSpeed gives an open direction its speeds.
func (b *rulebook) setSpeed(u *usage, t tags, class string, direction int, highest float32, skip func(reason)) {
	if isCrossing(class) {
		u.speeds[direction] = float32(b.Speeds[class])
		if !b.isMotor() {
			u.modes[direction] = crossingModes[class]
		}
		return
	}
	speed := min(b.roadSpeed(t, direction, class), highest)
	switch top := b.topSpeed(t, direction, class); {
	case b.By == settings.Car:
		u.signed[direction] = signedLimitsOf(t, direction, class, skip)
	case u.modes[direction] == raw.Pushing:
		speed = min(speed, float32(b.PushingSpeed))
	case top < speed && b.isMotor():
		speed, u.traffic[direction] = top, speed
	default:
		speed = min(speed, top)
	}
	u.speeds[direction] = speed
}

// crossingModes has the classes on which a traveller is carried.
var crossingModes = map[string]raw.Mode{"ferry": raw.ByFerry, "shuttle_train": raw.ByTrain, "train": raw.ByTrain}

func isCrossing(class string) bool {
	return class == "ferry" || class == "shuttle_train" || class == "train"
}

// takesVehicles is false for a ferry that lists walkers or cyclists, and no vehicles.
func (b *rulebook) takesVehicles(t tags) bool {
	return t.first("foot", "bicycle") == "" && t.get("ferry") != "footway" ||
		b.By == settings.Moped && (t.get("motorcar") == "yes" || t.get("motorcycle") == "yes")
}

func isOnewayByDefault(t tags) bool {
	junction := t.get("junction")
	return t.get("highway") == "motorway" || junction == "roundabout" || junction == "circular"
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
