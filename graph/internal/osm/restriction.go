package osm

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// turnRule is a restriction, as its relation gives it.
type turnRule struct {
	id       int64
	version  version
	from, to []int64 // ways
	via      []int64 // one node, or ways; empty if the relation lacks it
	viaWays  bool
	signs    []sign
}

// sign is what a restriction tells one kind of vehicle, and when.
type sign struct {
	vehicle  int
	only     bool
	maneuver maneuver
	rule     raw.Rule // for the turns that it bans
}

// maneuver is the turn that a restriction's sign shows.
type maneuver uint8

const (
	anyTurn maneuver = iota // no_entry, no_exit, no_turn and the like
	leftTurn
	rightTurn
	straightOn
	uTurn
)

var maneuvers = map[string]maneuver{
	"left_turn": leftTurn, "right_turn": rightTurn, "straight_on": straightOn, "u_turn": uTurn,
}

// fits reports whether a turn by this angle could be the maneuver.
func (m maneuver) fits(angle float64) bool {
	switch m {
	case leftTurn:
		return angle > 20
	case rightTurn:
		return angle < -20
	case straightOn:
		return math.Abs(angle) < 45
	case uTurn:
		return math.Abs(angle) > 135
	}
	return true
}

// parseTurnRule reads a relation that restricts one of the vehicles. It tells skip of any other restriction.
func parseTurnRule(r relation, b *rulebook, skip func(reason)) (turnRule, bool) {
	kind, mode, _ := strings.Cut(r.tags.get("type"), ":")
	if kind != "restriction" {
		return turnRule{}, false
	}
	if !b.Turns.Restrictions {
		skip(b.otherTurn)
		return turnRule{}, false
	}
	rule, why := turnRule{id: r.id, version: r.version}, b.otherTurn
	t := withConditions(b.restrictionTags(r.tags), func() { why = badTurnCondition })
	for vehicle, own := range b.modes {
		if mode != "" && !own.is(mode) || own.isAmong(r.tags.get("except")) {
			continue
		}
		for _, value := range valuesOf(t, own.restrictionKeys) {
			verb, turn, _ := strings.Cut(value, "_")
			when := t.rule(own, false, func(who traveller) (set week.Set) {
				t.values(own.restrictionKeys, who, func(_, other string, during week.Set) {
					set = override(set, other == value, during)
				})
				return set
			}, own.restrictionKeys)
			switch {
			case value == "none" || strings.HasSuffix(value, "_on_red") || when == raw.Rule{}:
			case own.kind == riding && (value == "give_way" || value == "stop"): // it may pass a red light
			case verb != "no" && verb != "only" || turn == "":
				why = malformedTurn
			default:
				rule.signs = append(rule.signs, sign{vehicle, verb == "only", maneuvers[turn], when})
			}
		}
	}
	if len(rule.signs) == 0 || why != b.otherTurn {
		skip(why)
	}
	if len(rule.signs) > 0 && !rule.takeMembers(r.members) {
		skip(malformedTurn)
		return rule, false
	}
	return rule, len(rule.signs) > 0
}

// restrictionTags keeps the tags of the vehicles' restrictionKeys, and restates the older day_on and hour_on as conditions.
func (b *rulebook) restrictionTags(all tags) (own tags) {
	var when string
	if first := all.get("day_on"); first != "" {
		when = first + "-" + cmp.Or(all.get("day_off"), first)
	}
	if starts := all.get("hour_on"); starts != "" {
		ends := strings.Split(all.get("hour_off"), ";")
		for i, start := range strings.Split(starts, ";") {
			if when += " " + start; all.get("hour_off") != "" { // or else hour_on may have whole spans
				when += "-" + ends[min(i, len(ends)-1)]
			}
		}
	}
	for _, t := range all {
		key, conditional := strings.CutSuffix(t.key, ":conditional")
		if !slices.ContainsFunc(b.modes, func(m *mode) bool { return slices.Contains(m.restrictionKeys, key) }) {
			continue
		}
		if when != "" && !conditional {
			t = tag{key + ":conditional", t.value + " @ (" + when + ")"}
		}
		own = append(own, t)
	}
	return own
}

// isAmong reads the list of a restriction's exceptions. Those for bicycles are often parted by commas.
func (m *mode) isAmong(list string) bool {
	if m.kind != motorised {
		list = strings.ReplaceAll(list, ",", ";")
	}
	return anyOf(list, m.is)
}

// valuesOf lists the values that the keys have at any time.
func valuesOf(t conditionalTags, keys []string) []string {
	values := map[string]bool{}
	for _, key := range keys {
		values[t.get(key)] = true
		for _, c := range t.clauses[key] {
			values[c.value] = true
		}
	}
	delete(values, "")
	return slices.Sorted(maps.Keys(values))
}

// takeMembers reports whether the members are complete.
func (rule *turnRule) takeMembers(members []member) bool {
	var nodes []int64
	for _, m := range members {
		switch role := strings.ToLower(m.role); {
		case role == "from" && m.kind == wayMember:
			rule.from = append(rule.from, m.ref)
		case role == "to" && m.kind == wayMember:
			rule.to = append(rule.to, m.ref)
		case role == "via" && m.kind == wayMember:
			rule.via = append(rule.via, m.ref)
		case role == "via" && m.kind == nodeMember:
			nodes = append(nodes, m.ref)
		}
	}
	rule.viaWays = len(rule.via) > 0
	if !rule.viaWays {
		rule.via = nodes
	}
	// A ban may do without its via node, since a wrong guess costs a detour at worst.
	lacksVia := len(rule.via) == 0 && len(rule.from) == 1 && len(rule.to) == 1 &&
		!slices.ContainsFunc(rule.signs, func(s sign) bool { return s.only })
	return len(rule.from) > 0 && len(rule.to) > 0 && (rule.viaWays || len(nodes) == 1 || lacksVia) &&
		len(members) <= mostMembers
}

// mostMembers keeps the work on one relation small.
const mostMembers = 100
