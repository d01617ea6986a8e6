package command

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var routeColumns = []string{"route_duration_s", "route_distance_m", "route_arrive_at", "route_error"}

// routesCSV writes the rows of a trips file with their answers.
type routesCSV struct {
	w        *csv.Writer
	kept     []int // the file's columns, but for those of an earlier run
	replaced bool
	cells    []string
}

func newRoutesCSV(out io.Writer) *routesCSV {
	return &routesCSV{w: csv.NewWriter(bufio.NewWriterSize(out, 64<<10))} // which it takes as its own buffer
}

func (o *routesCSV) header(names []string) error {
	for i, name := range names {
		if !slices.Contains(routeColumns, name) {
			o.kept = append(o.kept, i)
		}
	}
	o.replaced = len(o.kept) < len(names)
	return o.write(names, routeColumns...)
}

// row holds the text back while more rows are on their way.
func (o *routesCSV) row(row *routedRow, more bool) (err error) {
	if row.Error != nil {
		err = o.write(row.Cells, "", "", "", row.Error.String())
	} else {
		route := row.Routes[0]
		err = o.write(row.Cells, numberCell(route.DurationS), numberCell(route.DistanceM), route.ArriveAt, "")
	}
	if err != nil || more {
		return err
	}
	return o.flush()
}

func (o *routesCSV) write(own []string, added ...string) error {
	o.cells = o.cells[:0]
	for _, column := range o.kept {
		o.cells = append(o.cells, csvcell.Text(own[column]))
	}
	for _, cell := range added {
		o.cells = append(o.cells, csvcell.Text(cell))
	}
	return o.w.Write(o.cells)
}

func (o *routesCSV) flush() error {
	o.w.Flush()
	return o.w.Error()
}

// routesTally is what became of a trips file.
type routesTally struct {
	rows, routed     int
	errors, warnings codeTally
	ownTimes         int // rows whose time counted in place of a flag's
	replaced         bool
	notes            tripfile.Notes
}

// codeTally has the number of messages with each code, and the first.
type codeTally map[api.Code]*reasonTally

// maxCodes is more than a router has.
const maxCodes = 64

func (t *codeTally) add(m codedMessage, line int) {
	if *t == nil {
		*t = codeTally{}
	}
	if known := (*t)[m.Code]; known != nil {
		known.count++
	} else if len(*t) < maxCodes {
		(*t)[m.Code] = &reasonTally{1, []string{fmt.Sprintf("line %d: %s", line, m.Message)}}
	}
}

func (t codeTally) warn(s Streams, thing string) {
	for _, code := range slices.Sorted(maps.Keys(t)) {
		s.warnf("%s %s, the first at %s", count(t[code].count, thing), string(code), t[code].examples[0])
	}
}

func (t *routesTally) add(row *routedRow, flags *tidewayv1.RouteRequest) {
	t.rows++
	if row.Fault == "" && row.hasTime() && (flags.DepartAt != "" || flags.ArriveBy != "") {
		t.ownTimes++
	}
	if row.Error != nil {
		t.errors.add(*row.Error, row.Line)
		return
	}
	t.routed++
	for _, warning := range row.Routes[0].Warnings {
		t.warnings.add(warning, row.Line)
	}
}

func (t *routesTally) report(s Streams) error {
	notef := func(format string, args ...any) { fmt.Fprintf(s.Err, "note: "+format+"\n", args...) }
	if t.replaced {
		notef("the route_ columns of an earlier run were replaced")
	}
	if t.ownTimes > 0 {
		notef("the file's own time counted for %s, and not that of --depart-at or --arrive-by", count(t.ownTimes, "trip"))
	}
	if name := t.notes.UnusedTime; name != "" {
		notef("the column %s was not used; for each trip's own time, give a column depart_at or arrive_by", wire.Quote(name))
	}
	if n := t.notes.Comments; n > 0 {
		notef("left out %s, the first at line %d", count(n, "comment"), t.notes.FirstComment)
	}
	if line := t.notes.FirstWestern; line > 0 {
		notef("lines that are not UTF-8 were read as Windows-1252, the first at line %d", line)
	}
	t.warnings.warn(s, "warning")
	t.errors.warn(s, "error")
	switch {
	case t.rows == 0:
		s.warnf("the file has a header and no trips")
	case t.routed == 0:
		return errors.New("no trip has a route; the column route_error says why")
	default:
		fmt.Fprintf(s.Err, "Routed %s of %s.\n", comma(t.routed), count(t.rows, "trip"))
	}
	return nil
}
