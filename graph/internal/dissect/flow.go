package dissect

// A flow is a largest set of vertex-disjoint paths between two growing sets of
// terminals, one for each side. By Menger's theorem it yields a vertex cut of
// as many vertices as it has paths.
//
// Think of each vertex as a door that lets one path through. A side's search
// enters a vertex when it stands before the door, and passes it when it stands
// behind. Once no more paths exist, the vertices that a side has entered but
// not passed are a minimum cut, and those it has passed lie on its side of it.
type flow struct {
	*cell
	sides [2]side
	paths int
}

// The marks that one side puts on a vertex.
const (
	entered = 1 << iota
	passed
	fed   // a terminal: the side may enter it from nowhere
	spent // the search tree rooted here has already yielded a path
)

// terminal takes the place of the neighbour at the end of a path.
const terminal = none - 1

// side is one end of a flow, with the search forest that grows from it.
type side struct {
	other  *side
	mark   []uint8
	toward []uint32 // the next vertex toward this side on a path, or none
	step   []step   // how each passed vertex was reached
	seeds  []uint32 // the terminals that are not settled
	trail  []uint32 // the vertices passed since the side last settled
	doors  []uint32 // the vertices entered since then that carry a path
	// weight is that of all passed vertices, and settled of those not on the trail.
	weight, settled uint64
}

// step leads from behind one vertex, or from a terminal, through the door of
// via. If via carries a path, the step ends one vertex back along that path.
type step struct{ from, via, root uint32 }

func newFlow(c *cell) *flow {
	f := &flow{cell: c}
	n := c.size()
	for i := range f.sides {
		f.sides[i] = side{
			other:  &f.sides[1-i],
			mark:   make([]uint8, n),
			toward: make([]uint32, n),
			step:   make([]step, n),
			trail:  make([]uint32, 0, n),
		}
	}
	return f
}

// start drops all paths, and begins again between two disjoint sets of terminals.
func (f *flow) start(sources, targets []uint32) {
	f.paths = 0
	for i, terminals := range [2][]uint32{sources, targets} {
		s := &f.sides[i]
		clear(s.mark)
		for v := range s.toward {
			s.toward[v] = none
		}
		s.seeds = append(s.seeds[:0], terminals...)
		s.trail, s.doors = s.trail[:0], s.doors[:0]
		s.weight, s.settled = 0, 0
		for _, v := range terminals {
			s.mark[v] = fed
		}
	}
	f.saturate(&f.sides[0])
	f.saturate(&f.sides[1])
}

// saturate searches afresh from s until a search finds no new path.
func (f *flow) saturate(s *side) {
	for before := -1; before != f.paths; {
		before = f.paths
		for _, list := range [...][]uint32{s.trail, s.doors, s.seeds} {
			for _, v := range list {
				s.mark[v] &= fed
			}
		}
		s.trail, s.doors, s.weight = s.trail[:0], s.doors[:0], s.settled
		f.search(s, s.seeds)
	}
}

// search grows a tree from each of roots, breadth first. The trees are
// disjoint, so each may add one path.
func (f *flow) search(s *side, roots []uint32) {
	next := len(s.trail)
	mark := s.mark
	for _, v := range roots {
		if mark[v]&entered == 0 {
			f.enter(s, step{terminal, v, v})
		}
	}
	for before := f.paths; next < len(s.trail); next++ {
		v := s.trail[next]
		root := s.step[v].root
		if f.paths != before && mark[root]&spent != 0 {
			continue
		}
		if s.other.mark[v]&fed != 0 {
			f.augment(s, v)
			continue
		}
		if mark[v]&entered == 0 {
			f.enter(s, step{v, v, root})
		}
		for _, w := range f.neighbours(v) {
			if mark[w]&entered == 0 {
				f.enter(s, step{v, w, root})
			}
		}
	}
}

// enter takes one step of a search.
func (f *flow) enter(s *side, by step) {
	v := by.via
	s.mark[v] |= entered
	if back := s.toward[v]; back != none {
		s.doors = append(s.doors, v)
		if back == terminal || s.mark[back]&passed != 0 {
			return
		}
		v = back
	}
	s.mark[v] |= passed
	s.step[v] = by
	s.trail = append(s.trail, v)
	s.weight += uint64(f.weight[v])
}

// augment adds the path by which s reached end, a terminal of the other side.
func (f *flow) augment(s *side, end uint32) {
	f.paths++
	s.mark[s.step[end].root] |= spent
	s.other.toward[end] = terminal
	for v := end; v != terminal; {
		by := s.step[v]
		switch by.from {
		case terminal:
			s.toward[by.via] = terminal
		case by.via: // backward through a door, which frees it
			s.toward[by.via], s.other.toward[by.via] = none, none
		default:
			s.toward[by.via], s.other.toward[by.from] = by.from, by.via
		}
		v = by.from
	}
}

// cut returns the minimum cut nearest to s. The next change of the flow
// overwrites it.
func (s *side) cut() []uint32 {
	open := s.doors[:0]
	for _, v := range s.doors {
		if s.mark[v]&passed == 0 {
			open = append(open, v)
		}
	}
	s.doors = open
	return open
}

// settle gives all that s has passed to s for good, so that no search visits it
// again. The cut becomes the side's terminals.
func (s *side) settle() {
	s.seeds = append(s.seeds[:0], s.cut()...)
	for _, v := range s.seeds {
		s.mark[v] |= fed
	}
	s.trail, s.settled = s.trail[:0], s.weight
}

// pierce moves v from the cut of s to its side, and makes the flow maximal
// again. v must not be a terminal of the other side.
func (f *flow) pierce(s *side, v uint32) {
	s.mark[v] |= passed
	s.weight += uint64(f.weight[v])
	s.settle()

	known, before := len(s.seeds), f.paths
	for _, w := range f.neighbours(v) {
		if s.mark[w]&entered != 0 {
			continue
		}
		s.mark[w] |= fed
		s.seeds = append(s.seeds, w)
		// The other side's forest already holds a way to w, if there is one.
		if o := s.other; o.mark[w]&passed != 0 && o.mark[o.step[w].root]&spent == 0 {
			f.augment(o, w)
		}
	}
	if f.paths != before {
		f.saturate(s.other)
	}
	f.search(s, s.seeds[known:])
}
