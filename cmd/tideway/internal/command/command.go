// Package command does the work of each command of the tideway program. A command's
// type is also its command line: package kong reads the flags from the tags of its fields.
package command

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
)

// Streams are a command's standard streams. Results go to Out; logs, warnings
// and progress to Err.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// UsageError means that the call was wrong, so nothing was tried.
type UsageError string

func (e UsageError) Error() string { return string(e) }

func usagef(format string, args ...any) error {
	return UsageError(fmt.Sprintf(format, args...))
}

func (s Streams) warnf(format string, args ...any) {
	fmt.Fprintln(s.Err, "warning:", console.Text(fmt.Sprintf(format, args...)))
}

// table prints labelled lines with their values aligned.
type table struct {
	w *tabwriter.Writer
}

func newTable(w io.Writer) table {
	return table{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}
}

func (t table) row(label, format string, args ...any) {
	t.cells(label, fmt.Sprintf(format, args...))
}

func (t table) cells(cells ...string) {
	for i, cell := range cells {
		cells[i] = console.Text(cell)
	}
	fmt.Fprintln(t.w, strings.Join(cells, "\t"))
}

// flush writes the rows, and reports a failure to write any of them.
func (t table) flush() error {
	return t.w.Flush()
}
