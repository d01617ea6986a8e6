package graph

import (
	"hash/maphash"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/hours"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// placesPerDegree rounds the position at which the sun is judged, so that the roads of a town share their weeks.
// That moves a sunrise by under a minute.
const placesPerDegree = 10

// weekKey names one week of a conditional set at one place.
type weekKey struct {
	set    week.Set
	place  hours.Place
	sunday hours.Date
}

type knownWeek struct {
	weekKey
	times week.Set
}

// knownWeeks remembers the weeks that searches met lately. An entry replaces any other with its hash.
var (
	knownWeeks [1 << 13]atomic.Pointer[knownWeek]
	weekSeed   = maphash.MakeSeed()
)

// inWeek gives the local times at which a set may hold on a, in the week of t.
func (g *Graph) inWeek(set week.Set, a Arc, t time.Time) week.Set {
	if !set.IsConditional() {
		return set
	}
	round := func(degrees float64) float64 { return math.Round(degrees*placesPerDegree) / placesPerDegree }
	at, zone := g.Point(Node(g.tail[a])), g.ZoneOf(a)
	place := hours.Place{Zone: zone, Country: g.country(a), Lat: round(at.Lat), Lon: round(at.Lon)}
	key := weekKey{set, place, hours.SundayOf(hours.DateOf(t.In(zone)))}
	slot := &knownWeeks[maphash.Comparable(weekSeed, key)%uint64(len(knownWeeks))]
	if known := slot.Load(); known != nil && known.weekKey == key {
		return known.times
	}
	// The entry may outlive the graph's memory.
	key.set, key.place.Country = week.Set(strings.Clone(string(set))), strings.Clone(place.Country)
	known := &knownWeek{key, hours.InWeek(key.set, key.place, key.sunday)}
	slot.Store(known)
	return known.times
}

// markMostlyClosed marks the roads that are no place to snap to. A road that is open for a season is one.
func (g *Graph) markMostlyClosed() {
	const year = 2150 // after all road works
	for vehicle := range g.layers {
		l := &g.layers[vehicle]
		for a, number := range l.rules {
			closed := g.week(g.rules[number].closed)
			open := closed.Size() <= week.Minutes/2
			for month := time.January; month <= time.December && !open; month++ {
				someDay := time.Date(year, month, 15, 12, 0, 0, 0, time.UTC)
				open = g.inWeek(closed, Arc(a), someDay).Size() <= week.Minutes/2
			}
			if !open {
				l.marks[a] |= mostlyClosed
			}
		}
	}
}

// country is the ISO code of the country that a lies in, or empty.
func (g *Graph) country(a Arc) string {
	if len(g.countries) == 0 {
		return ""
	}
	way := min(int(g.segmentWay[g.firstSegment[a]]/2), len(g.countries)-1)
	return strings.TrimRight(unsafe.String(&g.countries[way][0], 2), "\x00")
}

// placeCountries stores the country of each way. The last ways are left out while they are like the one before.
func (g *Graph) placeCountries(m *raw.Map) {
	for _, w := range m.Ways {
		var code [2]byte
		copy(code[:], w.Country)
		g.countries = append(g.countries, code)
	}
	count := len(g.countries)
	for count > 1 && g.countries[count-1] == g.countries[count-2] {
		count--
	}
	g.countries = slices.Clone(g.countries[:count])
}
