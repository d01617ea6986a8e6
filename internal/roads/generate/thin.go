package generate

// gapChance is the share of roads that are left out. Gaps turn the perfect mesh
// of the plan into quarters with few ways in, as railways, parks and fields do.
var gapChance = [classes][zones]float64{
	secondary: {0.06, 0, 0},
	tertiary:  {0.2, 0.03, 0},
	local:     {0.3, 0.08, 0.02},
}

// mouthGapChance replaces gapChance for a local road that ends on a main road.
var mouthGapChance = [zones]float64{0.4, 0.5, 0.35}

// buildRoads cuts the streets into roads at their stops, and leaves out some that
// the network can lose without falling apart.
func (p *plan) buildRoads() []road {
	onMainRoad := make([]bool, len(p.points))
	count := 0
	for _, s := range p.streets {
		p.walk(s, func(_, head uint32) {
			count++
			onMainRoad[head] = onMainRoad[head] || s.class == primary || s.class == secondary
		})
	}

	// The spare capacity is for the shape nodes.
	roads := make([]road, 0, count+cap(p.points)-len(p.points))
	gap := make([]bool, 0, count)
	joined := newPartition(len(p.points))
	for _, s := range p.streets {
		p.walk(s, func(tail, head uint32) {
			r := p.newRoad(tail, head, s.style)
			chance := gapChance[r.class][r.zone]
			if r.class == local && (onMainRoad[tail] || onMainRoad[head]) {
				chance = mouthGapChance[r.zone]
			}
			isGap := s.optional || r.features&(bridge|tunnel) == 0 && p.chance(chance)
			roads, gap = append(roads, r), append(gap, isGap)
			// Motorways must not be the only way into a place.
			if !isGap && r.class > ramp {
				joined.union(tail, head)
			}
		})
	}

	// Close the gaps that cut something off, on land before building a bridge.
	for _, overWater := range [...]bool{false, true} {
		for i, r := range roads {
			if gap[i] && overWater == (r.features&(bridge|tunnel) != 0) && joined.union(r.tail, r.head) {
				gap[i] = false
			}
		}
	}
	kept := roads[:0]
	for i, r := range roads {
		if !gap[i] {
			kept = append(kept, r)
		}
	}
	return kept
}

// walk visits each pair of consecutive nodes of s.
func (p *plan) walk(s street, visit func(tail, head uint32)) {
	tail := s.from
	for head := s.first; head != s.to; tail, head = head, p.nextStop[head] {
		visit(tail, head)
	}
	visit(tail, s.to)
}

func (p *plan) newRoad(tail, head uint32, s style) road {
	from, to := p.points[tail], p.points[head]
	density, t := p.survey(from.toward(to, 0.5))
	if s.class <= ramp && zoneOf(density) == country {
		t = p.capital()
	}
	return road{
		tail: tail, head: head, style: s,
		zone:    zoneOf(density),
		inbound: to.distance(t.centre) < from.distance(t.centre),
	}
}

// partition is a union-find structure over the nodes.
type partition []uint32

func newPartition(size int) partition {
	p := make(partition, size)
	for v := range p {
		p[v] = uint32(v)
	}
	return p
}

func (p partition) find(v uint32) uint32 {
	for p[v] != v {
		p[v] = p[p[v]]
		v = p[v]
	}
	return v
}

// union merges the sets of a and b, and reports whether they were apart.
func (p partition) union(a, b uint32) bool {
	a, b = p.find(a), p.find(b)
	p[max(a, b)] = min(a, b)
	return a != b
}
