package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/internal/algo/cch"
)

// openRows holds the weights of the vertices that a build has reached and not yet
// finished. Those are few, so a build needs no array of all edges.
type openRows struct {
	first []uint32
	place []uint32 // by vertex: its row plus 1, or 0
	rows  [][]weight
	spare []uint32 // the places of rows that are closed
}

func newOpenRows(t cch.Topology) openRows {
	return openRows{first: t.First, place: make([]uint32, len(t.Parent))}
}

// of gives a vertex's weights, two for each edge. They start without a path.
func (o *openRows) of(v uint32) []weight {
	if o.place[v] == 0 {
		o.open(v)
	}
	return o.rows[o.place[v]-1]
}

func (o *openRows) open(v uint32) {
	if len(o.spare) == 0 {
		o.rows = append(o.rows, nil)
		o.spare = append(o.spare, uint32(len(o.rows)))
	}
	o.place[v], o.spare = o.spare[len(o.spare)-1], o.spare[:len(o.spare)-1]
	size := int(2 * (o.first[v+1] - o.first[v]))
	row := slices.Grow(o.rows[o.place[v]-1][:0], size)[:size]
	for i := range row {
		row[i] = noPath
	}
	o.rows[o.place[v]-1] = row
}

// close gives up the row of a vertex that is open.
func (o *openRows) close(v uint32) { o.spare, o.place[v] = append(o.spare, o.place[v]), 0 }
