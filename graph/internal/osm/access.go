package osm

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// modes are the transport modes that each vehicle belongs to, the broadest first.
var modes = [raw.Vehicles][]string{
	raw.Car:   {"vehicle", "motor_vehicle", "motorcar"},
	raw.Truck: {"vehicle", "motor_vehicle", "hgv"},
}

// The directions of travel along a way, as indexes.
const (
	forward = iota
	backward
)

var directionSuffixes = [2]string{":forward", ":backward"}

// keySet holds the keys that speak of one vehicle in one direction, each list with the broadest first.
type keySet struct {
	access, oneway        []string
	height, width, weight [][]string // each list sets a limit of its own
}

// keysFor is by vehicle and direction.
var keysFor = func() (all [raw.Vehicles][2]keySet) {
	for vehicle, own := range modes {
		for direction, suffix := range directionSuffixes {
			directed := func(keys ...string) (both []string) {
				for _, key := range keys {
					both = append(both, key, key+suffix)
				}
				return both
			}
			byMode := func(key string) []string { return directed(key, key+":"+own[2]) }
			all[vehicle][direction] = keySet{
				// A sign that bars cars bars trucks too.
				access: directed(slices.Compact([]string{"access", own[0], own[1], "motorcar", own[2]})...),
				oneway: []string{"oneway", "oneway:" + own[0], "oneway:" + own[1], "oneway:" + own[2]},
				height: [][]string{byMode("maxheight"), directed("maxheight:physical")},
				width:  [][]string{byMode("maxwidth"), directed("maxwidth:physical"), {"width"}},
				weight: [][]string{byMode("maxweight"), byMode("maxweightrating")},
			}
		}
	}
	return all
}()

// ruleKeys holds every key of keysFor, and tells whether it is about size.
var ruleKeys = func() map[string]bool {
	keys := map[string]bool{}
	for _, set := range slices.Concat(keysFor[raw.Car][:], keysFor[raw.Truck][:]) {
		for _, key := range slices.Concat(set.access, set.oneway) {
			keys[key] = false
		}
		for _, key := range slices.Concat(slices.Concat(set.height, set.width, set.weight)...) {
			keys[key] = true
		}
	}
	return keys
}()

// verdict is what an access value says, the most permissive first.
type verdict int

const (
	unstated verdict = iota // no tag, or a value such as "unknown"
	allowed
	destination // only to places there
	private     // the same, but it opens nothing that is closed without it
	denied
)

var accessValues = map[string]verdict{
	"yes": allowed, "permissive": allowed, "designated": allowed, "official": allowed, "public": allowed,
	"motorcar": allowed, "motor_vehicle": allowed, "vehicle": allowed,

	"destination": destination, "delivery": destination, "customers": destination, "residents": destination,
	"private": private, "permit": private,

	"no": denied, "restricted": denied, "military": denied, "agricultural": denied, "forestry": denied,
	"emergency": denied, "psv": denied, "bus": denied, "taxi": denied, "foot": denied,
}

// judge reads an access value. In a list, the most permissive entry wins.
func judge(value string) (best verdict) {
	for entry := range strings.SplitSeq(value, ";") {
		if v := accessValues[strings.TrimSpace(entry)]; v != unstated && (best == unstated || v < best) {
			best = v
		}
	}
	return best
}

// passage is a way or a node, as far as access goes.
type passage struct {
	conditionalTags
	open         bool // without access tags
	accessOpens  bool // the key "access" can open it, and not only the keys of vehicles
	onlyNoCloses bool
	oneway       string // what holds without a oneway tag
	sized        bool
	skip         func(reason)
}

func newPassage(t tags, skip func(reason)) passage {
	p := passage{skip: skip}
	var own tags
	for _, tag := range t {
		if size, known := ruleKeys[strings.TrimSuffix(tag.key, ":conditional")]; known {
			own, p.sized = append(own, tag), p.sized || size
		}
	}
	p.conditionalTags = withConditions(own, func() { skip(badCondition) })
	return p
}

// access gives the rights in one direction, and reports whether any vehicle ever passes.
func (p *passage) access(direction int) (_ raw.Access, passable bool) {
	var rights [raw.Vehicles]raw.Right
	for vehicle := range rights {
		keys := &keysFor[vehicle][direction]
		rule := func(local bool) raw.Rule {
			rule := p.rule(vehicle, local, func(who traveller) week.Set {
				return p.closed(keys, vehicle, who).Union(p.wrongWay(keys, direction, who))
			})
			if p.sized && rule != raw.Shut {
				rule = rule.And(sizeRule(p.conditionalTags, keys, vehicle, local, func() { p.skip(badSize) }))
			}
			return rule
		}
		local := rule(true)
		rights[vehicle] = raw.Right{Through: rule(false).And(local), Local: local}
		passable = passable || local != raw.Shut
	}
	return raw.NewAccess(rights), passable
}

// closed applies the access hierarchy.
func (p *passage) closed(keys *keySet, vehicle int, who traveller) (closed week.Set) {
	if !p.open {
		closed = week.Always
	}
	p.values(keys.access, who, func(key, value string, during week.Set) {
		v := judge(value)
		foreign := vehicle == raw.Truck && strings.HasPrefix(key, "motorcar")
		opens := p.open || v != private && (p.accessOpens || !strings.HasPrefix(key, "access"))
		switch {
		case v == unstated, p.onlyNoCloses && v != allowed && value != "no":
		case v == denied, v != allowed && !who.local:
			closed = closed.Union(during)
		case opens && !foreign:
			closed = closed.Minus(during)
		}
	})
	return closed
}

// wrongWay gives the times at which a way is one-way in the other direction.
func (p *passage) wrongWay(keys *keySet, direction int, who traveller) (wrong week.Set) {
	if p.oneway == "" {
		return week.Never
	}
	apply := func(_, value string, during week.Set) {
		switch value {
		case "yes", "true", "1":
			wrong = override(wrong, direction == backward, during)
		case "-1", "reverse":
			wrong = override(wrong, direction == forward, during)
		case "no", "false", "0", "alternating", "reversible":
			wrong = override(wrong, value == "reversible", during)
		}
	}
	apply("", p.oneway, week.Always)
	p.values(keys.oneway, who, apply)
	return wrong
}
