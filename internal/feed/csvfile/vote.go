package csvfile

import (
	"regexp"
	"slices"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Without a header, the first rows vote on what a table is. Four numbers can be
// OSRM's from,to,speed,rate or its from,via,to,seconds: the third is a speed or an id.
const (
	maxVoters = 20
	safeLead  = 3
	maxKMH    = 250
)

// shape is a kind of table without a header.
type shape uint8

const (
	noShape    shape = iota
	liveShape        // from,to,speed[,rate[,comment]]
	turnShape        // from,via,to,seconds[,weight][,comment]
	weekShape        // from,to and a week's speeds
	codedShape       // from,to and a profile in Valhalla's encoding
	twoShapes        // liveShape or turnShape, by the map
)

type ballot struct {
	rows   []Line
	votes  map[shape]int
	margin int // empty cells at the start of every row
}

// isRow reports whether cells start as every table without a header does.
func isRow(cells []string) bool {
	cells = withoutMargins(cells)
	return len(cells) >= 3 && csvcell.LooksLikeID(cells[0]) && csvcell.LooksLikeID(cells[1])
}

// shapeOf gives a row's vote, and its weight.
func shapeOf(cells []string) (_ shape, weight int) {
	if !isRow(cells) {
		return noShape, 0
	}
	cells = withoutMargins(cells)
	third, notID := csvcell.ID(cells[2])
	first, _ := csvcell.ID(cells[0])
	second, _ := csvcell.ID(cells[1])
	isSpeed := func(n int64) bool { return 0 <= n && n <= maxKMH }
	switch notNumber := func(cell string) bool { return !csvcell.IsNumber(cell) }; {
	case len(cells) == 2+weekSpeeds:
		return weekShape, safeLead
	case len(cells) > 8 && !slices.ContainsFunc(cells[:8], notNumber):
		return weekShape, 1
	case len(cells[2]) > 100:
		return codedShape, safeLead
	case notID != nil && !csvcell.IsNumber(cells[2]):
		return noShape, 0
	case len(cells) == 3 && (notID != nil || isSpeed(third)):
		return liveShape, safeLead
	case notID != nil || len(cells) == 3 || !csvcell.IsNumber(cells[3]):
		return liveShape, 1
	case !isSpeed(third):
		return turnShape, 1
	case min(first, second) > 4*maxKMH:
		return liveShape, 1
	}
	return twoShapes, 1
}

// vote holds a row back until the shape of the table is known.
func (r *Reader) vote(line Line, cells []string) error {
	b := &r.ballot
	if len(b.rows) == 0 {
		b.votes, b.margin = map[shape]int{}, csvcell.Max
		if err := r.checkTitles(cells); err != nil {
			return err
		}
	}
	b.margin = min(b.margin, slices.IndexFunc(cells, filled))
	s, weight := shapeOf(cells)
	if s == twoShapes && r.Adjacent != nil {
		cells = withoutMargins(cells)
		via, _ := csvcell.ID(cells[1])
		to, _ := csvcell.ID(cells[2])
		switch adjacent, err := r.Adjacent(via, to); {
		case err != nil:
			return r.errorf(line.Number, "%s; asking the map failed: %v", twoShapesAdvice, err)
		case adjacent:
			s = turnShape
		default:
			s = liveShape
		}
	}
	b.rows = append(b.rows, line)
	b.votes[s] += weight
	if _, lead := b.leader(); lead >= safeLead || len(b.rows) >= maxVoters {
		return r.elect()
	}
	return nil
}

const twoShapesAdvice = "these rows could be speeds or turn penalties; put the line from,to,speed,rate or from,via,to,seconds above them"

func (b *ballot) leader() (best shape, lead int) {
	shapes := []shape{liveShape, turnShape, weekShape, codedShape}
	slices.SortStableFunc(shapes, func(s, t shape) int { return b.votes[t] - b.votes[s] })
	return shapes[0], b.votes[shapes[0]] - b.votes[shapes[1]]
}

// elect settles the layout, and reads the rows that have voted.
func (r *Reader) elect() error {
	rows := r.ballot.rows
	if len(rows) == 0 {
		return nil
	}
	s, lead := r.ballot.leader()
	if lead == 0 && r.ballot.votes[twoShapes]+r.ballot.votes[turnShape] > 0 {
		return r.errorf(rows[0].Number, twoShapesAdvice)
	}
	r.layout, r.ballot = layoutOfShape(s, r.ballot.margin), ballot{}
	// What stands above the first sound row and has numbers for cells is a broken one.
	broken := slices.DeleteFunc(slices.Clone(r.titles), func(title Line) bool { return !startsAsRow.MatchString(title.Text) })
	err := r.checkUnit()
	for _, line := range slices.Concat(broken, rows) {
		switch cells, unclosed := r.cutter.Cut(line.Text); {
		case err != nil:
		case unclosed:
			err = r.Each(line.Number, nil, unclosedQuote())
		default:
			err = r.row(line, cells)
		}
	}
	return err
}

var startsAsRow = regexp.MustCompile(`^\W*\d+\W*($|[,;|\t])|[,;|\t]\W*\d+\W*[,;|\t]\W*\d`)

// checkTitles refuses to skip a header that it cannot read, since the columns
// may have another order or unit.
func (r *Reader) checkTitles(first []string) error {
	if len(r.titles) == 0 {
		return nil
	}
	last, cut := r.titles[len(r.titles)-1], csvcell.Cutter{Delimiter: r.cutter.Delimiter}
	cells, _ := cut.Cut(last.Text)
	if cells = withoutMargins(cells); len(cells) < len(withoutMargins(first)) || csvcell.Comment(cells) || cut.Delimiter == ' ' || startsAsRow.MatchString(last.Text) {
		return nil
	}
	return r.errorf(last.Number, "the header %s does not name the roads; use from and to, way, nodes or line", wire.Quote(last.Text))
}

// layoutOfShape is for rows that start with so many empty cells.
func layoutOfShape(s shape, margin int) *layout {
	order := map[shape][]role{
		liveShape: {from, to, speed, rate}, turnShape: {from, via, to, seconds}, weekShape: {from, to}, codedShape: {from, to, valhalla},
	}[s]
	l := &layout{least: margin + len(order), assumesKMH: s == liveShape || s == weekShape}
	for i, r := range order {
		l.columns[r] = margin + i + 1
	}
	switch s {
	case liveShape:
		l.least-- // the rate may be left out
	case weekShape:
		for i := range weekSpeeds {
			l.week = append(l.week, l.least+i)
		}
		l.weekIn, l.least, l.most = speed, l.least+weekSpeeds, l.least+weekSpeeds
	}
	return l
}

var foreignKeys = map[*regexp.Regexp]string{
	regexp.MustCompile(`^\W*\d/\d+/\d+\W*[,;\t]\W*\d`): "these are the edge ids of one Valhalla build, which no other map has; " +
		"replace them with OSM ways (valhalla_ways_to_edges lists those), under the header way,direction,valhalla",
	regexp.MustCompile(`^\W*C[A-Za-z0-9+/]{20,}=*\W*[,;\t]\W*\d`): "these look like OpenLR references, which are not read; get the feed by OSM nodes, or decode them to lines",
}

// Advice says what to do with a line that starts no table but is known as traffic, and is otherwise empty.
func Advice(line string) string {
	for pattern, advice := range foreignKeys {
		if pattern.MatchString(line) {
			return advice
		}
	}
	return ""
}

func filled(cell string) bool { return cell != "" }

// withoutMargins drops the empty cells at both ends.
func withoutMargins(cells []string) []string {
	for len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	return withoutTail(cells)
}

func withoutTail(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
