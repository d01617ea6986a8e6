// Package generate makes road networks with traffic, of any size, from a seed.
//
// Towns of Pareto-distributed size sit on an irregular lattice of main roads.
// Some lattice lines are rivers, with a road on each bank and few bridges, and
// motorways run over it all. Each face of the lattice is then cut again and
// again into convex blocks, as finely as its population asks and in the pattern
// of its town, so streets never cross without meeting. Last, some roads are
// taken out, some made one-way, and the whole plane is bent to give them curves.
package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// The smallest and the largest number of nodes that New accepts.
const (
	MinNodes = 4
	MaxNodes = 32_000_000
)

// Network is a strongly connected road network. It lies at sea, just north-east
// of latitude and longitude 0, so its local time is UTC in every format. It is
// immutable and safe for concurrent use.
type Network struct {
	seed     uint64
	points   []point // by node; a node's id is its index plus 1
	roads    []road  // street by street, and in order along each
	from, to uint32  // the ends of the sample trip
}

// Trip is a pair of nodes, by id and by position in degrees.
type Trip struct {
	From, To                       int64
	FromLat, FromLon, ToLat, ToLon float64
}

// New returns a network of exactly the given number of nodes, with ids from 1.
// The same arguments give the same network.
func New(nodes int, seed uint64) (*Network, error) {
	if nodes < MinNodes || nodes > MaxNodes {
		return nil, fmt.Errorf("cannot generate %d nodes: the number must be from %d to %d", nodes, MinNodes, MaxNodes)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	land := newLand(nodes, random)
	p := &plan{land: land, random: random, points: make([]point, 0, nodes), nextStop: make([]uint32, 0, nodes)}
	faces := p.layMainRoads()
	p.layMotorways()
	p.layStreets(faces, nodes-int(shapeShare*float64(nodes)))

	n := &Network{seed: seed, roads: p.buildRoads(), points: p.points}
	n.addShapeNodes(nodes-len(n.points), random)
	n.openOneWayTraps()
	n.from, n.to = n.crossTown(land.capital())
	n.bend(random)
	return n, nil
}

// SampleTrip returns a trip from one side of the main town to the other.
func (n *Network) SampleTrip() Trip {
	trip := Trip{From: id(n.from), To: id(n.to)}
	trip.FromLat, trip.FromLon = n.points[n.from].degrees()
	trip.ToLat, trip.ToLon = n.points[n.to].degrees()
	return trip
}

// crossTown returns two different nodes on opposite sides of t, off the motorway.
func (n *Network) crossTown(t *town) (from, to uint32) {
	nearest := func(target point, except uint32) uint32 {
		best, least := none, math.Inf(1)
		for _, r := range n.roads {
			for _, v := range [...]uint32{r.tail, r.head} {
				if d := n.points[v].distance(target); d < least && v != except && r.class > ramp {
					best, least = v, d
				}
			}
		}
		return best
	}
	reach := point{0.6, 0.35}.times(t.radius)
	from = nearest(t.centre.minus(reach), none)
	return from, nearest(t.centre.plus(reach), from)
}

// none stands for no node, street or road.
const none = ^uint32(0)

func id(node uint32) int64 { return int64(node) + 1 }
