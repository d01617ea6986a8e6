package csvfile

import (
	"hash/maphash"
	"math"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Valhalla's constrained speed holds between these hours, and its free-flow speed at all others.
const dayStarts, dayEnds = 7, 19

// readValhalla reads a row's encoded week or, as Valhalla does without one, its speeds by night and by day.
func (m *message) readValhalla() {
	key := m.segment()
	if week := m.cell(valhalla); !csvcell.IsNull(week) {
		m.key[0] = key
		m.Profiles = append(m.Profiles, wire.Profile{Segments: m.key[:], Valhalla: week})
		return
	}
	if !m.layout.has(freeFlow) || !m.layout.has(constrained) {
		m.note(valhalla, malformed("missing"))
		return
	}
	speedOf := func(r role, when string) float64 {
		number := m.number(r)
		if number <= 0 {
			m.note(r, malformed("it is not above 0, and the row has no historical speeds, so the speed %s is not known", when))
		}
		return number
	}
	const binsPerHour = 12
	byNight, byDay := speedOf(freeFlow, "by night"), speedOf(constrained, "by day")
	for bin := range 24 * binsPerHour {
		if hour := bin / binsPerHour; dayStarts <= hour && hour < dayEnds {
			m.bins = append(m.bins, byDay)
		} else {
			m.bins = append(m.bins, byNight)
		}
	}
	m.setProfile(key, m.bins, false)
}

// maxWays bounds the memory of [ways], at about 200 MB.
const maxWays = 1 << 22

// ways notices rows that give one way different speeds. Valhalla has an edge from each junction to the
// next, and lists a way's edges in no order, so which part of the way a row is about cannot be known.
type ways struct {
	seed   maphash.Seed
	speeds map[wayDirection]uint32 // a hash of them
}

type wayDirection struct {
	id       int64
	backward bool
}

// overrides takes a sound message, and reports whether it is for a whole way that an earlier one gave other speeds.
func (w *ways) overrides(m *message) (found bool) {
	var road *wire.Road
	switch {
	case len(m.Profiles) > 0:
		road = m.key[0].Road
	case len(m.Speeds) > 0 && (m.layout.has(edge) || csvcell.IsNumber(m.cell(direction))):
		road = m.Speeds[0].Road
	}
	if road == nil || !road.HasWay || road.IsPart || !m.ObservedAt.IsZero() {
		return false
	}
	if w.speeds == nil {
		w.seed, w.speeds = maphash.MakeSeed(), map[wayDirection]uint32{}
	}
	var hash maphash.Hash
	hash.SetSeed(w.seed)
	if len(m.Speeds) > 0 {
		maphash.WriteComparable(&hash, [2]float64{m.Speeds[0].KMH, m.Speeds[0].Factor})
	} else {
		hash.WriteString(m.Profiles[0].Valhalla)
		for _, speed := range m.bins {
			maphash.WriteComparable(&hash, math.Float64bits(speed)) // since NaN differs from itself
		}
	}
	for _, direction := range []string{"forward", "backward"} {
		if road.Direction != direction && road.Direction != "" && road.Direction != "both" {
			continue
		}
		key := wayDirection{road.Way, direction == "backward"}
		earlier, known := w.speeds[key]
		found = found || known && earlier != uint32(hash.Sum64())
		if known || len(w.speeds) < maxWays {
			w.speeds[key] = uint32(hash.Sum64())
		}
	}
	return found
}
