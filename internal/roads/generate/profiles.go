package generate

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"time"
)

const (
	pointsPerDay = 96
	// segmentsPerMessage keeps a line under 512 KiB, even with ids of eight digits.
	segmentsPerMessage = 10_000

	severities = 6
	timings    = 5
)

// profilesObservedAt is fixed, so that any profile published later wins.
var profilesObservedAt = time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)

// congestion is the severity of a class of road, before a street's own luck.
var congestion = [classes][zones]int{
	motorway:  {2, 3, 4},
	ramp:      {1, 2, 3},
	primary:   {1, 3, 4},
	secondary: {0, 2, 3},
	tertiary:  {0, 2, 3},
	local:     {0, 1, 2},
}

// rush is a kind of weekly profile.
type rush struct {
	inbound  bool // whether the morning's peak is the worse one
	severity int  // below severities
	timing   int  // below timings; the peaks of each come a little later
}

func (n *Network) rushOf(a arc) rush {
	r := n.roads[a.road()]
	return rush{
		inbound:  r.inbound != a.reversed(),
		severity: congestion[r.class][r.zone] + int(r.name)/timings%2,
		timing:   int(r.name) % timings,
	}
}

// factors returns the shares of free-flow speed over a week from Sunday 00:00.
func (r rush) factors() []float64 {
	morning, evening := 0.3, 1.0
	if r.inbound {
		morning, evening = 1.0, 0.35
	}
	worstDelay := [severities]float64{0.2, 0.45, 0.8, 1.2, 1.7, 2.4}[r.severity]

	factors := make([]float64, 7*pointsPerDay)
	for i := range factors {
		day := time.Weekday(i / pointsPerDay)
		hour := float64(i%pointsPerDay)*24/pointsPerDay - float64(r.timing-timings/2)/5
		peak := func(at, width float64) float64 { return math.Exp(-(hour - at) * (hour - at) / (2 * width * width)) }
		load := 0.25 * peak(13.5, 2.8)
		if day != time.Saturday && day != time.Sunday {
			load = morning*peak(8, 0.9) + evening*peak(17.5, 1.2) + 0.15*peak(13, 2.5)
		}
		load *= [...]float64{0.7, 0.9, 1, 1, 1.05, 0.95, 1}[day]
		factors[i] = math.Round(100/(1+worstDelay*load)) / 100
	}
	return factors
}

// RushHours yields every kind of weekly profile, as shares of free-flow speed from Sunday 00:00.
func RushHours(yield func(factors []float64) bool) {
	for _, inbound := range []bool{false, true} {
		for severity := range severities {
			for timing := range timings {
				if !yield(rush{inbound, severity, timing}.factors()) {
					return
				}
			}
		}
	}
}

// WriteProfiles writes weekly profiles for the most used roads, as JSON Lines of
// traffic messages. Weekdays peak toward the towns in the morning and away from
// them in the evening; weekends have one light peak. Each line is under 512 KiB.
func (n *Network) WriteProfiles(w io.Writer) error {
	var kinds []rush
	arcsOf := map[rush][]arc{}
	busy := n.busyRoads()
	for a := range n.arcs {
		if busy[a.road()] {
			kind := n.rushOf(a)
			if arcsOf[kind] == nil {
				kinds = append(kinds, kind)
			}
			arcsOf[kind] = append(arcsOf[kind], a)
		}
	}

	out := json.NewEncoder(w)
	for _, kind := range kinds {
		factors := kind.factors()
		for arcs := range slices.Chunk(arcsOf[kind], segmentsPerMessage) {
			m := message{ObservedAt: profilesObservedAt, Profiles: []profile{{n.segments(arcs), factors}}}
			if err := out.Encode(m); err != nil {
				return err
			}
		}
	}
	return nil
}
