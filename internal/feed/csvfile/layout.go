package csvfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// weekSpeeds is the number of speeds in a row of typical traffic: one for each five minutes.
const weekSpeeds = 7 * 24 * 12

// role is what a column holds.
type role uint8

const (
	unknown role = iota
	remark       // known, and of no use
	from
	via
	to
	way
	direction
	nodes
	line
	openLR
	kmh
	mph
	mps
	factor
	speed // in km/h, or in the row's unit
	unit
	rate
	seconds
	valhalla
	observed
	until
	roles
)

// names has each role's name in messages, then others, as [table.PlainName] leaves them.
var names = [roles]string{
	remark:    "comment comments note notes remark remarks name description weight freeflow constrained",
	from:      "from start source src origin u node1 nodea",
	via:       "via",
	to:        "to end target dst destination v node2 nodeb",
	way:       "way",
	direction: "direction dir",
	nodes:     "nodes nodeids",
	line:      "line geometry geom wkt linestring",
	openLR:    "openlr olr openlrcode openlrreference openlrbase64",
	kmh:       "kmh kph kmph speedkmh speedkph speedkmph speedinkmh",
	mph:       "mph speedmph speedinmph",
	mps:       "m/s mps speedms speedmps",
	factor:    "factor speedfactor",
	speed:     "speed",
	unit:      "unit units speedunit",
	rate:      "rate",
	seconds:   "seconds penalty penaltys penaltyseconds turnpenalty duration durations",
	valhalla:  "valhalla base64 profile",
	observed:  "observed_at observedat observed time timestamp datetime date",
	until:     "valid_until validuntil until expires expiresat",
}

var roleNamed = func() map[string]role {
	all := map[string]role{}
	for r, list := range names {
		for name := range strings.FieldsSeq(list) {
			all[name] = role(r)
		}
	}
	return all
}()

func (r role) String() string {
	name, _, _ := strings.Cut(names[r], " ")
	return name
}

var idWords = strings.NewReplacer("osm", "", "nodeid", "", "node", "")

// roleOf also reads such names as "From node" and "osm_way_id".
func roleOf(name string) role {
	name = table.PlainName(name)
	return cmp.Or(roleNamed[name], roleNamed[strings.TrimSuffix(idWords.Replace(name), "id")])
}

// layout says where a table has what.
type layout struct {
	columns [roles]int // from 1; 0 for none
	week    []int      // the columns of a week's speeds, in order, from 0
	weekIn  role       // their unit
	least   int        // cells in a row
	most    int        // the same, without empty ones at the end; 0 for any

	assumesKMH bool
	ignored    []string // unknown columns that have not been reported
}

func (l *layout) has(some ...role) bool {
	return slices.ContainsFunc(some, func(r role) bool { return l.columns[r] > 0 })
}

func (l *layout) hasKey() bool { return l.has(from) && l.has(to) || l.has(way, nodes, line, openLR) }

func (l *layout) hasSpeed() bool { return l.has(kmh, mph, mps, factor, speed) }

// isHeader reports whether cells name the columns of a road and, unless those are from and to, of its speed.
func isHeader(cells []string) bool {
	var l layout
	for _, cell := range cells {
		if cell != "" && (cell[0] < '0' || cell[0] > '9') {
			l.columns[roleOf(cell)] = 1
		}
	}
	return l.has(from) && l.has(to) || l.hasKey() && (l.hasSpeed() || l.has(valhalla) || len(cells) > weekSpeeds)
}

// IsTraffic reports whether a header is that of traffic, and the row below it names a road.
// The row decides where a column such as "line" or "from" could mean something else.
func IsTraffic(header, row []string) bool {
	if !isHeader(header) {
		return false
	}
	for i, cell := range row[:min(len(row), len(header))] {
		switch r := roleOf(header[i]); {
		case r == nodes, r == openLR,
			(r == from || r == to || r == way) && (cell == "" || csvcell.LooksLikeID(cell)),
			r == line && (cell == "" || strings.Contains(strings.ToUpper(cell), "LINE")):
			return true
		}
	}
	return len(row) == 0
}

var namesMPH = regexp.MustCompile(`(?i)(^|[^a-z])(mph|miles)([^a-z]|$)`)

func layoutOfHeader(cells []string) (*layout, error) {
	l := &layout{most: len(cells)}
	var others []int
	for i, cell := range cells {
		switch r := roleOf(cell); {
		case cell == "" || r == remark:
		case r == unknown:
			others = append(others, i)
		case l.has(r):
			return nil, fmt.Errorf("the columns %s and %s both mean %v; keep one", wire.Quote(cells[l.columns[r]-1]),
				wire.Quote(cell), r)
		default:
			l.columns[r] = i + 1
			if r != rate {
				l.least = i + 1
			}
		}
	}
	if l.most > 0 && roleOf(cells[l.most-1]) == remark {
		l.most = 0 // OSRM lets a comment have commas
	}
	if !l.has(via, valhalla) && !l.hasSpeed() {
		l.week = weekAmong(others, cells)
	}
	for _, i := range others {
		if _, used := slices.BinarySearch(l.week, i); !used {
			l.ignored = append(l.ignored, wire.Quote(cells[i]))
		}
	}
	l.assumesKMH = l.has(speed) && !l.has(unit)
	switch {
	case l.week != nil:
		l.orderWeek(cells)
		return l, nil
	case l.has(via) && (!l.has(from) || !l.has(to) || !l.has(seconds)):
		return nil, errors.New("a table of turns needs the columns from, via, to and seconds")
	case l.has(via) || l.hasSpeed() != l.has(valhalla):
		return l, nil
	case l.hasSpeed():
		return nil, errors.New("the header has both a speed and a profile; put them in two files")
	case len(others) > 20:
		return nil, fmt.Errorf("the header has %d columns that could be a week's speeds, and a week has %d",
			len(others), weekSpeeds)
	}
	return nil, fmt.Errorf("the header has no column of speeds, such as kmh, mph or factor; unknown are: %s",
		cmp.Or(strings.Join(l.ignored, ", "), "none"))
}

var digits = regexp.MustCompile(`\d+`)

// weekAmong picks a week's speeds from columns: all, or those with a digit in their names.
// It is nil if that is no week.
func weekAmong(columns []int, cells []string) []int {
	week := slices.Clone(columns)
	if len(week) > weekSpeeds {
		week = slices.DeleteFunc(week, func(i int) bool { return !digits.MatchString(cells[i]) })
	}
	if len(week) != weekSpeeds {
		return nil
	}
	return week
}

// orderWeek puts the speeds in the order of the numbers in their names, such as
// s0 to s2015, if each name has one number and those are consecutive.
func (l *layout) orderWeek(cells []string) {
	l.least = max(l.least, slices.Max(l.week)+1)
	l.weekIn = mph
	if !namesMPH.MatchString(cells[l.week[0]]) {
		l.weekIn, l.assumesKMH = speed, !l.has(unit) && !strings.Contains(table.PlainName(cells[l.week[0]]), "kmh")
	}
	numbers := make([]int, len(cells))
	for _, i := range l.week {
		found := digits.FindAllString(cells[i], 2)
		if len(found) != 1 {
			return
		}
		numbers[i], _ = strconv.Atoi(found[0]) // one that is too long ends the sequence
	}
	sorted := slices.SortedFunc(slices.Values(l.week), func(a, b int) int {
		return cmp.Compare(numbers[a], numbers[b])
	})
	for k, i := range sorted {
		if numbers[i] != numbers[sorted[0]]+k {
			return
		}
	}
	l.week = sorted
}
