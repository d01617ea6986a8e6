package learn

import (
	"io"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// nodesALine keeps a message under the bus's limit of a megabyte, even with the longest ids.
const nodesALine = 25_000

// Write writes a traffic file: JSON Lines, in one feed. Its messages have no observed_at, so they count from when
// the file is loaded. Each has an entry for every road and for the ETA errors, and so hides all of an earlier file.
func (r *Result) Write(w io.Writer, feed string) error {
	f := fileWriter{w: w, graph: r.roads.graph, message: wire.Traffic{Feed: feed}}
	for i, arcs := range r.profiles.members(r.roads) {
		f.addProfile(r.profiles.curves[i].factors(r.scale), arcs)
	}
	var ferries []graph.Arc
	for a := range graph.Arc(f.graph.NumArcs()) {
		if f.graph.Original(a) == a && !learnable(f.graph, a) {
			ferries = append(ferries, a)
		}
	}
	f.addProfile([]float64{1}, ferries)
	table := wire.ETAErrors{Clear: r.Report.HeldOut == nil}
	if !table.Clear {
		for _, row := range r.Report.HeldOut.Likely {
			table.Predicted = append(table.Predicted, row.Predicted)
			table.Low, table.High = append(table.Low, row.Low), append(table.High, row.High)
		}
	}
	f.message.ETAErrors = []wire.ETAErrors{table}
	f.flush()
	return f.err
}

// fileWriter fills one message after another.
type fileWriter struct {
	w       io.Writer
	graph   *graph.Graph
	message wire.Traffic
	size    int // of the message, in nodes
	err     error
}

func (f *fileWriter) addProfile(factors []float64, arcs []graph.Arc) {
	var profile *wire.Profile
	for _, a := range arcs {
		if f.size >= nodesALine {
			f.flush()
			profile = nil
		}
		if profile == nil {
			f.message.Profiles = append(f.message.Profiles, wire.Profile{Factors: factors})
			profile = &f.message.Profiles[len(f.message.Profiles)-1]
			f.size += len(factors) / 3
		}
		nodes := []int64{f.graph.ID(graph.Node(f.graph.Tail(a)))}
		for s, end := f.graph.Run(a); s < end; s++ {
			nodes = append(nodes, f.graph.ID(f.graph.End(s)))
		}
		profile.Segments = append(profile.Segments, wire.Segment{Road: &wire.Road{Nodes: nodes}})
		f.size += 1 + len(nodes)
	}
}

func (f *fileWriter) flush() {
	if f.err == nil {
		_, f.err = f.w.Write(append(wire.EncodeTraffic(&f.message), '\n'))
	}
	f.message, f.size = wire.Traffic{Feed: f.message.Feed}, 0
}
