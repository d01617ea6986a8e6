// Package tripfile reads tables of trips, such as a taxi company's log. A header
// names the columns. Rows that are unreadable or cannot be true are counted and skipped.
package tripfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// MaxTrips is the most that a file may hold.
	MaxTrips = 5_000_000

	maxLine   = 1 << 20
	maxTitles = 50 // lines above the header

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
	Zone *time.Location // of times without an offset
	// Times and Durations ask for those columns.
	Times, Durations bool
}

// Skipped counts the rows that were left out for one reason.
type Skipped struct {
	Reason string `json:"reason"`
	Rows   int    `json:"rows"`
	First  string `json:"first"` // the place and the cause
}

// fault is why a row is skipped.
type fault struct{ reason, cause string }

// Read takes a file that is plain or compressed, and names it in errors. One without a usable row is an error.
func Read(name string, file io.Reader, options Options) (trips []Trip, skipped []Skipped, err error) {
	content, err := textfile.Decompress(file)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	lines := textfile.NewScanner(textfile.Decode(content), maxLine)
	l, err := findHeader(lines, options)
	for err == nil && lines.Scan() {
		row, unclosed := l.cutter.Cut(string(lines.Bytes()))
		if !unclosed && (csvcell.Blank(row) || csvcell.Comment(row) || l.isHeader(row)) {
			continue
		}
		trip, why := Trip{}, &fault{"malformed", "a quote is not closed"}
		if !unclosed {
			trip, why = l.read(row, options)
		}
		switch {
		case why != nil:
			skipped = count(skipped, why.reason, func() string { return fmt.Sprintf("%s:%d: %s", name, lines.Line(), why.cause) })
		case len(trips) == MaxTrips:
			err = fmt.Errorf("the file has more than its limit of %d trips", MaxTrips)
		default:
			trips = append(trips, trip)
		}
	}
	switch err = cmp.Or(lines.Err(), err); {
	case errors.Is(err, errNoHeader):
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	case err != nil:
		return nil, nil, fmt.Errorf("%s:%d: %w", name, lines.Line(), err)
	case len(trips) > 0:
		return trips, skipped, nil
	case len(skipped) > 0:
		return nil, nil, fmt.Errorf("no row is a usable trip; %s", skipped[0].First)
	}
	return nil, nil, fmt.Errorf("%s has a header and no trips", name)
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

func (l *layout) read(row []string, options Options) (t Trip, why *fault) {
	if len(row) > len(l.header) && !csvcell.Blank(row[len(l.header):]) {
		return t, &fault{"malformed", fmt.Sprintf("it has %d cells, and the header %d", len(row), len(l.header))}
	}
	r := reader{layout: l, row: row, zone: options.Zone}
	t.From, t.To = r.place(fromLat, fromLon, fromNode), r.place(toLat, toLon, toNode)
	if options.Times {
		t.At = r.time(departure)
	}
	timed := l.has(duration) && (options.Durations || r.cell(duration) != "")
	if timed {
		t.Took = time.Duration(min(max(r.seconds(), 0), 2*longestTrip.Seconds()) * float64(time.Second))
	} else if timed = options.Durations; timed {
		t.Took = r.time(arrival).Sub(r.time(departure))
	}
	if r.fault != nil {
		return t, r.fault
	}
	return t, doubt(t, timed)
}

// doubt says why a trip cannot be true, or gives nil.
func doubt(t Trip, timed bool) *fault {
	from, to := graph.Point{Lat: t.From.GetLat(), Lon: t.From.GetLon()}, graph.Point{Lat: t.To.GetLat(), Lon: t.To.GetLon()}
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

// reader reads the cells of a row, and keeps the first fault.
type reader struct {
	*layout
	row   []string
	zone  *time.Location
	fault *fault
}

func (r *reader) cell(c column) string {
	if i := r.columns[c] - 1; i < len(r.row) {
		return r.row[i]
	}
	return ""
}

func (r *reader) note(c column, err *wire.Error) {
	if err != nil && r.fault == nil {
		r.fault = &fault{"malformed", fmt.Sprintf("column %s: %s", wire.Quote(r.header[r.columns[c]-1]), err.Cause)}
	}
}

func (r *reader) number(c column) float64 {
	number, err := csvcell.Number(r.cell(c))
	r.note(c, err)
	return number
}

var thousands = regexp.MustCompile(`^[1-9]\d{0,2}([.,' ’\x{a0}\x{202f}])\d{3}([.,]\d+)?$`)

// seconds reads the duration. The row's latitude shows whether a point or a comma in it parts the thousands.
func (r *reader) seconds() float64 {
	cell, latitude := r.cell(duration), "."
	if r.has(fromLat) {
		latitude = r.cell(fromLat)
	}
	if m := thousands.FindStringSubmatch(cell); m != nil && strings.ContainsAny(latitude, ".,") && !strings.Contains(latitude, m[1]) {
		cell = strings.Replace(cell, m[1], "", 1)
	}
	number, err := csvcell.Number(cell)
	r.note(duration, err)
	return number
}

func (r *reader) time(c column) time.Time {
	t, err := csvcell.Time(r.cell(c), r.zone)
	r.note(c, err)
	return t
}

func (r *reader) place(lat, lon, node column) *tidewayv1.Place {
	if !r.has(lat) || !r.has(lon) {
		id, err := csvcell.ID(r.cell(node))
		r.note(node, err)
		return &tidewayv1.Place{Node: &id}
	}
	y, x := r.number(lat), r.number(lon)
	if r.fault == nil && (x == 0 && y == 0 || math.Abs(y) > 90 || math.Abs(x) > 180) {
		r.fault = &fault{"no_position", fmt.Sprintf("lat %v, lon %v is no position", y, x)}
	}
	return &tidewayv1.Place{Lat: &y, Lon: &x}
}
