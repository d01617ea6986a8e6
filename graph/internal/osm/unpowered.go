package osm

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// This file has what holds only for bicycles and walkers.

var (
	sideSuffixes = [...]string{"", ":both", ":left", ":right"}

	cycleLanes      = strings.Fields("lane track shared_lane share_busway shared sharrow")
	contraflowLanes = strings.Fields("opposite opposite_lane opposite_track opposite_share_busway")
	sidewalks       = strings.Fields("yes both left right")
	railways        = strings.Fields("train railway subway light_rail monorail tram")
)

// otherClassOf is the class of a way without a highway tag, or "".
func otherClassOf(t tags) string {
	switch railway := t.get("railway"); {
	case t.get("man_made") == "pier":
		return "jetty"
	case railway == "platform", t.get("public_transport") == "platform":
		return "platform"
	case slices.Contains(railways, railway):
		return "train"
	case railway == "" && t.get("bridge") == "movable" && t.first("man_made", "waterway") == "":
		return "movable_bridge"
	case t.get("amenity") == "parking" && t.first("building", "barrier") == "" &&
		cmp.Or(t.get("parking"), "surface") == "surface":
		return "parking"
	}
	return ""
}

// onAnySide reports whether a key such as cycleway, or its form for a side of the road, has one of the values.
func onAnySide(t tags, key string, values ...string) bool {
	return slices.ContainsFunc(t, func(each tag) bool {
		side, found := strings.CutPrefix(each.key, key)
		return found && slices.Contains(sideSuffixes[:], side) && slices.Contains(values, t.get(each.key))
	})
}

// hasOwnLane reports whether a road has a cycle lane or a sidewalk, whichever the traveller needs.
func (b *rulebook) hasOwnLane(t tags) bool {
	if b.By == settings.Foot {
		return onAnySide(t, "sidewalk", sidewalks...)
	}
	return onAnySide(t, "cycleway", cycleLanes...) || onAnySide(t, "cycleway", contraflowLanes...)
}

// hasSeparatePath reports whether the traveller's path along a road is a way of its own.
func (b *rulebook) hasSeparatePath(t tags) bool {
	return b.By == settings.Foot && onAnySide(t, "sidewalk", "separate") ||
		b.By == settings.Bicycle && onAnySide(t, "cycleway", "separate")
}

// withImplied adds the oneway tag that follows from a contraflow lane or an escalator. One that is there counts first.
func (b *rulebook) withImplied(t tags) tags {
	if b.isMotor() {
		return t
	}
	if b.By == settings.Bicycle && hasContraflowLane(t) {
		t = append(slices.Clip(t), tag{"oneway:" + b.modes[0].own(), "no"})
	}
	switch conveying, oneway := t.get("conveying"), t.get("oneway"); {
	case conveying == "" || conveying == "no":
		return t
	case conveying == "forward":
		return append(slices.Clip(t), tag{"oneway:foot", cmp.Or(oneway, "yes")})
	case conveying == "backward" && oneway != "no":
		return append(slices.Clip(t), tag{"oneway:foot", "-1"})
	default:
		return append(slices.Clip(t), tag{"oneway:foot", oneway})
	}
}

func hasContraflowLane(t tags) bool {
	against := "-1"
	if t.get("oneway") == "-1" {
		against = "yes"
	}
	return onAnySide(t, "cycleway", contraflowLanes...) || slices.ContainsFunc(sideSuffixes[:], func(side string) bool {
		oneway := t.get("cycleway" + side + ":oneway")
		return (oneway == "no" || oneway == against) && slices.Contains(cycleLanes, t.get("cycleway"+side))
	})
}

