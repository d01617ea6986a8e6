// Package tripfile reads tables of trips, such as a taxi company's log. A header
// names the columns. Rows that are unreadable or cannot be true are counted and skipped.
package tripfile

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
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
	rows, err := table.FindHeader(lines, maxTitles, isHeader)
	if err == nil && rows.Header == nil {
		return nil, nil, fmt.Errorf("%s: %w", name, errNoHeader)
	}
	if err == nil {
		trips, skipped, err = readRows(name, rows, options)
	}
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("%s:%d: %w", name, lines.Line(), err)
	case len(trips) > 0:
		return trips, skipped, nil
	case len(skipped) > 0:
		return nil, nil, fmt.Errorf("no row is a usable trip; %s", skipped[0].First)
	}
	return nil, nil, fmt.Errorf("%s has a header and no trips", name)
}

func readRows(name string, rows *table.Reader, options Options) (trips []Trip, skipped []Skipped, err error) {
	l := layoutOf(rows.Header)
	if err := l.check(options); err != nil {
		return nil, nil, err
	}
	err = rows.Rows(func(row table.Row) error {
		if csvcell.Comment(row.Cells) {
			return nil
		}
		trip, why := Trip{}, &fault{"malformed", "a quote is not closed"}
		if !row.Unclosed {
			trip, why = l.read(row.Cells, options)
		}
		switch {
		case why != nil:
			first := func() string { return fmt.Sprintf("%s:%d: %s", name, row.Number, why.cause) }
			skipped = count(skipped, why.reason, first)
		case len(trips) == MaxTrips:
			return fmt.Errorf("the file has more than its limit of %d trips", MaxTrips)
		default:
			trips = append(trips, trip)
		}
		return nil
	})
	return trips, skipped, err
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
	timed := options.Durations || l.has(duration) && r.cell(duration) != ""
	if timed && l.has(duration) {
		t.Took = time.Duration(min(max(r.seconds(), 0), 2*longestTrip.Seconds()) * float64(time.Second))
	} else if timed {
		t.Took = r.time(arrival).Sub(r.time(departure))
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
	m := thousands.FindStringSubmatch(cell)
	if m != nil && strings.ContainsAny(latitude, ".,") && !strings.Contains(latitude, m[1]) {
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
