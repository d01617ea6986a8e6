package generate

import (
	"cmp"
	"math"
	"slices"
)

// Lengths are in metres.
const (
	interchangeSpacing = 7 * siteSpacing
	interchangeRadius  = 300.0
	medianWidth        = 30.0
	rampLength         = 220.0 // along the motorway
	rampOffset         = 70.0  // along the road that it meets
)

// exitSpacing is the least distance from one exit to the next.
var exitSpacing = [zones]float64{5000, 2200, 1500}

// interchange is where motorways meet. Each has a node at which it arrives and
// one at which it leaves, at the same index.
type interchange struct {
	centre               point
	arrivals, departures []uint32
}

// layMotorways lays a coarse net of dual carriageways over the main roads, which
// must be the only streets so far. A map too small for a ring gets none.
func (p *plan) layMotorways() {
	if p.side < 8 {
		return
	}
	crossable := make([][]uint32, len(p.towns))
	for i, s := range p.streets {
		if s.features == 0 {
			middle := p.points[s.from].toward(p.points[s.to], 0.5)
			square := p.line(middle.y)*p.side + p.line(middle.x)
			crossable[square] = append(crossable[square], uint32(i))
		}
	}

	extent := float64(p.side-1) * siteSpacing
	count := max(2, int(math.Round(extent/interchangeSpacing)))
	net := make([]interchange, count*count)
	for i := range net {
		at := point{float64(i%count) + p.between(0.25, 0.75), float64(i/count) + p.between(0.25, 0.75)}
		net[i].centre = at.times(extent / float64(count))
	}
	for i := range net {
		column, row := i%count, i/count
		if column+1 < count {
			p.addMotorway(&net[i], &net[i+1], uint16(2*row+2), crossable)
		}
		if row+1 < count && (column == 0 || column == count-1 || p.chance(0.7)) {
			p.addMotorway(&net[i], &net[i+count], uint16(2*column+1), crossable)
		}
	}
	for _, x := range net {
		for i, from := range x.arrivals {
			for j, to := range x.departures {
				if i != j {
					p.addStreet(from, to, style{class: ramp, features: oneWay})
				}
			}
		}
	}
}

// addMotorway joins two interchanges, with exits to some of the roads between.
func (p *plan) addMotorway(a, b *interchange, number uint16, crossable [][]uint32) {
	s := style{name: number, class: motorway, features: oneWay}
	if p.chance(0.25) {
		s.features |= toll
	}
	ahead := b.centre.minus(a.centre).unit()
	start, end := a.centre.plus(ahead.times(interchangeRadius)), b.centre.minus(ahead.times(interchangeRadius))
	exits := p.chooseExits(start, end, crossable)

	for range 2 {
		aside := ahead.right().times(medianWidth / 2)
		from, to := p.addNode(start.plus(aside)), p.addNode(end.plus(aside))
		a.departures, b.arrivals = append(a.departures, from), append(b.arrivals, to)
		carriageway := p.addStreet(from, to, s)
		for _, exit := range exits {
			crossed := p.streets[exit.street]
			along := p.points[crossed.to].minus(p.points[crossed.from]).unit()
			junction := p.stopAt(exit.street,
				exit.at.plus(along.times(math.Copysign(rampOffset, along.dot(aside)))), junctionGap)
			off := p.stopAt(carriageway, exit.at.plus(aside).minus(ahead.times(rampLength)), 0)
			on := p.stopAt(carriageway, exit.at.plus(aside).plus(ahead.times(rampLength)), 0)
			p.addStreet(off, junction, style{class: ramp, features: oneWay})
			p.addStreet(junction, on, style{class: ramp, features: oneWay})
		}
		a, b, start, end, ahead = b, a, end, start, ahead.times(-1)
	}
}

// crossing is a place where a motorway passes over a street.
type crossing struct {
	street uint32
	at     point
}

// chooseExits returns well-spaced crossings of the line from start to end, each
// with room for its ramps.
func (p *plan) chooseExits(start, end point, crossable [][]uint32) []crossing {
	var all []crossing
	ahead, length := end.minus(start).unit(), start.distance(end)
	for row := p.line(min(start.y, end.y) - siteSpacing); row <= p.line(max(start.y, end.y)+siteSpacing); row++ {
		for column := p.line(min(start.x, end.x) - siteSpacing); column <= p.line(max(start.x, end.x)+siteSpacing); column++ {
			for _, i := range crossable[row*p.side+column] {
				from, to := p.points[p.streets[i].from], p.points[p.streets[i].to]
				along := to.minus(from).unit()
				sine := ahead.cross(along)
				if math.Abs(sine) < 0.6 {
					continue
				}
				onMotorway, onStreet := from.minus(start).cross(along)/sine, from.minus(start).cross(ahead)/sine
				if min(onMotorway, length-onMotorway) > 2*rampLength &&
					min(onStreet, from.distance(to)-onStreet) > 2*rampOffset {
					all = append(all, crossing{i, start.plus(ahead.times(onMotorway))})
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b crossing) int { return cmp.Compare(a.at.distance(start), b.at.distance(start)) })

	var exits []crossing
	for _, c := range all {
		if len(exits) == 0 || c.at.distance(exits[len(exits)-1].at) > exitSpacing[p.zoneAt(c.at)] {
			exits = append(exits, c)
		}
	}
	return exits
}
