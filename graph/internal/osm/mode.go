package osm

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// mode is how OSM speaks of one kind of vehicle.
type mode struct {
	names []string // the transport modes that it belongs to, the broadest first
	// lesser are modes whose bans bind it too, and whose permissions do not. They rank just below its last name.
	lesser []string
	// exempt are those of its names whose leave to drive in a direction holds against a one-way street.
	exempt []string
	size   raw.Size // zero if each request gives its own
	// closedBy are the access values that keep it out, beside those that keep everyone out.
	closedBy []string
	kind     modeKind

	keys            [2]keySet // by direction
	restrictionKeys []string  // the broadest first
}

type modeKind uint8

const (
	motorised modeKind = iota
	riding             // a bicycle
	pushing            // one
	walking
)

// carSize is what OSRM takes a car to be.
var carSize = raw.Size{
	raw.Weight: 2, raw.Height: 2, raw.Width: 1.9, raw.Length: 4.8, raw.AxleLoad: 1, raw.Cargo: raw.Harmless,
}

var (
	carNames = []string{"vehicle", "motor_vehicle", "motorcar"}

	carMode   = newMode(mode{names: carNames, size: carSize})
	truckMode = newMode(mode{names: []string{"vehicle", "motor_vehicle", "hgv"}, lesser: []string{"motorcar", "goods"}})
	vanMode   = newMode(mode{names: carNames})
	taxiMode  = newMode(mode{
		names: slices.Concat(carNames, []string{"psv", "taxi"}), exempt: []string{"psv", "taxi"}, size: carSize,
	})
)

// groups are the vehicles and people that a value or a condition may single out.
var groups = strings.Fields(`
	vehicle motor_vehicle motorcar hgv goods psv taxi
	bus minibus share_taxi coach tourist_bus school_bus trolleybus tram hov
	foot bicycle horse carriage moped mofa motorcycle snowmobile atv golf_cart
	emergency emergency_vehicle emergency_access police military agricultural forestry disabled`)

// own is the narrowest of its names.
func (m *mode) own() string { return m.names[len(m.names)-1] }

func (m *mode) is(name string) bool { return slices.Contains(m.names, name) }

// isLesser reports whether a key, such as "toll:motorcar:forward", is that of a lesser mode.
func (m *mode) isLesser(key string) bool { return len(m.lesser) > 0 && mentions(key, m.lesser) }

func (m *mode) hasSize() bool { return m.size != raw.Size{} }

// withLesser lists the names and the lesser modes by rank.
func (m *mode) withLesser() []string {
	return slices.Insert(slices.Clone(m.names), len(m.names)-1, m.lesser...)
}

// mentions reports whether one of the parts of a key is among the words.
func mentions(key string, words []string) bool {
	for part := range strings.SplitSeq(key, ":") {
		if slices.Contains(words, part) {
			return true
		}
	}
	return false
}

// The directions of travel along a way, as indexes.
const (
	forward = iota
	backward
)

var directionSuffixes = [2]string{":forward", ":backward"}

// directed gives each key, followed by its form for one direction.
func directed(direction int, keys ...string) (both []string) {
	for _, key := range keys {
		both = append(both, key, key+directionSuffixes[direction])
	}
	return both
}

// narrowed gives a key, followed by its form for each of the names.
func narrowed(key string, names []string) []string {
	keys := []string{key}
	for _, name := range names {
		keys = append(keys, key+":"+name)
	}
	return keys
}

// keySet holds the keys that speak of one vehicle in one direction, each list with the broadest first.
type keySet struct {
	access, oneway, toll []string
	sizes                [][]string // parallel to sizeLimits
}

// newMode adds the keys that follow from a mode's names.
func newMode(m mode) *mode {
	general := []string{"access"}
	if m.kind == motorised {
		general = append(general, "hov")
	}
	for direction, suffix := range directionSuffixes {
		keys := &m.keys[direction]
		keys.access = directed(direction, slices.Concat(general, m.withLesser())...)
		keys.toll = directed(direction, narrowed("toll", m.withLesser())...)
		if m.kind != walking {
			keys.oneway = []string{"oneway"}
		}
		for _, name := range m.names {
			if slices.Contains(m.exempt, name) {
				keys.oneway = append(keys.oneway, name, name+suffix, "lanes:"+name+suffix)
			}
			keys.oneway = append(keys.oneway, "oneway:"+name)
		}
		sized := m.names
		if slices.Contains(m.lesser, "goods") { // a sign for goods vehicles over a weight is tagged so
			sized = slices.Insert(slices.Clone(sized), len(sized)-1, "goods")
		}
		for _, limit := range sizeLimits {
			var own []string
			for _, key := range limit.keys {
				if m.kind == motorised || m.kind != walking && limit.measure == raw.Width {
					own = append(own, narrowed(key, sized)...)
				}
			}
			keys.sizes = append(keys.sizes, directed(direction, own...))
		}
	}
	m.restrictionKeys = narrowed("restriction", m.names)
	return &m
}

// topic is a set of the things that keys are about. Most roads have keys for few of them.
type topic uint8

const (
	aboutAccess topic = 1 << iota
	aboutSize
	aboutToll
	aboutCargo
)

// topicsOf sorts the keys that speak of some modes.
func topicsOf(modes []*mode) map[string]topic {
	all := map[string]topic{}
	add := func(about topic, keys ...[]string) {
		for _, key := range slices.Concat(keys...) {
			all[key] = about
		}
	}
	for _, m := range modes {
		for direction, keys := range m.keys {
			add(aboutAccess, keys.access, keys.oneway)
			add(aboutSize, keys.sizes...)
			add(aboutToll, keys.toll)
			for _, class := range tollClasses {
				add(aboutToll, class.keys[direction])
			}
		}
	}
	return all
}
