package testfleet

import (
	"fmt"
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

// History says what a fleet drove.
type History struct {
	Trips int
	Start time.Time
	Days  int
	Every time.Duration // between two pings; 0 means 15 s
	Stop  time.Duration // that every other trip makes halfway
}

// mostRoutes is how many routes a history has. More trips drive them again, at other times.
const mostRoutes = 20_000

// Trips yields the pings of each trip. They leave at random times, each with a vehicle of its own.
func (w *World) Trips(tb testing.TB, h History) iter.Seq[[]ping.Ping] {
	if h.Every == 0 {
		h.Every = 15 * time.Second
	}
	return func(yield func([]ping.Ping) bool) {
		random, routes := testnet.Random(w.seed+1), min(h.Trips, mostRoutes)
		var route []router.Stretch
		for i := range h.Trips {
			if i == 0 || i*routes/h.Trips != (i-1)*routes/h.Trips {
				route = w.Route(tb, random)
			}
			track := w.Drive(route, h.Start.Add(time.Duration(random.IntN(h.Days*24*3600))*time.Second), random)
			if i%2 == 1 && h.Stop > 0 {
				half := len(track) / 2
				track = slices.Insert(track, half, track[half])
				for k := half + 1; k < len(track); k++ {
					track[k].Time = track[k].Time.Add(h.Stop)
				}
			}
			if !yield(Pings(fmt.Sprint("van-", i), track, h.Every, random)) {
				return
			}
		}
	}
}

// CSV gives pings as the rows of a table with the columns of [Header].
func CSV(rows []byte, pings []ping.Ping) []byte {
	for _, p := range pings {
		at := p.Time.In(time.UTC).Format(time.RFC3339)
		rows = fmt.Appendf(rows, "%s,%s,%.6f,%.6f\n", p.Vehicle, at, p.Point.Lat, p.Point.Lon)
	}
	return rows
}

// Header is the first line of such a table.
const Header = "vehicle,time,lat,lon\n"
