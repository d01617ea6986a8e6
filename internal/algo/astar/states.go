package astar

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
)

// label is a state's arrival, in ms since the departure, above the bit inQueue.
type label uint32

const inQueue label = 1

func newLabel(arrival uint32) label { return label(arrival << 1) }

func (l label) arrival() uint32 { return uint32(l >> 1) }
func (l label) queued() bool    { return l&inQueue != 0 }

// link is how a state got its label.
type link struct {
	state uint32 // the one before; or fromVertex; or fromStart plus the index of a start spot
	arc   graph.Arc
}

const (
	fromStart  = 1 << 31
	fromVertex = math.MaxUint32

	// Vertices with nearby numbers lie near each other, so memory is reset and
	// fetched by the page of so many vertices, when a search first comes near it.
	pageSize = 16
)

// states is the memory that a search keeps by state.
type states struct {
	labels  []label
	links   []link
	entered []uint32 // by arc, with turns only: the earliest that it has been entered
	rounds  []uint16 // by page: its labels are void unless this is the round
	round   uint16
}

func (n *Network) newStates() states {
	pages := len(n.pageStart) - 1
	s, count := states{rounds: make([]uint16, pages)}, pages*pageSize
	if n.graph.HasTurns() {
		count = len(n.moves)
		s.entered = make([]uint32, count)
	}
	s.labels, s.links = hugepage.Resident[label](count), hugepage.Resident[link](count)
	return s
}

// forget voids all labels.
func (s *states) forget() {
	s.round++
	if s.round == 0 {
		clear(s.rounds)
		s.round++
	}
}

var unreached = [pageSize]label(slices.Repeat([]label{newLabel(potentials.Infinity)}, pageSize))

// touch makes the labels at v ready for use: its own or, with turns, those of the arcs that leave it.
func (s *Search) touch(v graph.Vertex) {
	if s.rounds[v/pageSize] != s.round {
		s.openPage(v / pageSize)
	}
}

func (s *Search) openPage(page graph.Vertex) {
	s.rounds[page] = s.round
	first, end := s.pageStart[page], s.pageStart[page+1]
	prefetch.Slice(s.moves[first:end])
	prefetch.Slice(s.firstMove[page*pageSize:][:1])
	s.driver.costs.Prefetch(first, end)
	if s.hinter != nil {
		s.hinter.Hint(page * pageSize)
	}
	if !s.turns {
		prefetch.Slice(s.links[page*pageSize:][:pageSize])
		*(*[pageSize]label)(s.labels[page*pageSize:]) = unreached
		return
	}
	prefetch.Slice(s.turnRows[first:end])
	prefetch.Slice(s.links[first:end])
	for a := first; a < end; a++ {
		s.labels[a], s.entered[a] = newLabel(potentials.Infinity), potentials.Infinity
	}
}
