package osm

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// turnRule is a restriction at a node, as its relation gives it.
type turnRule struct {
	id       int64
	from, to []int64 // ways
	via      int64   // a node
	only     bool
	maneuver maneuver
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

var maneuvers = map[string]maneuver{"left_turn": leftTurn, "right_turn": rightTurn, "straight_on": straightOn, "u_turn": uTurn}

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

var restrictionKeys = []string{"restriction:motorcar", "restriction:motor_vehicle", "restriction:vehicle", "restriction"}

// parseTurnRule reads a relation that restricts cars at a node. It tells skip of
// any other restriction.
func parseTurnRule(r relation, skip func(reason)) (turnRule, bool) {
	kind, mode, _ := strings.Cut(r.tags.get("type"), ":")
	if kind != "restriction" {
		return turnRule{}, false
	}
	refuse := func(why reason) (turnRule, bool) {
		skip(why)
		return turnRule{}, false
	}
	isCar := func(mode string) bool { return slices.Contains(carModes, mode) }
	value := r.tags.first(restrictionKeys...)
	conditional := hasCondition(r.tags, restrictionKeys...)
	switch {
	case mode != "" && !isCar(mode), anyOf(r.tags.get("except"), isCar), strings.HasSuffix(value, "_on_red"):
		return refuse(otherTurn)
	case value == "" && conditional, r.tags.first("day_on", "hour_on") != "":
		return refuse(conditionalTurn)
	case value == "" || value == "none":
		return refuse(otherTurn)
	case conditional:
		skip(conditionalTurn) // the plain value beside it still holds
	}

	verb, turn, _ := strings.Cut(value, "_")
	rule := turnRule{id: r.id, only: verb == "only", maneuver: maneuvers[turn]}
	vias := 0
	for _, m := range r.members {
		switch {
		case m.role == "from" && m.kind == wayMember:
			rule.from = append(rule.from, m.ref)
		case m.role == "to" && m.kind == wayMember:
			rule.to = append(rule.to, m.ref)
		case m.role == "via" && m.kind == wayMember:
			return refuse(viaWayTurn)
		case m.role == "via" && m.kind == nodeMember:
			rule.via = m.ref
			vias++
		}
	}
	if verb != "no" && verb != "only" || turn == "" || vias != 1 || len(rule.from) == 0 || len(rule.to) == 0 {
		return refuse(malformedTurn)
	}
	return rule, true
}

// resolve restates a rule by adjacent nodes, or says why it cannot.
func (im *importer) resolve(rule turnRule) ([]raw.Restriction, reason) {
	var all []raw.Restriction
	why := offMapTurn
	for _, from := range rule.from {
		var found []raw.Restriction
		for _, to := range rule.to {
			turns, unclear := im.turnsBetween(from, to, rule)
			if unclear {
				why = ambiguousTurn
			}
			for _, t := range turns {
				i := slices.IndexFunc(found, func(r raw.Restriction) bool { return r.From == t.from.index })
				if i < 0 {
					i = len(found)
					found = append(found, raw.Restriction{From: t.from.index, Via: im.node(rule.via).index, Only: rule.only})
				}
				if !slices.Contains(found[i].To, t.to.index) {
					found[i].To = append(found[i].To, t.to.index)
				}
			}
		}
		// Banning a turn from both sides costs a detour at worst, but forcing one
		// on the wrong side could cut a road off.
		if rule.only && len(found) > 1 {
			why = ambiguousTurn
			continue
		}
		all = append(all, found...)
	}
	if len(all) == 0 {
		return nil, why
	}
	return all, ""
}

// turn is a pair of nodes before and after a via node.
type turn struct{ from, to *roadNode }

// turnsBetween finds the turns from one way into another that a rule speaks of.
// There is one if both ways end at the via node, as they should. A way that runs
// through it offers two, and then the maneuver's angle picks among them; unclear
// reports that it ruled some out.
func (im *importer) turnsBetween(fromWay, toWay int64, rule turnRule) (turns []turn, unclear bool) {
	entries, _ := im.neighbors(fromWay, rule.via)
	_, exits := im.neighbors(toWay, rule.via)
	for _, entry := range entries {
		for _, exit := range exits {
			t, via := turn{im.node(entry), im.node(exit)}, im.node(rule.via)
			if !t.from.found || !t.to.found || !via.found {
				continue
			}
			var meant bool
			switch {
			case fromWay == toWay && rule.maneuver == uTurn:
				meant = entry == exit // never straight on along the same way
			case len(entries)*len(exits) == 1:
				meant = entry != exit || !rule.only || rule.maneuver == uTurn
			default:
				meant = entry != exit && rule.maneuver.fits(turnAngle(t.from.point, via.point, t.to.point))
			}
			if meant {
				turns = append(turns, t)
			} else {
				unclear = true
			}
		}
	}
	return turns, unclear
}

// neighbors returns the nodes of a way from which a car reaches via, and those
// to which it goes on from there.
func (im *importer) neighbors(wayID, via int64) (entries, exits []int64) {
	at, ok := slices.BinarySearchFunc(im.roads, wayID, func(r road, id int64) int { return cmp.Compare(r.id, id) })
	if !ok {
		return nil, nil
	}
	r := im.roads[at]
	add := func(neighbor int64, toward, away float32) {
		if toward > 0 {
			entries = append(entries, neighbor)
		}
		if away > 0 {
			exits = append(exits, neighbor)
		}
	}
	for i, id := range r.refs {
		if id == via && i > 0 {
			add(r.refs[i-1], r.forward, r.backward)
		}
		if id == via && i+1 < len(r.refs) {
			add(r.refs[i+1], r.backward, r.forward)
		}
	}
	return entries, exits
}
