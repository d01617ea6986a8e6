// Package rules reads what a graph says about where a vehicle may drive, beyond
// the turn costs: the parts of package graph that only the router needs.
package rules

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/private"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// TurnTable gives all of [graph.Graph.Turns] at once, for an inner loop: the row of
// the arc a starts at costs[rows[a]]. The caller must not change them.
var TurnTable = private.TurnTable.(func(g *graph.Graph, v graph.Vehicle) (rows, costs []uint32))

// LeastTurn is a lower bound, in milliseconds, on the map's time for any vehicle's turn into a.
var LeastTurn = private.LeastTurn.(func(g *graph.Graph, a graph.Arc) uint32)

// MayStart reports whether a trip from the tail of a may begin with it.
var MayStart = private.MayStart.(func(g *graph.Graph, a graph.Arc, v graph.Vehicle) bool)

// MayFinish reports whether a trip to the head of a may end with it.
var MayFinish = private.MayFinish.(func(g *graph.Graph, a graph.Arc, v graph.Vehicle) bool)

// FromMainland reports whether turns lead from the main network to a.
var FromMainland = private.FromMainland.(func(g *graph.Graph, a graph.Arc, v graph.Vehicle) bool)

// Resume is the arc on which a vehicle drives on after a stop on a. That is a
// itself, unless it came to the stop by roads that through traffic may not use.
var Resume = private.Resume.(func(g *graph.Graph, a graph.Arc, v graph.Vehicle) graph.Arc)

// RoadBan gives the times at which a vehicle may not enter the segments of a.
var RoadBan = private.RoadBan.(func(g *graph.Graph, a graph.Arc, v graph.Vehicle) week.Ban)

// TurnBan gives the times at which a vehicle may not take a turn that [graph.Graph.Turns] allows.
var TurnBan = private.TurnBan.(func(g *graph.Graph, from, into graph.Arc, v graph.Vehicle) week.Ban)

// Accepts reports whether [graph.Graph.Snap] could choose the road at a spot, in one direction or the other.
var Accepts = private.Accepts.(func(g *graph.Graph, spot graph.Spot, options graph.SnapOptions) bool)

// Parking gives the rest area or truck park that lies on s, or that a ramp or
// service road leads to from its end. Its name may be empty.
var Parking = private.Parking.(func(g *graph.Graph, s graph.Segment) (at graph.Point, name string, found bool))
