package tripfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// column is what a column holds.
type column uint8

const (
	fromLat column = iota
	fromLon
	fromNode
	fromPlace // a position or a node in one cell
	toLat
	toLon
	toNode
	toPlace
	departure
	date // of a departure that is a time of day
	arriveBy
	arrival
	duration
	columns
)

// end has the columns of a trip's start or destination.
type end struct{ lat, lon, node, place column }

var (
	start       = end{fromLat, fromLon, fromNode, fromPlace}
	destination = end{toLat, toLon, toNode, toPlace}
)

const (
	degrees = `(deg|degrees|dd|wgs84)?`
	lat     = `lat(itude)?`
	lon     = `(lon|lng|long|longitude)`
	node    = `node(id)?`
	clock   = `(time|datetime|timestamp|at)`
	zone    = `(local|utc|gmt)?`
	spans   = `(trip|ride|travel|actual)?duration|(trip|ride|travel|driving|elapsed)time`
)

// patternsOf gives the names of an end's columns, in the order of [end].
func patternsOf(usual, others, letter, digit string) [4][]string {
	side := `(` + usual + `|` + others + `)`
	with := func(what, axis, unit string) []string {
		return []string{
			`(` + usual + `)` + what,
			`(` + side + `(station|stop|centroid|point|location|address|osm)?(` + what + axis + `)|` +
				`(` + what + axis + `)` + side + `|` + letter + what + `|` + what + `(` + letter + `|` + digit + `))` + unit,
		}
	}
	place := []string{side + `(centroid)?(` + csvcell.PointNames + `)`, side + `(place)?`}
	return [4][]string{with(lat, `|y`, degrees), with(lon, `|x`, degrees), with(node, ``, ``), place}
}

// names match a column's name in lower case, with only its letters and digits. Where several
// columns could hold the same, that of the earliest pattern does.
var names = func() (all [columns][]*regexp.Regexp) {
	patterns := [columns][]string{
		departure: {
			`([tl]pep)?(pickup|start|depart|departure)` + clock,
			`depart|departure|(trip)?(start|started|departed|leave)` + clock,
			`time|timestamp|datetime`,
			`((trip)?(pickup|start|started|depart|departed|departure)` + clock + `|depart|departure)` + zone,
			`(scheduled|planned|requested)((pickup|start|depart|departure)` + clock + `?)` + zone,
			`(time|timestamp|datetime)` + zone,
		},
		date:     {`(pickup|start|depart|departure)date`, `date`},
		arriveBy: {`arriveby`, `arriveby` + zone},
		arrival: {
			`([tl]pep)?(dropoff|end|arrive|arrival)` + clock, `arrival|(trip)?(end|ended|arrived|stop)` + clock,
			`((trip)?(dropoff|end|ended|arrive|arrived|arrival)` + clock + `|arrival)` + zone,
		},
		duration: {
			`(trip)?(duration(s|sec|secs|seconds)?|seconds)`,
			`(` + spans + `)(in)?(` + csvcell.TimeUnits + `)?|(trip)?minutes`,
		},
	}
	starts := patternsOf(`from|pickup|start|origin|source`, `orig|src|begin`, `o`, `1`)
	ends := patternsOf(`to|dropoff|end|dest|destination|target`, `dst|drop|delivery`, `d`, `2`)
	copy(patterns[fromLat:], starts[:])
	copy(patterns[toLat:], ends[:])
	for c, list := range patterns {
		for _, pattern := range list {
			all[c] = append(all[c], regexp.MustCompile(`^(`+pattern+`)$`))
		}
	}
	return all
}()

var spanUnit = regexp.MustCompile(`^(?:` + spans + `|trip)?(?:in)?(?P<unit>` + csvcell.TimeUnits + `)$`)

var errNoHeader = errors.New("found no header that names the places, " +
	"such as from_lat,from_lon,to_lat,to_lon or from_node,to_node")

// layout says where a table has what.
type layout struct {
	header   []string
	columns  [columns]int // from 1; 0 for none
	rivals   [columns]int // a second column with as good a name
	orders   [columns]csvcell.Order
	inUTC    [columns]bool // by its name
	spanUnit csvcell.TimeUnit
}

func layoutOf(header []string) *layout {
	l := &layout{header: header}
	var ranks [columns]int
	for i, name := range header {
		plain := table.PlainName(name)
		for c, patterns := range names {
			switch rank := slices.IndexFunc(patterns, func(r *regexp.Regexp) bool { return r.MatchString(plain) }); {
			case rank < 0:
			case l.columns[c] == 0 || rank < ranks[c]:
				l.columns[c], l.rivals[c], ranks[c], l.orders[c] = i+1, 0, rank, csvcell.OrderOf(plain)
				l.inUTC[c] = strings.HasSuffix(plain, "utc") || strings.HasSuffix(plain, "gmt")
			case rank == ranks[c]:
				l.rivals[c] = i + 1
			}
		}
	}
	if l.has(duration) {
		if m := spanUnit.FindStringSubmatch(table.PlainName(l.name(duration))); m != nil {
			l.spanUnit = csvcell.TimeUnitNamed(m[spanUnit.SubexpIndex("unit")])
		}
	}
	return l
}

func (l *layout) has(c column) bool { return l.columns[c] > 0 }

func (l *layout) name(c column) string { return l.header[l.columns[c]-1] }

// unusedTime gives the name of a column that may hold the departures, if none is known to.
func (l *layout) unusedTime() string {
	if l.has(departure) || l.has(arriveBy) {
		return ""
	}
	for i, name := range l.header {
		isOwn := i+1 == l.columns[duration] || strings.HasPrefix(name, "route_")
		if !isOwn && slices.ContainsFunc(table.Words(name), timeWord.MatchString) {
			return name
		}
	}
	return ""
}

var timeWord = regexp.MustCompile(`^(date|day|time|timestamp|datetime|hour|when|at|depart.*|leave|arriv.*)$`)

func (l *layout) hasExact(e end) bool { return l.has(e.lat) && l.has(e.lon) || l.has(e.node) }

// isHeader reports whether cells name both ends of a trip. A title may have "from" and "to" too, beside dates.
func isHeader(cells []string) bool {
	l := layoutOf(cells)
	if l.hasExact(start) && l.hasExact(destination) {
		return true
	}
	isValue := func(cell string) bool { return strings.IndexAny(cell, "0123456789") == 0 }
	return (l.hasExact(start) || l.has(fromPlace)) && (l.hasExact(destination) || l.has(toPlace)) &&
		!slices.ContainsFunc(cells, isValue)
}

// checkOnce requires that the places, and some other columns, have no rival.
func (l *layout) checkOnce(others ...column) error {
	for _, e := range []end{start, destination} {
		if others = append(others, e.lat, e.lon, e.node); !l.hasExact(e) {
			others = append(others, e.place)
		}
	}
	for _, c := range others {
		if l.rivals[c] > 0 {
			return fmt.Errorf("the columns %s and %s mean the same; rename one",
				wire.Quote(l.name(c)), wire.Quote(l.header[l.rivals[c]-1]))
		}
	}
	return nil
}
