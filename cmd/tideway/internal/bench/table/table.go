// Package table holds measured figures, and writes them for people or as JSON.
package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
)

// Table is rows of figures under named columns.
type Table struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	// Columns are the headings, in order, and the keys of each row.
	Columns []string `json:"columns"`
	Rows    []Row    `json:"rows"`
	Note    string   `json:"note,omitempty"`
}

// Row has a string, an int or a float64 for each column, or nil where there is no figure.
type Row map[string]any

// New makes a table without rows.
func New(name, title string, columns ...string) *Table {
	return &Table{Name: name, Title: title, Columns: columns, Rows: []Row{}}
}

// Add appends a row, with one cell for each column. A float64 that is not finite counts as no figure.
func (t *Table) Add(cells ...any) {
	if len(cells) != len(t.Columns) {
		panic(fmt.Sprintf("table %s: %d cells for %d columns", t.Name, len(cells), len(t.Columns)))
	}
	row := Row{}
	for i, cell := range cells {
		if x, ok := cell.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			cell = nil
		}
		row[t.Columns[i]] = cell
	}
	t.Rows = append(t.Rows, row)
}

// String lays the table out for a terminal.
func (t *Table) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n\n", t.Name, console.Text(t.Title))
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w, strings.Join(t.Columns, "\t")+"\t")
	for _, row := range t.Rows {
		for _, column := range t.Columns {
			fmt.Fprint(w, format(row[column]), "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a strings.Builder never fails
	if t.Note != "" {
		fmt.Fprintf(&text, "\n%s\n", t.Note)
	}
	return text.String()
}

// format gives fractions three significant digits, and no exponent.
func format(cell any) string {
	switch x := cell.(type) {
	case nil:
		return "-"
	case int:
		return humanize.Comma(int64(x))
	case float64:
		if x == 0 || math.Abs(x) >= 99.95 {
			return humanize.Comma(int64(math.Round(x)))
		}
		const mostDecimals = 5
		return strconv.FormatFloat(x, 'f', min(mostDecimals, 2-int(math.Floor(math.Log10(math.Abs(x))))), 64)
	}
	return console.Text(fmt.Sprint(cell))
}
