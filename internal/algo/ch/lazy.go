package ch

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// lazy is the CH-Potential: distances to one destination, found as they are asked for.
type lazy struct {
	potentials.Timeless
	hierarchy *Hierarchy
	goals     [2]potentials.Goal
	memos     []memo // by place
	round     uint32 // even
	frontier  frontier
}

// memo holds the shortest descent if its round is the potential's, the distance
// if it is one more, and otherwise nothing.
type memo struct{ round, distance uint32 }

// Aim implements [potentials.Set]: the bounds are the distances by the hierarchy's weights.
func (h *Hierarchy) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	p, _ := spare.(*lazy)
	if p == nil || len(p.memos) != len(h.place) {
		p = &lazy{memos: make([]memo, len(h.place)), frontier: newFrontier(len(h.place))}
	}
	if h != p.hierarchy || trip.Goals != p.goals {
		p.aim(h, trip.Goals)
	}
	return p
}

// aim forgets all distances, and searches backwards and upwards from the goals.
func (p *lazy) aim(h *Hierarchy, goals [2]potentials.Goal) {
	p.hierarchy, p.goals = h, goals
	p.round += 2
	if p.round == 0 {
		clear(p.memos)
		p.round = 2
	}
	for _, goal := range goals {
		p.reach(h.place[goal.Vertex], goal.Rest)
	}
	for place := range p.frontier.drain {
		rest := p.memos[place].distance
		for _, l := range h.upward[in].at(place) {
			p.reach(l.above, rest+l.weight)
		}
	}
}

func (p *lazy) reach(place, descent uint32) {
	m := &p.memos[place]
	if m.round != p.round {
		*m = memo{p.round, potentials.Infinity}
		p.frontier.add(place)
	}
	m.distance = min(m.distance, descent)
}

// Bound implements [potentials.Potential].
func (p *lazy) Bound(v graph.Vertex) uint32 {
	place := p.hierarchy.place[v]
	if p.memos[place].round != p.round+1 {
		p.resolve(place)
	}
	return p.memos[place].distance
}

// resolve finds the distance of a place, and first of those above it that lack theirs.
func (p *lazy) resolve(place uint32) {
	memos, done, best := p.memos, p.round+1, uint32(potentials.Infinity)
	if memos[place].round == p.round {
		best = memos[place].distance
	}
	for _, l := range p.hierarchy.upward[out].at(place) {
		above := &memos[l.above]
		if above.round != done {
			p.resolve(l.above)
		}
		best = min(best, l.weight+above.distance)
	}
	memos[place] = memo{done, best}
}
