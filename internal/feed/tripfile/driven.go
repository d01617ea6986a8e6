package tripfile

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// MaxTrips is the most that a file may hold for [Read].
	MaxTrips = 5_000_000

	// A trip cannot be true if, as the crow flies, it is this fast, or this slow for so long.
	fastestKMH, slowestKMH = 200, 2
	longWait               = 2 * time.Hour
	longestTrip            = 24 * 24 * time.Hour
)

// Trip is a row.
type Trip struct {
	From, To *tidewayv1.Place
	At       time.Time     // zero unless [Options.Times]
	Took     time.Duration // 0 if the file does not say
}

// Options says how to read a file.
type Options struct {
	Zone      *time.Location // of times without an offset
	DateOrder DateOrder
	// Times and Durations ask for those columns.
	Times, Durations bool
}

// Skipped counts the rows that were left out for one reason.
type Skipped struct {
	Reason string `json:"reason"`
	Rows   int    `json:"rows"`
	First  string `json:"first"` // the place and the cause
}

// Read takes a file that is plain or compressed, and names it in errors. One without a usable row is an error.
func Read(name string, file io.Reader, options Options) (trips []Trip, skipped []Skipped, err error) {
	skip := func(row table.Row, why *fault) {
		skipped = count(skipped, why.reason, func() string { return fmt.Sprintf("%s:%d: %s", name, row.Number, why.cause) })
	}
	err = visit(name, file, visitor{
		header:  func(l *layout, _ rune) error { return l.check(options) },
		comment: func(table.Row) {},
		row: func(row table.Row, r reader) error {
			switch trip, why := r.trip(options); {
			case why != nil:
				skip(row, why)
			case len(trips) == MaxTrips:
				return fmt.Errorf("the file has more than its limit of %d trips", MaxTrips)
			default:
				trips = append(trips, trip)
			}
			return nil
		},
	})
	switch {
	case err != nil:
		return nil, nil, err
	case len(trips) > 0:
		return trips, skipped, nil
	case len(skipped) > 0:
		return nil, nil, fmt.Errorf("no row is a usable trip; %s", skipped[0].First)
	}
	return nil, nil, fmt.Errorf("%s has a header and no trips", name)
}

// check requires the columns that the options ask for, each once.
func (l *layout) check(options Options) error {
	departs := l.has(departure) || l.has(date)
	switch err := l.checkOnce(departure, arrival); {
	case err != nil:
		return err
	case options.Times && !departs:
		return errors.New("the header names no time of departure, such as depart_at or pickup_time")
	case options.Durations && !l.has(duration) && (!departs || !l.has(arrival)):
		return errors.New("the header names neither duration_s nor a time of arrival, " +
			"such as arrive_at or dropoff_time")
	case options.Durations:
		return l.checkOnce(duration)
	}
	return nil
}

func count(skipped []Skipped, reason string, first func() string) []Skipped {
	for i := range skipped {
		if skipped[i].Reason == reason {
			skipped[i].Rows++
			return skipped
		}
	}
	return append(skipped, Skipped{reason, 1, first()})
}

func (r *reader) trip(options Options) (t Trip, why *fault) {
	at := func(c column) time.Time {
		zone := options.Zone
		if r.inUTC[c] {
			zone = time.UTC
		}
		t, err := csvcell.Time(r.timeCell(c, options.DateOrder), zone)
		r.note(c, err)
		return t
	}
	t.From, t.To = r.from, r.to
	if options.Times {
		t.At = at(r.departure())
	}
	timed := options.Durations || r.given(duration)
	if timed && r.has(duration) {
		t.Took = time.Duration(min(max(r.seconds(), 0), 2*longestTrip.Seconds()) * float64(time.Second))
	} else if timed {
		t.Took = at(arrival).Sub(at(r.departure()))
	}
	if r.fault != nil {
		return t, r.fault
	}
	return t, implausible(t, timed)
}

// implausible says why a trip cannot be true, or gives nil.
func implausible(t Trip, timed bool) *fault {
	from := graph.Point{Lat: t.From.GetLat(), Lon: t.From.GetLon()}
	to := graph.Point{Lat: t.To.GetLat(), Lon: t.To.GetLon()}
	located := t.From.Node == nil && t.To.Node == nil
	kmh := from.Distance(to) / 1000 / t.Took.Hours()
	switch {
	case from == to && t.From.GetNode() == t.To.GetNode():
		return &fault{"no_distance", "it ends where it starts"}
	case !timed:
		return nil
	case t.Took <= 0 || t.Took > longestTrip:
		return &fault{"bad_duration", "its duration is not above 0 and at most 24 days"}
	case located && (kmh > fastestKMH || kmh < slowestKMH && t.Took > longWait):
		return &fault{"bad_duration", fmt.Sprintf("it takes %v for %.0f m", t.Took, from.Distance(to))}
	}
	return nil
}
