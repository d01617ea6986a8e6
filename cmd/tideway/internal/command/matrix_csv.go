package command

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// matrixCSV writes the matrices of one call as one table.
type matrixCSV struct {
	*csv.Writer
	grid             string
	sliced           bool // each row starts with its departure
	sparse           bool // pairs without a route get no row
	sources, targets []string
	begun            bool
}

func newMatrixCSV(out io.Writer, c Matrix, sources, targets []string) *matrixCSV {
	return &matrixCSV{
		Writer: csv.NewWriter(out), grid: c.Grid, sliced: c.Until != "", sparse: c.Best > 0 || c.MaxDuration > 0,
		sources: cellsOf(sources, textCell), targets: cellsOf(targets, textCell),
	}
}

// write takes the departure of all sources but those that have their own.
func (w *matrixCSV) write(depart time.Time, own map[int]time.Time, rows []*tidewayv1.Row) error {
	if len(rows) != len(w.sources) || slices.ContainsFunc(rows, func(r *tidewayv1.Row) bool {
		return len(r.DurationsS) != len(w.targets) || len(r.DistancesM) != len(w.targets) ||
			len(r.CostsS) > 0 && len(r.CostsS) != len(w.targets)
	}) {
		return errors.New("the reply does not have a cell for each pair")
	}
	if !w.begun && w.grid == "" {
		columns := []string{"target", "duration_s", "distance_m"}
		if len(rows) > 0 && len(rows[0].CostsS) > 0 {
			columns = append(columns, "cost_s")
		}
		w.record("depart_at", "source", columns...)
	} else if !w.begun {
		w.record("depart_at", "source", w.targets...)
	}
	w.begun = true
	for i, row := range rows {
		departure := cmp.Or(own[i], depart).Format(time.RFC3339Nano)
		durations, distances := cellsOf(row.DurationsS, numberCell), cellsOf(row.DistancesM, numberCell)
		switch w.grid {
		case "durations":
			w.record(departure, w.sources[i], durations...)
		case "distances":
			w.record(departure, w.sources[i], distances...)
		default:
			for j, target := range w.targets {
				switch {
				case w.sparse && durations[j] == "":
				case len(row.CostsS) > 0:
					w.record(departure, w.sources[i], target, durations[j], distances[j], numberCell(row.CostsS[j]))
				default:
					w.record(departure, w.sources[i], target, durations[j], distances[j])
				}
			}
		}
	}
	w.Flush()
	return w.Error()
}

func (w *matrixCSV) record(departure, source string, rest ...string) {
	cells := append([]string{departure, source}, rest...)
	if !w.sliced {
		cells = cells[1:]
	}
	_ = w.Write(cells) // Error gives any failure
}

func cellsOf[T any](values []T, cell func(T) string) []string {
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = cell(value)
	}
	return cells
}

func numberCell(f float64) string {
	if math.IsInf(f, 0) {
		return ""
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

// textCell keeps a spreadsheet from running a name as a formula, and the name on one line.
func textCell(text string) string {
	text = csvcell.Text(text)
	if strings.ContainsFunc(text, unicode.IsControl) {
		return console.Text(text)
	}
	return text
}
