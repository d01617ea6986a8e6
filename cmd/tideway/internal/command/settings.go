package command

import (
	"io"

	"github.com/tideway-router/tideway/graph"
)

// Settings prints the rules that an import goes by.
type Settings struct {
	By graph.Travel `default:"car" enum:"car,moped,bicycle,foot" help:"The way of travel: car, moped, bicycle or foot."`
}

// Run prints a file that --settings can read.
func (c Settings) Run(s Streams) error {
	table, err := graph.DefaultSettings(c.By)
	if err != nil {
		return err
	}
	_, err = io.WriteString(s.Out, table)
	return err
}
