// Package hh is the method "hh": the highway hierarchies of Sanders and Schultes,
// "Highway Hierarchies Hasten Exact Shortest Path Queries" (2005), in the form
// of section 2 of Delling, Sanders, Schultes and Wagner, "Highway Hierarchies Star" (2006).
//
// A vertex's neighbourhood is the ball that holds its nearest few. An edge is a
// highway edge if some shortest path has it outside the neighbourhoods of both
// its ends. Level 1 is the graph, and each further level is the highway edges of
// the core before it. A level's core is what remains when the vertices that need
// few shortcuts are bypassed. The top core has a table of all its distances.
//
// Invariant: between the neighbourhoods of its ends, every shortest path of a
// core lies in the next level. All tied paths are kept, where the first paper
// keeps one canonical path. So a search may rise a level whenever it leaves the
// neighbourhood of the vertex at which it entered a core, and need never leave a
// core. The searches from both ends may pass each other on different levels, so
// each stops only when its own keys reach the best path known.
package hh

import "github.com/tideway-router/tideway/internal/algo/static"

const (
	levelBits = 4
	maxLevels = 1 << levelBits
	maxPlaces = 1 << (32 - levelBits)
)

// Options shapes a hierarchy. The zero value is the one that serves requests.
type Options struct {
	// Neighbourhood is how many vertices one holds. With 0 it is 40.
	Neighbourhood int
	// NoTable builds levels for as long as they shrink, in place of a table.
	NoTable bool
}

// Index is a [static.Index]. It numbers the vertices by place: the top core
// first, then the rest of the core below, and so on. Here levels count from 0.
type Index struct {
	place  []uint32 // by vertex
	levels []level
	radii  [][2]uint32 // by level below the top, then by place in its core, then by direction
	sides  [2]side
	arcs   static.Trails

	// By pair of places in the top core, unless there is no table.
	table   []uint32
	parents []uint16 // the place before the second, on the way from the first
}

type level struct{ core, radii uint32 } // the size of its core, and where its radii start

type side struct {
	first  []uint32 // by place, and one more
	links  []link   // the highest levels first
	trails []static.Trail
}

type link struct {
	target uint32 // the place, above the highest level on which a search may take the link
	weight uint32
}

func (l link) place() uint32 { return l.target >> levelBits }
func (l link) level() uint32 { return l.target % maxLevels }

// Arrays implements [static.Index].
func (x *Index) Arrays() []static.Array {
	arrays := append(x.arcs.Arrays(), static.ArrayOf(&x.place), static.ArrayOf(&x.levels), static.ArrayOf(&x.radii),
		static.ArrayOf(&x.table), static.ArrayOf(&x.parents))
	for d := range x.sides {
		s := &x.sides[d]
		arrays = append(arrays, static.ArrayOf(&s.first), static.ArrayOf(&s.links), static.ArrayOf(&s.trails))
	}
	return arrays
}
