package csvfile

import (
	"regexp"
	"slices"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
)

// shape is a kind of table without a header. All start with two ids.
type shape uint8

const (
	noShape       shape = iota
	speedShape          // from,to,speed[,rate[,comment]]
	turnShape           // from,via,to,seconds[,weight][,comment]
	binsShape           // from,to and the speeds of a day or a week
	valhallaShape       // from,to and a profile in Valhalla's encoding
	speedOrTurn         // four numbers of which the third could be a speed or an id
)

// How much one row says about the shape of its table.
const (
	// A row is suggestive if a damaged row of another shape could look the same.
	suggestive = 1
	// A conclusive row settles the shape, unless earlier rows suggest another. So
	// do three suggestive ones.
	conclusive = 3
)

const (
	// maxKMH is the highest speed that the router takes. A higher whole number is an id.
	maxKMH = 250
	// Nodes that are adjacent tend to have ids of like size. After two ids above
	// largeID, a number up to maxKMH is therefore a speed and no third id.
	largeID = 4 * maxKMH
	// Speeds and turns have at most five numbers. A row that starts with
	// manyNumbers and goes on has typical speeds, even if some are missing.
	manyNumbers = 8
	// longCell is more bytes than any number has. Valhalla's encoding has 536.
	longCell = 100
)

// isRow reports whether cells start as every table without a header does.
func isRow(cells []string) bool {
	cells = withoutMargins(cells)
	return len(cells) >= 3 && csvcell.LooksLikeID(cells[0]) && csvcell.LooksLikeID(cells[1])
}

// shapeOf gives the shape that a row points to, and how strongly.
func shapeOf(cells []string) (_ shape, weight int) {
	if !isRow(cells) {
		return noShape, 0
	}
	cells = withoutMargins(cells)
	switch {
	case len(cells) == 2+mapboxBins:
		return binsShape, conclusive
	case hasBins(cells):
		return binsShape, suggestive
	case len(cells[2]) > longCell:
		return valhallaShape, conclusive
	}
	return shapeOfShortRow(cells)
}

// hasBins takes a row without margins.
func hasBins(cells []string) bool {
	isText := func(cell string) bool { return !csvcell.IsNumber(cell) && !csvcell.IsNull(cell) }
	return len(cells) > manyNumbers && !slices.ContainsFunc(cells[:manyNumbers], isText)
}

// hasValhallasColumns reports whether a row has its encoded week after its two plain speeds.
func hasValhallasColumns(cells []string) bool {
	last := cells[len(cells)-1]
	return len(cells) > 3 && len(last) > longCell && encodedWeek.MatchString(last)
}

var encodedWeek = regexp.MustCompile(`^[A-Za-z0-9+/]{534}=*$`)

// isOfProfile reports whether a row would be misread as a speed with a rate and a comment.
func isOfProfile(cells []string) bool {
	cells = withoutMargins(cells)
	return len(cells) >= 2+fewestBins && hasBins(cells) || len(cells) > 0 && hasValhallasColumns(cells)
}

// shapeOfShortRow tells OSRM's speeds from its turns, by whether the third cell is a speed or an id.
func shapeOfShortRow(cells []string) (_ shape, weight int) {
	first, _ := csvcell.ID(cells[0])
	second, _ := csvcell.ID(cells[1])
	third, fault := csvcell.ID(cells[2])
	couldBeID := fault == nil
	couldBeSpeed := couldBeID && 0 <= third && third <= maxKMH || !couldBeID && csvcell.IsNumber(cells[2])
	hasSeconds := len(cells) > 3 && csvcell.IsNumber(cells[3])
	switch {
	case !couldBeID && !couldBeSpeed:
		return noShape, 0
	case len(cells) == 3 && couldBeSpeed:
		return speedShape, conclusive
	case !couldBeID || !hasSeconds: // it is no sound turn
		return speedShape, suggestive
	case !couldBeSpeed:
		return turnShape, suggestive
	case min(first, second) > largeID:
		return speedShape, suggestive
	}
	return speedOrTurn, suggestive
}

var columnsOfShape = map[shape][]role{
	speedShape:    {from, to, speed, rate},
	turnShape:     {from, via, to, seconds},
	binsShape:     {from, to},
	valhallaShape: {from, to, valhalla},
}

// layoutOfShape is for rows that start with margin empty cells.
func layoutOfShape(s shape, margin int) *layout {
	l := &layout{
		headerless: true, least: margin + len(columnsOfShape[s]), assumesKMH: s == speedShape || s == binsShape,
	}
	for i, r := range columnsOfShape[s] {
		l.columns[r] = margin + i + 1
	}
	switch s {
	case speedShape:
		l.least-- // the rate may be left out
	case turnShape:
		l.kind = turns
	case valhallaShape:
		l.kind = valhallaRows
	case binsShape:
		l.kind, l.binsIn, l.anyBins = binsInColumns, speed, true
		for i := range mapboxBins {
			l.bins = append(l.bins, l.least+i)
		}
	}
	return l
}

// leftMargin counts the empty cells at the start of a row.
func leftMargin(cells []string) int {
	count := 0
	for count < len(cells) && cells[count] == "" {
		count++
	}
	return count
}

// withoutMargins drops the empty cells at both ends.
func withoutMargins(cells []string) []string { return table.TrimEnd(cells[leftMargin(cells):]) }
