// Package match finds the roads that a vehicle drove from its GPS fixes.
//
// It follows Newson and Krumm, "Hidden Markov map matching through noise and sparseness" (2009). Each fix may lie on
// any road near it, and the Viterbi algorithm picks the likeliest drive through all of them. [Matcher.Trace] does that
// for a whole trace, and [Matcher.Push] as the fixes come. docs/design/matching.md has the model.
package match

import (
	"context"

	"github.com/tideway-router/tideway/graph"
)

// Matcher is working memory. It serves any number of vehicles, but one goroutine at a time.
type Matcher struct {
	graph *graph.Graph
	settings

	candidates candidates
	search     search
	extents    [cachedExtents]extent
	whole      lattice // the memory of the last trace, like piece
	piece      Piece
	ranked     []state
	reviews    []review
	verdict    verdict
	hops       []hop
	move       Move
}

// settings are what differs between a whole trace and a track.
type settings struct {
	Options
	ctx       context.Context
	maxStates int // in a column
	maxLabels int // in a search
}

// New makes a matcher for a map. It takes no memory by the map's size. On a map without coordinates nothing matches.
func New(g *graph.Graph) *Matcher { return &Matcher{graph: g} }

// use starts work under other settings.
func (m *Matcher) use(s settings) {
	if s.Vehicle != m.Vehicle {
		clear(m.extents[:]) // they know the vehicle's bans
	}
	m.settings = s
}
