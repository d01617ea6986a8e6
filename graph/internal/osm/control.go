package osm

import (
	"cmp"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// controlOf reads what a node does to the traffic that passes it. The result lacks its node.
func controlOf(t tags, b *rulebook, skip func(reason)) (c raw.Control) {
	barrier, highway := t.get("barrier"), t.get("highway")
	if highway == "traffic_signals" {
		side := t.first("traffic_signals:direction", "direction")
		for direction, other := range [2]string{"backward", "forward"} {
			if side != other {
				c.Millis[direction] = raw.Millis(b.Turns.Signal)
			}
		}
	}
	bare := barrier == "" || barrier == "no"
	if bare && highway == "crossing" {
		return c // its tags speak of the path that crosses
	}
	p := b.newPassage(b.withOpening(t), skip)
	p.accessOpens, p.neverLocal, p.busesOnly = true, bare, barrier == "bus_trap" || barrier == "sump_buster"
	if !bare || highway == "elevator" {
		p.shut = outOfHours(t, skip)
	}
	switch kind := b.barrierKind(barrier); {
	case bare, kind == settings.Passable, yields(t, barrier):
		p.open = true
	case kind == settings.Gate:
		p.open = t.get("locked") != "yes"
		c.Millis[forward] += raw.Millis(b.Turns.Gate)
		c.Millis[backward] += raw.Millis(b.Turns.Gate)
	}
	for direction := range c.Access {
		if b.pusher == nil {
			c.Access[direction], _ = p.access(direction)
			continue
		}
		right := withoutCargoBikes(p.right(b.pusher, direction), barsCargoBikes(t))
		c.Access[direction] = soleAccess(right, p.toll(b.modes[0], direction))
		if t.get(b.pusher.own()) == "dismount" {
			c.Millis[direction] += raw.Millis(b.Turns.Dismount)
		}
	}
	return c
}

// barrierKind is that of the worst in a list such as "toll_booth;lift_gate".
func (b *rulebook) barrierKind(list string) settings.Barrier {
	worst := settings.Passable
	for name := range strings.SplitSeq(list, ";") {
		switch kind := cmp.Or(b.Barriers[strings.TrimSpace(name)], b.Barriers[settings.Other]); kind {
		case settings.Passable:
		case settings.Gate:
			worst = kind
		default:
			return kind
		}
	}
	return worst
}

// yields reports whether a barrier is of a make that stops nobody.
func yields(t tags, barrier string) bool {
	switch barrier {
	case "bollard":
		return t.get("bollard") == "rising"
	case "fence": // a virtual one, which keeps animals in by sound
		return t.get("sensory") == "audible" || t.get("sensory") == "audio"
	case "kerb":
		kerb := t.get("kerb")
		return t.get("highway") == "crossing" || kerb == "lowered" || kerb == "flush" || kerb == "no"
	}
	return false
}
