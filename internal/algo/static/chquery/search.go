package chquery

import (
	"math/bits"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// label is a distance above the place that it came from, or above fromEnd plus the index of an end.
type label uint64

const (
	unreached = label(static.Infinity) << 32
	fromEnd   = 1 << 31

	// summit is how many places, the first, are in the cache from earlier searches. They fill one word of coarse.
	summit = 64 * 64
)

func (l label) distance() uint32 { return uint32(l >> 32) }

type search struct {
	*Index
	labels [][2]label // by place, then by direction
	open   []uint64   // a bit for each place that waits to be scanned
	coarse []uint64   // a bit for each word of open that may not be 0
	seen   []uint32
	path   []static.Trail

	best, apex uint32
	settled    int
}

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search {
	places := len(x.links) / grain
	s := &search{
		Index: x, labels: hugepage.Make[[2]label](places), coarse: make([]uint64, places/summit+1),
		seen: make([]uint32, 0, 1<<10),
	}
	s.open = hugepage.Resident[uint64](64 * len(s.coarse))
	for place := range s.labels {
		s.labels[place] = [2]label{unreached, unreached}
	}
	return s
}

// Run implements [static.Search].
func (s *search) Run(q *static.Query, path *static.Path) {
	s.best, s.settled, s.seen = static.Infinity, 0, s.seen[:0]
	for d, ends := range q.Ends {
		for i, end := range ends {
			place := s.place[end.Vertex]
			s.expect(place)
			s.open[place/64] |= 1 << (place % 64)
			s.labels[place][d] = min(s.labels[place][d], label(end.Offset)<<32|label(fromEnd+i))
		}
	}
	s.coarse[0] = ^uint64(0)
	for group := len(s.coarse) - 1; group >= 0; group-- {
		for s.coarse[group] != 0 {
			word := 64*group + bits.Len64(s.coarse[group]) - 1
			for s.open[word] != 0 {
				bit := bits.Len64(s.open[word]) - 1
				s.open[word] &^= 1 << bit
				s.scan(uint32(64*word + bit))
			}
			s.coarse[group] &^= 1 << (word % 64)
		}
	}
	*path = static.Path{Distance: s.best, Arcs: path.Arcs[:0], Settled: s.settled}
	if s.best < static.Infinity {
		s.path = s.path[:0]
		path.Ends[digraph.Forward] = s.trace(digraph.Forward)
		slices.Reverse(s.path)
		path.Ends[digraph.Backward] = s.trace(digraph.Backward)
		path.Arcs = s.arcs.Append(path.Arcs, s.path)
	}
	for _, place := range s.seen {
		s.labels[place] = [2]label{unreached, unreached}
	}
}

// expect starts to load the memory of a place that may have to be scanned.
func (s *search) expect(place uint32) {
	const usual = 12 // links of a record
	prefetch.Slice(s.links[place*grain : min(int(place*grain+usual), len(s.links))])
	prefetch.Slice(s.labels[place:][:1])
	prefetch.Slice(s.open[place/64:][:1])
	s.coarse[place/summit] |= 1 << (place / 64 % 64)
}

// edges gives the range of the links that a search in the direction follows from a place.
func (s *search) edges(d digraph.Direction, place uint32) (first, end uint32) {
	header, start := s.links[place*grain], place*grain+1
	if d == digraph.Forward {
		return start, start + uint32(header>>countBits)&countMask
	}
	return start + uint32(header)&countMask, start + uint32(header>>(2*countBits))
}

func (s *search) scan(place uint32) {
	s.seen = append(s.seen, place)
	own := s.labels[place]
	if sum := own[0].distance() + own[1].distance(); sum < s.best {
		s.best, s.apex = sum, place
	}
	if own[0].distance() < s.best {
		s.relax(digraph.Forward, place, own[0].distance())
	}
	if own[1].distance() < s.best {
		s.relax(digraph.Backward, place, own[1].distance())
	}
}

func (s *search) relax(d digraph.Direction, place, at uint32) {
	s.settled++
	labels, open := s.labels, s.open
	first, end := s.edges(d, place)
	links := s.links[first:end]
	if place >= summit {
		for _, l := range links {
			s.expect(l.above())
		}
	}
	first, end = s.edges(d.Reverse(), place)
	if nearest(labels, d, s.links[first:end]) >= at {
		spread(labels, open, d, links, label(at)<<32|label(place))
	}
}

// These two loops stay out of line, where they keep their variables in registers.

// nearest is the least distance by way of the higher ends of the links.
//
//go:noinline
func nearest(labels [][2]label, d digraph.Direction, links []link) uint32 {
	least := unreached
	for _, l := range links {
		least = min(least, labels[l.above()][d&1]&^(1<<32-1)+label(l))
	}
	return least.distance()
}

// spread relaxes the links, and makes their higher ends wait to be scanned.
//
//go:noinline
func spread(labels [][2]label, open []uint64, d digraph.Direction, links []link, from label) {
	for _, l := range links {
		above := l.above()
		labels[above][d&1] = min(labels[above][d&1], from+label(l)&^(1<<32-1))
		open[above/64] |= 1 << (above % 64)
	}
}

// trace appends the trails from the apex down to an end, and gives that end's index.
func (s *search) trace(d digraph.Direction) int {
	for place := s.apex; ; {
		below := uint32(s.labels[place][d])
		if below >= fromEnd {
			return int(below - fromEnd)
		}
		i, _ := s.edges(d, below)
		for s.links[i].above() != place {
			i++
		}
		s.path, place = append(s.path, s.trails[i][d]), below
	}
}