// unpoweredAccess is [passage.access] for a bicycle or a walker, and also tells how the road is travelled.
//
// An arc has one speed, so a direction is either ridden or pushed. It is pushed if it may never be ridden, or
// if riding is banned for most of the week and pushing is not. Otherwise it is closed while riding is banned.
func (b *rulebook) unpoweredAccess(
	p passage, t tags, rule settings.Access, direction int,
) (_ raw.Access, _ raw.Mode, passable bool) {
	m, mode := b.modes[0], raw.Cycling
	p.open = p.open || b.hasOwnLane(t)
	p.ownKeyOpens = rule != settings.IfAccess
	if m.kind == walking {
		p.oneway, mode = "no", raw.Walking
	}
	right := p.right(m, direction)
	if rule == settings.Carry {
		right = raw.Right{Through: raw.Shut, Local: raw.Shut}
	}
	if b.PushingSpeed > 0 && isMostlyClosed(right.Local) {
		pushed := b.pushingRight(p, t, rule, direction)
		if right.Local == raw.Shut || !isMostlyClosed(pushed.Local) {
			right, mode = pushed, raw.Pushing
		}
	}
	if right.Local == raw.Shut {
		return raw.Access{}, raw.Driving, false
	}
	right = withoutCargoBikes(right, m.kind == riding && (rule == settings.Carry || barsCargoBikes(t)))
	var toll raw.Rule
	if p.topics&aboutToll != 0 {
		toll = p.toll(m, direction)
	}
	return soleAccess(right, toll), mode, true
}

func isMostlyClosed(r raw.Rule) bool { return r.Closed.Widest().Size() > week.Minutes/2 }

// pushingRight holds where one may walk, and no tag keeps bicycles out. One-way streets do not count, but nobody
// pushes against the traffic of a roundabout or a motorway.
func (b *rulebook) pushingRight(p passage, t tags, rule settings.Access, direction int) raw.Right {
	if isOnewayByDefault(t) && (direction == backward) != (t.get("oneway") == "-1") {
		return raw.Right{Through: raw.Shut, Local: raw.Shut}
	}
	forWalkers := rule == settings.Push || rule == settings.Carry
	if forWalkers { // a ban on vehicles there says only what the class does
		p.tags = slices.DeleteFunc(slices.Clone(p.tags), func(each tag) bool { return isVehicleKey(each.key) })
		p.conditionalTags = withConditions(p.tags, func() {})
	}
	p.open, p.oneway = true, ""
	right := p.right(b.pusher, direction)
	if t.get(b.pusher.own()) == "dismount" {
		return right
	}
	p.open, p.oneway, p.accessOpens, p.ownKeyOpens = forWalkers || rule == settings.Open, "no", false, true
	walk := p.right(b.walker, direction)
	return raw.Right{Through: right.Through.And(walk.Through), Local: right.Local.And(walk.Local)}
}

func isVehicleKey(key string) bool { return key == "vehicle" || strings.HasPrefix(key, "vehicle:") }

// soleAccess is that of a graph with one kind of vehicle.
func soleAccess(right raw.Right, toll raw.Rule) raw.Access {
	return raw.NewAccess([raw.Vehicles]raw.Right{raw.Car: right}, [raw.Vehicles]raw.Rule{raw.Car: toll})
}

func barsCargoBikes(t tags) bool { return t.get("cargo_bike") == "no" }

// withoutCargoBikes keeps out, if so barred, every bicycle that has a width.
func withoutCargoBikes(right raw.Right, barred bool) raw.Right {
	if !barred {
		return right
	}
	ban := raw.NewRule(raw.Case{Sizes: raw.Over(raw.Width, raw.Unmeasured), During: week.Always})
	return raw.Right{Through: right.Through.And(ban), Local: right.Local.And(ban)}
}

// withOpening gives a barrier the width that a cargo bike may have there, unless a tag does.
func (b *rulebook) withOpening(t tags) tags {
	if b.pusher == nil || t.get("maxwidth:physical") != "" {
		return t
	}
	opening, usual := t.get("opening"), b.Widths[t.get("barrier")]
	if opening == "" && usual > 0 && t.first("maxwidth", "width") == "" && t.get("cargo_bike") != "yes" {
		opening = strconv.FormatFloat(usual, 'f', -1, 64)
	}
	if opening == "" {
		return t
	}
	return append(slices.Clip(t), tag{"maxwidth:physical", opening})
}

// label is [labelOf], but for a sidewalk or cycle track without a name, which takes that of its street.
func (b *rulebook) label(t tags) raw.Label {
	label := labelOf(t)
	if label.Name == "" && !b.isMotor() && isSidepath(t) {
		label.Name = cmp.Or(t.text("is_sidepath:of:name"), t.text("street:name"))
	}
	return label
}

func isSidepath(t tags) bool {
	return t.get("is_sidepath") == "yes" || slices.ContainsFunc([]string{"footway", "cycleway", "path"}, func(key string) bool {
		return t.get(key) == "sidewalk" || t.get(key) == "sidepath"
	})
}
