package tripfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/textfile"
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

var (
	punctuation = regexp.MustCompile(`[^\pL\pN]`)
	errNoHeader = errors.New("found no header that names the places, such as from_lat,from_lon,to_lat,to_lon or from_node,to_node")
)

// layout says where a table has what.
type layout struct {
	cutter  csvcell.Cutter
	header  []string
	columns [columns]int // from 1; 0 for none
}

func (l *layout) has(c column) bool { return l.columns[c] > 0 }

// isHeader finds the header again, where files were joined.
func (l *layout) isHeader(row []string) bool { return slices.Equal(row, l.header) }

func findHeader(lines *textfile.Scanner, options Options) (*layout, error) {
	for lines.Scan() && lines.Line() <= maxTitles {
		for _, delimiter := range ",;\t|" {
			l := &layout{cutter: csvcell.Cutter{Delimiter: delimiter}}
			row, _ := l.cutter.Cut(string(lines.Bytes()))
			l.header = slices.Clone(row)
			twice := l.name()
			if !l.locates(fromLat, fromLon, fromNode) || !l.locates(toLat, toLon, toNode) {
				continue
			}
			switch {
			case twice != nil:
				return nil, twice
			case options.Times && !l.has(departure):
				return nil, errors.New("the header names no time of departure, such as depart_at or pickup_time")
			case options.Durations && !l.has(duration) && (!l.has(departure) || !l.has(arrival)):
				return nil, errors.New("the header names neither duration_s nor a time of arrival, such as arrive_at or dropoff_time")
			}
			return l, nil
		}
	}
	return nil, errNoHeader
}

func (l *layout) locates(lat, lon, node column) bool { return l.has(lat) && l.has(lon) || l.has(node) }

// name finds the columns, and fails if two mean the same.
func (l *layout) name() (err error) {
	for i, name := range l.header {
		plain := punctuation.ReplaceAllString(strings.ToLower(name), "")
		if c := slices.IndexFunc(names[:], func(r *regexp.Regexp) bool { return r.MatchString(plain) }); c >= 0 {
			if l.columns[c] > 0 {
				err = fmt.Errorf("the columns %s and %s mean the same; rename one", wire.Quote(l.header[l.columns[c]-1]), wire.Quote(name))
			}
			l.columns[c] = i + 1
		}
	}
	return err
}
