// Package mapsample tells whether two maps are related: whether traffic for the one
// means the same roads on the other. A later import of a region is related, and so is a
// larger region around it. Another city is not, nor the same streets under other ids or for another way of travel.
package mapsample

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/tideway-router/tideway/graph"
)

const (
	size = 48 // segments in a sample

	// How far a node may have moved, in metres: if its segment is still there, and if it is not.
	joinedDrift, looseDrift = 1000, 50
)

// ErrUnrelated means that a map has under a quarter of another's roads, or is for another way of travel.
var ErrUnrelated = errors.New("an unrelated map")

// Sample stands for a map that is not at hand. It is about 4 KB of JSON.
type Sample struct {
	// Name has the files that the map was imported from.
	Name     string    `json:"name,omitempty"`
	Segments []Segment `json:"segments,omitempty"`
	// By is empty for cars.
	By graph.Travel `json:"by,omitempty"`
}

// Segment is a pair of adjacent nodes.
type Segment struct {
	Nodes  [2]int64      `json:"nodes"`
	Points []graph.Point `json:"points,omitempty"` // of both, if the map has coordinates
}

// Of samples a map evenly, in constant time. Two imports of one map may give different samples.
func Of(g *graph.Graph) Sample {
	sample := Sample{Name: nameOf(g), By: g.Info().By}
	count := min(size, g.NumSegments())
	for i := range count {
		from, to := g.Ends(graph.Segment(uint64(i) * uint64(g.NumSegments()) / uint64(count)))
		segment := Segment{Nodes: [2]int64{g.ID(from), g.ID(to)}}
		if g.HasCoordinates() {
			segment.Points = []graph.Point{g.Point(from), g.Point(to)}
		}
		sample.Segments = append(sample.Segments, segment)
	}
	return sample
}

func nameOf(g *graph.Graph) string { return strings.Join(g.Info().Sources, " and ") }

// Check returns nil if g is related to the sampled map, or if the sample is empty.
// The error wraps [ErrUnrelated], and reads on from words such as "it holds traffic for".
func (s Sample) Check(g *graph.Graph) error {
	if by := cmp.Or(s.By, graph.ByCar); len(s.Segments) > 0 && by != g.By() {
		return fmt.Errorf("%w: that was imported by %.20s, and this one by %s", ErrUnrelated, by, g.By())
	}
	found := 0
	for _, segment := range s.Segments {
		if segment.isOn(g) {
			found++
		}
	}
	if 4*found >= len(s.Segments) {
		return nil
	}
	name := ""
	if s.Name != "" {
		name = " (" + s.Name + ")"
	}
	return fmt.Errorf("%w%s: this one (%s) has %d of %d roads sampled from it",
		ErrUnrelated, name, nameOf(g), found, len(s.Segments))
}

// isOn needs more than the ids, since many maps number their nodes from 1.
func (s Segment) isOn(g *graph.Graph) bool {
	placed, drift := len(s.Points) == len(s.Nodes) && g.HasCoordinates(), 0.0
	for i, id := range s.Nodes {
		node, err := g.Node(id)
		if err != nil {
			return false
		}
		if placed {
			drift = max(drift, g.Point(node).Distance(s.Points[i]))
		}
	}
	if _, err := g.Segments(nil, s.Nodes[0], s.Nodes[1]); err == nil {
		return drift <= joinedDrift
	}
	return placed && drift <= looseDrift
}
