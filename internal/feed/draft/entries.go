package draft

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// KilometresPerMile converts speeds.
const KilometresPerMile = 1.609344

// The classes of vehicles that a closure can bar.
const (
	Car   = "car"
	Truck = "truck"
)

// maxRepeatedBytes bounds the places in all of an event's entries, each of which repeats them.
const maxRepeatedBytes = 16 << 20

// Close closes a place to some vehicles, or to all if none is named.
func (d *Draft) Close(place Place, periods []Period, vehicles ...string) {
	for _, closure := range d.entries(place, periods) {
		closure.Vehicles = vehicles
		d.Closures = append(d.Closures, closure)
	}
}

// Limit sets a top speed. Producers write 0 or less for none.
func (d *Draft) Limit(place Place, periods []Period, kmh float64) {
	if kmh <= 0 {
		return
	}
	for _, closure := range d.entries(place, periods) {
		d.Limits = append(d.Limits, wire.Limit{Closure: closure, KMH: tenths(kmh), HasKMH: true})
	}
}

// entries gives one for each period that ever holds.
func (d *Draft) entries(place Place, periods []Period) (entries []wire.Closure) {
	if d.Fault != nil {
		return nil
	}
	for _, p := range periods {
		if !p.End.IsZero() && p.End.Before(p.Start) {
			d.Fail(wire.BadTime, nil, "it ends at %s, before its start at %s",
				p.End.Format(time.RFC3339), p.Start.Format(time.RFC3339))
		}
		if p.everHolds(d.Zone) {
			entries = append(entries, wire.Closure{Segments: place, Start: p.Start, End: p.End, Every: every(p.Hours)})
		}
	}
	switch {
	case len(entries) == 0:
		d.Skip(event.NotInForce)
	case len(place) == 0:
		d.Skip(event.NoLocation)
	case len(entries) > MaxPeriods:
		d.Fail(wire.TooLarge, nil, "its schedule has over %d periods", MaxPeriods)
	case len(entries)*place.bytes() > maxRepeatedBytes:
		d.Fail(wire.TooLarge, nil, "its place is too long for %d periods", len(entries))
	default:
		return entries
	}
	return nil
}

// Speed reports the traffic on an open road. It is 1 km/h at least, since a report of 0 stops all until it expires.
func (d *Draft) Speed(place Place, kmh float64) {
	if kmh < 0 {
		d.Fail(wire.Malformed, nil, "the speed is negative")
	}
	if len(place) == 0 {
		d.Skip(event.NoLocation)
	}
	for _, segment := range place {
		d.Speeds = append(d.Speeds, wire.Speed{Segment: segment, KMH: max(tenths(kmh), 1), HasKMH: true})
	}
}

// tenths rounds a speed. One that is absurd stays finite, for the router to reject.
func tenths(kmh float64) float64 { return math.Round(min(kmh, 1e6)*10) / 10 }
