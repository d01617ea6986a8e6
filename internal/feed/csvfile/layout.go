package csvfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// kind is what the rows of a table are.
type kind uint8

const (
	liveSpeeds kind = iota
	turns
	binsInColumns // a profile in each row
	binsInRows    // a speed of a profile in each row
	valhallaRows
)

// layout says where a table has what.
type layout struct {
	kind    kind
	columns [roles]int // from 1; 0 for none
	least   int        // cells in a row
	most    int        // the same, without empty ones at the end; 0 for any

	bins    []int // their columns in order of time, from 0
	binsIn  role  // their unit
	anyBins bool  // a row may have fewer

	headerless bool
	assumesKMH bool
	ignored    []string // unknown columns that have not been reported
}

func (l *layout) has(some ...role) bool {
	return slices.ContainsFunc(some, func(r role) bool { return l.columns[r] > 0 })
}

func (l *layout) hasKey() bool { return l.has(from) && l.has(to) || l.has(way, nodes, line, openLR) }

func (l *layout) hasSpeed() bool { return l.has(kmh, mph, mps, factor, speed) }

func (l *layout) isValhallas() bool { return l.has(valhalla) || l.has(freeFlow) && l.has(constrained) }

// isHeader reports whether cells name the columns of a road and, unless those are from and to, of its speed.
func isHeader(cells []string) bool {
	var l layout
	for _, cell := range cells {
		if cell != "" && (cell[0] < '0' || cell[0] > '9') {
			r, _ := roleOf(cell)
			l.columns[r] = 1
		}
	}
	if l.has(from) && l.has(to) || !l.hasKey() {
		return l.hasKey()
	}
	unnumbered := func(cell string) bool { return !digits.MatchString(cell) }
	return l.hasSpeed() || l.isValhallas() || len(cells) > mapboxBins ||
		len(slices.DeleteFunc(slices.Clone(cells), unnumbered)) >= fewestBins
}

// IsTraffic reports whether a header is that of traffic, and the row below it names a road.
// The row decides where a column such as "line" or "from" could mean something else.
func IsTraffic(header, row []string) bool {
	if !isHeader(header) {
		return false
	}
	for i, cell := range row[:min(len(row), len(header))] {
		switch r, itsRank := roleOf(header[i]); {
		case itsRank != plainName: // pings that were matched to roads have an osm_id
		case r == nodes, r == openLR,
			(r == from || r == to || r == way) && (cell == "" || csvcell.LooksLikeID(cell)),
			r == line && (cell == "" || strings.Contains(strings.ToUpper(cell), "LINE")):
			return true
		}
	}
	return len(row) == 0
}

var namesMPH = regexp.MustCompile(`(?i)(^|[^a-z])(mph|miles)([^a-z]|$)`)

// assign gives each role its column, and returns the columns that have none.
func (l *layout) assign(header []string) (others []int, _ error) {
	group := func(r role) role { // of which the best name hides the others
		if r.isSpeed() {
			return speed
		}
		return r
	}
	best := map[role]rank{}
	for _, cell := range header {
		r, itsRank := roleOf(cell)
		if known, found := best[group(r)]; !found || itsRank < known {
			best[group(r)] = itsRank
		}
	}
	for i, cell := range header {
		switch r, itsRank := roleOf(cell); {
		case cell == "" || r == remark || itsRank > best[group(r)]:
		case r == unknown:
			others = append(others, i)
		case r.isSpeed() && itsRank != plainName && l.hasSpeed() && !l.has(r): // the same in another unit
		case l.has(r) && r != edge:
			return nil, fmt.Errorf("the columns %s and %s both mean %v; keep one", wire.Quote(header[l.columns[r]-1]),
				wire.Quote(cell), r)
		default:
			l.columns[r] = i + 1
		}
	}
	if l.has(hour) && best[observed] != plainName { // Uber Movement has the same hour in UTC too
		l.columns[observed] = 0
	}
	return others, nil
}

func layoutOfHeader(header []string) (*layout, error) {
	l := &layout{most: len(header)}
	others, err := l.assign(header)
	if err != nil {
		return nil, err
	}
	if last, _ := roleOf(header[len(header)-1]); last == remark {
		l.most = 0 // OSRM lets a comment have commas
	}
	if !l.has(via) && !l.hasSpeed() && !l.isValhallas() {
		l.bins = binsAmong(others, header)
	}
	switch {
	case l.has(via) && (!l.has(from) || !l.has(to) || !l.has(seconds)):
		return nil, errors.New("a table of turns needs the columns from, via, to and seconds")
	case l.has(via):
		l.kind = turns
	case l.hasSpeed() && l.has(valhalla):
		return nil, errors.New("the header has both a speed and a profile; put them in two files")
	case l.hasSpeed() && l.has(hour) && !l.has(observed, until):
		l.kind = binsInRows
	case l.hasSpeed():
		l.kind = liveSpeeds
	case l.isValhallas():
		l.kind = valhallaRows
	case l.bins != nil:
		l.kind, l.binsIn = binsInColumns, unitOfBins(header[l.bins[0]])
	case len(others) > 20:
		return nil, fmt.Errorf("the header has %d columns that could be typical speeds; %s, "+
			"with names in order of time such as h0 to h23, 08:15 or mon_08", len(others), binCountsInWords)
	default:
		l.noteIgnored(header, others)
		return nil, fmt.Errorf("the header has no column of speeds, such as kmh, mph or factor; unknown are: %s",
			cmp.Or(strings.Join(l.ignored, ", "), "none"))
	}
	if l.kind != binsInRows {
		for r := hour; r <= day; r++ {
			if l.has(r) {
				others, l.columns[r] = append(others, l.columns[r]-1), 0
			}
		}
	}
	l.noteIgnored(header, others)
	l.countCells()
	l.assumesKMH = (l.has(speed) || l.binsIn == speed) && !l.has(unit)
	return l, nil
}

func (l *layout) noteIgnored(header []string, others []int) {
	used := slices.Sorted(slices.Values(l.bins))
	for _, i := range others {
		if _, found := slices.BinarySearch(used, i); !found {
			l.ignored = append(l.ignored, wire.Quote(header[i]))
		}
	}
}

// countCells finds how many a row needs.
func (l *layout) countCells() {
	for r, column := range l.columns {
		switch r := role(r); {
		case r == rate, r == edge, r == freeFlow, r == constrained, r == valhalla && l.has(freeFlow):
		default:
			l.least = max(l.least, column)
		}
	}
	if l.bins != nil {
		l.least = max(l.least, slices.Max(l.bins)+1)
	}
}
