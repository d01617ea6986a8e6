package osm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// rulebook is the settings of an import, with the vehicles that its graph is for.
type rulebook struct {
	*settings.Settings
	// modes is by kind of vehicle. Any way of travel but the car has one, in the place of [raw.Car].
	modes []*mode
	// Who pushes a bicycle must have the rights of both of these. They are nil for other ways of travel.
	pusher, walker *mode

	topics map[string]topic
	caps   []speedCap
	// ownLimitKeys give a speed limit for a moped or a bicycle alone: by direction, the one that counts first.
	ownLimitKeys [2][]string

	travellers            string // such as "cars"
	closedRoad, otherTurn reason
}

// speedCap holds the highest speeds by the values of one key.
type speedCap struct {
	key     string
	byValue map[string]float64
}

var (
	mopedSize = raw.Size{
		raw.Weight: 0.2, raw.Height: 1.7, raw.Width: 0.75, raw.Length: 1.9, raw.AxleLoad: 0.1, raw.Cargo: raw.Harmless,
	}
	unmeasured = raw.Size(slices.Repeat([]float32{raw.Unmeasured}, raw.Measures))
)

func newRulebook(s *settings.Settings) *rulebook {
	b := &rulebook{Settings: s, closedRoad: closedToOthers, otherTurn: notOurTurn}
	own := mode{names: s.Keys, size: unmeasured, closedBy: s.ClosedBy}
	var others []*mode
	switch s.By {
	case settings.Car:
		b.travellers, b.closedRoad, b.otherTurn = "cars", closedRoad, otherTurn
		for _, m := range [...]mode{raw.Car: *carMode, raw.Truck: *truckMode, raw.Taxi: *taxiMode, raw.Van: *vanMode} {
			m.closedBy = s.ClosedBy
			b.modes = append(b.modes, &m)
		}
	case settings.Moped:
		own.size, own.lesser, own.exempt = mopedSize, []string{"motorcycle"}, []string{own.own()}
		b.travellers, b.modes = "mopeds", []*mode{newMode(own)}
	case settings.Bicycle:
		own.kind = pushing
		b.pusher = newMode(own)
		b.walker = newMode(mode{names: []string{"foot"}, size: unmeasured, closedBy: s.ClosedBy, kind: walking})
		own.kind, own.exempt = riding, []string{own.own()}
		b.travellers, b.modes, others = "bicycles", []*mode{newMode(own)}, []*mode{b.pusher, b.walker}
	default:
		own.kind = walking
		b.travellers, b.modes = "walkers", []*mode{newMode(own)}
	}
	if s.By == settings.Moped || s.By == settings.Bicycle {
		for direction, suffix := range directionSuffixes {
			b.ownLimitKeys[direction] = []string{"maxspeed:" + own.own() + suffix, "maxspeed:" + own.own()}
		}
	}
	b.topics = topicsOf(slices.Concat(b.modes, others))
	for key, byValue := range s.Caps {
		b.caps = append(b.caps, speedCap{key, byValue})
	}
	return b
}

func (b *rulebook) isMotor() bool { return b.modes[0].kind == motorised }

func (b *rulebook) parksTrucks(t tags) bool { return len(b.modes) > raw.Truck && takesTrucks(t) }

// classOf names a way as the tables do. It is empty for one that is no road.
func (b *rulebook) classOf(t tags) string {
	if isFerry(t) {
		return t.get("route")
	}
	if highway := t.get("highway"); highway != "" || b.isMotor() {
		if isCrossing(highway) {
			return settings.Other
		}
		return highway
	}
	return otherClassOf(t)
}

// accessTo says who may use a way if its access tags do not.
func (b *rulebook) accessTo(t tags, class string) settings.Access {
	if class == "" {
		return settings.Never
	}
	rule := cmp.Or(b.Access[class], b.Access[settings.Other])
	if b.By == settings.Car {
		return rule
	}
	if t.get("motorroad") == "yes" {
		rule = rule.And(b.Access["motorroad"])
	}
	if b.hasSeparatePath(t) {
		rule = rule.And(b.Access["beside_path"])
	}
	return rule
}

// topicOf is 0 for a key that says nothing of who may pass.
func (b *rulebook) topicOf(key string) topic {
	key = strings.TrimSuffix(key, ":conditional")
	if isCargoKey(key) {
		return aboutCargo
	}
	return b.topics[key]
}
