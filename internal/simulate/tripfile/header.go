package tripfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// column is what a column holds.
type column uint8

const (
	fromLat column = iota
	fromLon
	fromNode
	toLat
	toLon
	toNode
	departure
	arrival
	duration
	columns
)

const (
	start = `(from|pickup|start|origin|source)`
	end   = `(to|dropoff|end|dest|destination|target)`
	lat   = `lat(itude)?`
	lon   = `(lon|lng|long|longitude)`
	clock = `(time|datetime|timestamp|at)`
)

// names matches a column's name in lower case, with only its letters and digits.
var names = func() (all [columns]*regexp.Regexp) {
	for c, pattern := range [columns]string{
		fromLat: start + lat, fromLon: start + lon, fromNode: start + `node(id)?`,
		toLat: end + lat, toLon: end + lon, toNode: end + `node(id)?`,
		departure: `([tl]pep)?(pickup|start|depart|departure)` + clock + `|time|timestamp`,
		arrival:   `([tl]pep)?(dropoff|end|arrive|arrival)` + clock,
		duration:  `(trip)?(duration(s|sec|secs|seconds)?|seconds)`,
	} {
		all[c] = regexp.MustCompile(`^(` + pattern + `)$`)
	}
	return all
}()

var errNoHeader = errors.New("found no header that names the places, " +
	"such as from_lat,from_lon,to_lat,to_lon or from_node,to_node")

// layout says where a table has what.
type layout struct {
	header   []string
	columns  [columns]int // from 1; 0 for none
	repeated error        // if two columns mean the same
}

func layoutOf(header []string) *layout {
	l := &layout{header: header}
	for i, name := range header {
		plain := table.PlainName(name)
		c := slices.IndexFunc(names[:], func(r *regexp.Regexp) bool { return r.MatchString(plain) })
		if c < 0 {
			continue
		}
		if l.columns[c] > 0 {
			l.repeated = fmt.Errorf("the columns %s and %s mean the same; rename one",
				wire.Quote(header[l.columns[c]-1]), wire.Quote(name))
		}
		l.columns[c] = i + 1
	}
	return l
}

func (l *layout) has(c column) bool { return l.columns[c] > 0 }

func (l *layout) locates(lat, lon, node column) bool { return l.has(lat) && l.has(lon) || l.has(node) }

// isHeader reports whether cells name both ends of a trip.
func isHeader(cells []string) bool {
	l := layoutOf(cells)
	return l.locates(fromLat, fromLon, fromNode) && l.locates(toLat, toLon, toNode)
}

// check requires the columns that the options ask for, each once.
func (l *layout) check(options Options) error {
	switch {
	case l.repeated != nil:
		return l.repeated
	case options.Times && !l.has(departure):
		return errors.New("the header names no time of departure, such as depart_at or pickup_time")
	case options.Durations && !l.has(duration) && (!l.has(departure) || !l.has(arrival)):
		return errors.New("the header names neither duration_s nor a time of arrival, " +
			"such as arrive_at or dropoff_time")
	}
	return nil
}
