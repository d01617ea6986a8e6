package osm

import (
	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// controlOf reads what a node does to the traffic that passes it. The result lacks its node.
func controlOf(t tags, s *settings.Settings, skip func(reason)) (c raw.Control) {
	barrier, highway := t.get("barrier"), t.get("highway")
	if highway == "traffic_signals" {
		side := t.first("traffic_signals:direction", "direction")
		for direction, other := range [2]string{"backward", "forward"} {
			if side != other {
				c.Millis[direction] = raw.Millis(s.Turns.Signal)
			}
		}
	}
	bare := barrier == "" || barrier == "no"
	if bare && highway == "crossing" {
		return c // its tags speak of the path that crosses
	}
	p := newPassage(t, skip)
	p.accessOpens, p.neverLocal = true, bare
	switch barrier {
	case "", "no", "cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch", "height_restrictor",
		"checkpoint", "coupure":
		p.open = true
	case "gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate":
		p.open = t.get("locked") != "yes"
		c.Millis[forward] += raw.Millis(s.Turns.Gate)
		c.Millis[backward] += raw.Millis(s.Turns.Gate)
	case "bollard":
		p.open = t.get("bollard") == "rising"
	case "bus_trap", "sump_buster":
		p.busesOnly = true
	case "fence": // a virtual one, which keeps animals in by sound
		p.open = t.get("sensory") == "audible" || t.get("sensory") == "audio"
	case "kerb":
		kerb := t.get("kerb")
		p.open = highway == "crossing" || kerb == "lowered" || kerb == "flush" || kerb == "no"
	}
	for direction := range c.Access {
		c.Access[direction], _ = p.access(direction)
	}
	return c
}
