package osm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// roadType is what a country's limits for trucks go by.
type roadType uint8

const (
	noRoad roadType = iota // a ferry
	urbanRoad
	ruralRoad
	dualCarriageway
	motorroad
	motorway
)

// signedLimits is what the tags say of a truck's speed in one direction of a road.
type signedLimits struct {
	limits    raw.List[raw.SpeedLimit]
	road      roadType
	forTrucks bool // maxspeed:hgv takes the place of the country's limit
}

// truckSpeedKeys are by direction. Each list sets a limit of its own, and the lowest counts.
var truckSpeedKeys = func() (keys [2]struct{ all, trucks, hazmat []string }) {
	for direction := range keys {
		keys[direction].all = directed(direction, "maxspeed")
		keys[direction].trucks = directed(direction, "maxspeed:goods", "maxspeed:hgv")
		keys[direction].hazmat = directed(direction, "maxspeed:hazmat")
	}
	return keys
}()

// zoneKeys may name the kind of road, as in "DE:urban".
var zoneKeys = []string{"maxspeed", "source:maxspeed", "maxspeed:type", "zone:maxspeed", "zone:traffic"}

func signedLimitsOf(t tags, direction int, highway string, skip func(reason)) (s signedLimits) {
	keys := &truckSpeedKeys[direction]
	var own tags
	for _, tag := range withLanes(respelled(t)) {
		key := strings.TrimSuffix(tag.key, ":conditional")
		if strings.HasPrefix(key, "maxspeed") &&
			(slices.Contains(keys.all, key) || slices.Contains(keys.trucks, key) || slices.Contains(keys.hazmat, key)) {
			own = append(own, tag)
		}
	}
	parse := func(value string) (float32, bool) {
		kmh, understood := parseLimit(value, highway)
		if !understood {
			skip(badLimit)
		}
		return float32(kmh), understood
	}
	var limits []raw.SpeedLimit
	c := withConditions(own, func() { skip(badCondition) })
	for key, clauses := range c.clauses {
		// What the weather does to speeds is for live traffic to tell.
		clauses = slices.DeleteFunc(clauses, func(each clause) bool { return each.weather })
		for i := range clauses {
			if clauses[i].local { // an arc's time is the same for all trips, so this may lower a limit but not lift it
				clauses[i].during = clauses[i].during.Intersect(week.Unknown("local"))
			}
		}
		c.clauses[key] = clauses
	}
	add := func(keys []string, among raw.Sizes) {
		if !c.hasAny(keys) {
			return
		}
		for sizes, who := range c.travellers(truckMode, true, keys) {
			for _, l := range c.limits(keys, who, parse) {
				bound := raw.Case{Sizes: sizes.And(among), During: l.during}
				limits = append(limits, raw.SpeedLimit{Case: bound, KMH: l.most})
			}
		}
	}
	add(keys.all, raw.AllSizes)
	add(keys.trucks, raw.AllSizes)
	add(keys.hazmat, raw.Over(raw.Cargo, raw.Harmless))
	posted, _ := parseLimit(c.first(keys.all[1], keys.all[0]), highway)
	forTrucks, _ := cutNumber(c.first(keys.trucks[3], keys.trucks[2])) // a zone such as DE:rural means the country's limit
	return signedLimits{lowestFirst(limits), roadTypeOf(t, highway, posted), forTrucks >= lowestLimit}
}

// roadTypeOf guesses where the tags do not tell. Posted is the limit for all vehicles, or 0.
func roadTypeOf(t tags, highway string, posted float64) roadType {
	const usualInTowns = 50
	zone := func(name string) bool {
		return slices.ContainsFunc(zoneKeys, func(key string) bool { return strings.HasSuffix(t.get(key), name) })
	}
	oneway := t.get("oneway") == "yes" || t.get("oneway") == "-1"
	switch {
	case highway == "motorway" || highway == "motorway_link":
		return motorway
	case posted > 0 && posted <= usualInTowns:
		return urbanRoad
	case t.get("motorroad") == "yes" || zone("motorroad"):
		return motorroad
	case posted == 0 && (zone("urban") || highway == "residential" || highway == "living_street"):
		return urbanRoad
	case t.get("dual_carriageway") == "yes" || zone("nsl_dual"),
		oneway && (highway == "trunk" || highway == "primary") && t.first("dual_carriageway", "junction") == "":
		return dualCarriageway
	}
	return ruralRoad
}

// lowestFirst sorts limits, and drops those that a lower one makes idle.
func lowestFirst(limits []raw.SpeedLimit) raw.List[raw.SpeedLimit] {
	slices.SortStableFunc(limits, func(a, b raw.SpeedLimit) int { return cmp.Compare(a.KMH, b.KMH) })
	needed := limits[:0]
	for _, l := range limits {
		if !l.IsEmpty() && !slices.ContainsFunc(needed, func(lower raw.SpeedLimit) bool {
			return lower.Covers(l.Sizes) && (lower.During == week.Always || lower.During == l.During)
		}) {
			needed = append(needed, l)
		}
	}
	return raw.ListOf(needed...)
}

// limitTrucks gives each way the limits of its signs and of its country.
func (im *importer) limitTrucks(m *raw.Map) {
	type situation struct {
		signedLimits
		country string
	}
	known, roads := map[situation]raw.List[raw.SpeedLimit]{}, im.roads
	for i := range m.Ways {
		w := &m.Ways[i]
		for roads[0].id != w.ID { // both are in the order of their ids
			roads = roads[1:]
		}
		for direction, signed := range roads[0].signed {
			key := situation{signed, w.Country}
			limits, found := known[key]
			if !found {
				national := nationalLimits(w.Country, signed.road)
				if signed.forTrucks {
					national = slices.DeleteFunc(national, func(l raw.SpeedLimit) bool { return l.Above[raw.Cargo] == 0 })
				}
				limits = lowestFirst(slices.AppendSeq(national, signed.limits.All()))
				known[key] = limits
			}
			w.TruckLimits[direction] = limits
		}
	}
}
