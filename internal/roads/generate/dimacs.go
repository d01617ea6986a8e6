package generate

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
)

const bufferSize = 1 << 16

// WriteArcs writes the network as a DIMACS .gr file, with weights in milliseconds.
func (n *Network) WriteArcs(w io.Writer) error {
	out := bufio.NewWriterSize(w, bufferSize)
	fmt.Fprintf(out, "c Generated roads, seed %d. Weights are milliseconds.\np sp %d %d\n", n.seed,
		len(n.points), n.countArcs())
	for a := range n.arcs {
		from, to := n.ends(a)
		if err := writeRow(out, 'a', id(from), id(to), n.millis(n.roads[a.road()])); err != nil {
			return err
		}
	}
	return out.Flush()
}

// WriteCoordinates writes the nodes' positions as a DIMACS .co file.
func (n *Network) WriteCoordinates(w io.Writer) error {
	out := bufio.NewWriterSize(w, bufferSize)
	fmt.Fprintf(out, "c Generated roads, seed %d.\np aux sp co %d\n", n.seed, len(n.points))
	for v, p := range n.points {
		lat, lon := p.microdegrees()
		if err := writeRow(out, 'v', id(uint32(v)), lon, lat); err != nil {
			return err
		}
	}
	return out.Flush()
}

func writeRow(out *bufio.Writer, kind byte, fields ...int64) error {
	row := append(out.AvailableBuffer(), kind)
	for _, field := range fields {
		row = strconv.AppendInt(append(row, ' '), field, 10)
	}
	_, err := out.Write(append(row, '\n'))
	return err
}
