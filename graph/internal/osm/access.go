package osm

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// verdict is what an access value says, the most permissive first.
type verdict int

const (
	unstated verdict = iota // no tag, or a value such as "unknown"
	allowed
	destination // only to places there
	private     // the same, but it opens nothing that is closed without it
	discouraged // the same, and it lifts no ban of a broader key
	denied
)

var accessValues = map[string]verdict{
	"yes": allowed, "permissive": allowed, "designated": allowed, "public": allowed,
	"motorcar": allowed, // mappers mean anything with an engine and four wheels

	"destination": destination, "delivery": destination, "customers": destination, "customer": destination,
	"residents": destination,
	"private":   private, "permit": private, "permit_holder": private, "employees": private,

	"no": denied, "restricted": denied,
}

// judge reads an access value for a vehicle. In a list, the most permissive entry wins.
func (m *mode) judge(key, value string) (best verdict) {
	for entry := range strings.SplitSeq(value, ";") {
		if v := m.judgeOne(key, strings.TrimSpace(entry)); v != unstated && (best == unstated || v < best) {
			best = v
		}
	}
	return best
}

func (m *mode) judgeOne(key, value string) verdict {
	switch v := accessValues[value]; {
	case strings.HasPrefix(key, "hov"): // no request says how many are aboard
		if value == "designated" {
			return denied
		}
		return unstated
	case slices.Contains(m.closedBy, value), value == "motorcar" && m.kind != motorised:
		return denied
	case v != unstated:
		return v
	case value == "discouraged" && m.kind == motorised:
		return discouraged
	case value == "unsuitable" && m.kind == motorised, value == "dismount" && m.kind == riding:
		return denied
	case value == "dismount" && m.kind == pushing:
		return allowed
	case value == "official": // as "designated" on the key of a special vehicle; else it may mean official vehicles
		if mentions(key, carNames) || strings.HasPrefix(key, "access") {
			return denied
		}
		return allowed
	case m.is(value):
		return allowed
	case slices.Contains(groups, value):
		return denied
	}
	return unstated
}

// passage is a way or a node, as far as access goes.
type passage struct {
	conditionalTags
	modes       []*mode // by kind of vehicle
	topics      topic
	open        bool     // without access tags
	accessOpens bool     // the key "access" can open it, and not only the keys of vehicles
	ownKeyOpens bool     // of those, only the narrowest can
	busesOnly   bool     // it is built so that no car fits, whatever the key "psv" says
	neverLocal  bool     // a value that only bars through traffic speaks of something else
	oneway      string   // what holds without a oneway tag; empty for a node
	shut        week.Set // for everyone
	skip        func(reason)
}

func (b *rulebook) newPassage(t tags, skip func(reason)) passage {
	p := passage{modes: b.modes, skip: skip}
	var own tags
	for _, tag := range withLanes(respelled(t)) {
		if about := b.topicOf(tag.key); about != 0 {
			own, p.topics = append(own, tag), p.topics|about
		}
	}
	p.conditionalTags = withConditions(own, func() { skip(badCondition) })
	return p
}

// access gives the rights in one direction, and reports whether any vehicle ever passes.
func (p *passage) access(direction int) (_ raw.Access, passable bool) {
	var rights [raw.Vehicles]raw.Right
	var tolls [raw.Vehicles]raw.Rule
	for vehicle, m := range p.modes {
		rights[vehicle] = p.right(m, direction)
		if rights[vehicle].Local == raw.Shut {
			continue
		}
		passable = true
		if p.topics&aboutToll != 0 {
			tolls[vehicle] = p.toll(m, direction)
		}
	}
	return raw.NewAccess(rights, tolls), passable
}

func (p *passage) right(m *mode, direction int) raw.Right {
	local := p.barring(m, direction, true)
	if local == raw.Shut || p.topics == 0 {
		return raw.Right{Through: local, Local: local}
	}
	return raw.Right{Through: p.barring(m, direction, false).And(local), Local: local}
}

// barring is all that keeps a kind of vehicle out, on a local trip or on one that passes through.
func (p *passage) barring(m *mode, direction int, local bool) raw.Rule {
	keys := &m.keys[direction]
	rule := p.rule(m, local, func(who traveller) week.Set {
		return p.closed(keys, who).Union(p.wrongWay(keys, direction, who)).Union(p.shut)
	}, keys.access, keys.oneway)
	if p.topics&aboutSize != 0 && rule != raw.Shut {
		rule = rule.And(p.sizeRule(m, keys, local))
	}
	if p.topics&aboutCargo != 0 && !m.hasSize() {
		rule = rule.And(p.cargoRule(m, direction, local))
	}
	return rule
}

// closed applies the access hierarchy.
func (p *passage) closed(keys *keySet, who traveller) (closed week.Set) {
	if !p.open {
		closed = week.Always
	}
	p.values(keys.access, who, func(key, value string, during week.Set) {
		v := who.judge(key, value)
		opens := p.open || v != private && (p.accessOpens || !strings.HasPrefix(key, "access")) &&
			(!p.ownKeyOpens || strings.HasPrefix(key, who.own()))
		switch {
		case v == unstated, p.neverLocal && v != allowed && v != denied:
		case v == denied, v != allowed && !who.local:
			closed = closed.Union(during)
		case opens && v != discouraged && !who.isLesser(key) && (!p.busesOnly || !strings.HasPrefix(key, "psv")):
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
	apply := func(key, value string, during week.Set) {
		if !strings.HasPrefix(key, "oneway") {
			if isContraflow(who, key, value) {
				wrong = wrong.Minus(during)
			}
			return
		}
		if value == "alternating" { // the two directions take turns, where there are two
			value = p.oneway
		}
		switch value {
		case "yes", "true", "1":
			wrong = override(wrong, direction == backward, during)
		case "-1", "reverse":
			wrong = override(wrong, direction == forward, during)
		case "no", "false", "0", "reversible":
			wrong = override(wrong, value == "reversible", during)
		}
	}
	apply("oneway", p.oneway, week.Always)
	p.values(keys.oneway, who, apply)
	return wrong
}

// isContraflow reports whether a tag such as psv=opposite_lane, psv:backward=yes or lanes:psv:backward=1
// lets a vehicle drive in its direction.
func isContraflow(who traveller, key, value string) bool {
	switch {
	case strings.HasPrefix(key, "lanes:"):
		lanes, _ := cutNumber(value)
		return lanes > 0
	case strings.Contains(key, ":"):
		return who.judge(key, value) == allowed
	}
	return value == "opposite" || value == "opposite_lane"
}
