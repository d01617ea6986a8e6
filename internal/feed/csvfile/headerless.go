package csvfile

import (
	"regexp"
	"slices"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// A table without a header is told by its first rows. No single row can be
// trusted, since it may be damaged, so the rows are held back in a sample:
//
//  1. Each row adds its weight to the shape that it points to (see shapeOf). If it
//     could be a speed or a turn, the map decides, where there is one.
//  2. The sample ends once a shape leads all others by the weight of a conclusive
//     row, after maxSampleRows, or with the file.
//  3. The leading shape is taken. Without a leader the table is one of speeds,
//     unless a row may have been a turn: that is an error which asks for a header.

// maxSampleRows bounds the questions to the map, and how long a pipe's first row waits.
const maxSampleRows = 20

const speedOrTurnAdvice = "these rows could be speeds or turn penalties; " +
	"put the line from,to,speed,rate or from,via,to,seconds above them"

const valhallaAdvice = "these rows end in Valhalla's speeds, and may start with a way or two nodes; " +
	"put a line like way,direction,freeflow_speed,constrained_speed,historical_speeds above them"

// sample is the rows that wait for the shape of their table.
type sample struct {
	rows    []table.Row
	weights [speedOrTurn + 1]int
	margin  int // empty cells at the start of every row
}

// leader returns the shape with the most weight, and by how much it leads the next.
// Of equals it takes the more common.
func (s *sample) leader() (_ shape, lead int) {
	shapes := []shape{speedShape, turnShape, binsShape, valhallaShape}
	slices.SortStableFunc(shapes, func(a, b shape) int { return s.weights[b] - s.weights[a] })
	return shapes[0], s.weights[shapes[0]] - s.weights[shapes[1]]
}

func (r *Reader) addToSample(row table.Row) error {
	s := &r.sample
	if len(s.rows) == 0 {
		if err := r.refuseUnknownHeader(row.Cells); err != nil {
			return err
		}
		if cells := withoutMargins(row.Cells); isRow(cells) && hasValhallasColumns(cells) {
			return r.errorf(row.Number, valhallaAdvice)
		}
		s.margin = leftMargin(row.Cells)
	}
	s.margin = min(s.margin, leftMargin(row.Cells))
	pointsTo, weight := shapeOf(row.Cells)
	if pointsTo == speedOrTurn && r.Adjacent != nil {
		var err error
		pointsTo, err = r.askMap(withoutMargins(row.Cells))
		if err != nil {
			return r.errorf(row.Number, "%s; asking the map failed: %v", speedOrTurnAdvice, err)
		}
	}
	row.Cells = slices.Clone(row.Cells)
	s.rows = append(s.rows, row)
	s.weights[pointsTo] += weight
	if _, lead := s.leader(); lead >= conclusive || len(s.rows) >= maxSampleRows {
		return r.endSample()
	}
	return nil
}

// askMap takes a row for a turn if a road leads from its second number to its third.
func (r *Reader) askMap(cells []string) (shape, error) {
	via, _ := csvcell.ID(cells[1])
	to, _ := csvcell.ID(cells[2])
	adjacent, err := r.Adjacent(via, to)
	if adjacent {
		return turnShape, err
	}
	return speedShape, err
}

// endSample settles the layout, and reads the rows that have waited for it.
func (r *Reader) endSample() error {
	s := r.sample
	if len(s.rows) == 0 {
		return nil
	}
	leader, lead := s.leader()
	if mayBeTurns := s.weights[speedOrTurn]+s.weights[turnShape] > 0; lead == 0 && mayBeTurns {
		return r.errorf(s.rows[0].Number, speedOrTurnAdvice)
	}
	r.layout = layoutOfShape(leader, s.margin)
	r.sample = sample{}
	rows := append(r.damagedFirstRows(), s.rows...)
	if err := r.checkUnit(); err != nil {
		return err
	}
	for _, row := range rows {
		if err := r.row(row); err != nil {
			return err
		}
	}
	return nil
}

// hasNumberCells matches a line that starts with a cell of digits, or has two such cells side by side.
var hasNumberCells = regexp.MustCompile(`^\W*\d+\W*($|[,;|\t])|[,;|\t]\W*\d+\W*[,;|\t]\W*\d`)

// damagedFirstRows returns the lines above the first sound row that are no
// titles, since they have numbers for cells. They must count as rejected.
func (r *Reader) damagedFirstRows() (rows []table.Row) {
	for _, line := range r.titles {
		if hasNumberCells.MatchString(line.Text) {
			cells := table.Cells(line.Text, r.delimiter)
			rows = append(rows, table.Row{Line: line, Cells: cells, Unclosed: cells == nil})
		}
	}
	return rows
}

// refuseUnknownHeader fails if the line above the first row is a header that
// could not be read. Skipping it would be a guess at the columns' order and unit.
func (r *Reader) refuseUnknownHeader(firstRow []string) error {
	if len(r.titles) == 0 || r.delimiter == ' ' { // cut at spaces, any title would pass for a header
		return nil
	}
	above := r.titles[len(r.titles)-1]
	cells := withoutMargins(table.Cells(above.Text, r.delimiter))
	namesEveryColumn := len(cells) >= len(withoutMargins(firstRow))
	if !namesEveryColumn || csvcell.Hashed(cells) || hasNumberCells.MatchString(above.Text) {
		return nil
	}
	return r.errorf(above.Number, "the header %s does not name the roads; use from and to, way, nodes or line",
		wire.Quote(above.Text))
}
