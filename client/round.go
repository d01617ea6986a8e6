package client

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// round is what is left of a watched trip. A change makes a new one.
type round struct {
	trip  *tidewayv1.RouteRequest
	ahead []int // the numbers of its via places and its end
	count int   // of the stops that it began with
}

func newRound(trip *tidewayv1.RouteRequest) round {
	r := round{trip: proto.CloneOf(trip), count: len(trip.Via) + 1}
	for number := range r.count {
		r.ahead = append(r.ahead, number)
	}
	return r
}

// without drops stops by their numbers. If the end is among them, the last stop that is left becomes the end.
func (r round) without(stops []int) (round, error) {
	for _, number := range stops {
		if number < 0 || number >= r.count {
			return r, invalidf("there is no stop %d; the trip's stops are 0 to %d", number, r.count-1)
		}
	}
	next := round{trip: proto.CloneOf(r.trip), count: r.count}
	var places []*tidewayv1.Place
	for i, place := range append(next.trip.Via, next.trip.To) {
		if !slices.Contains(stops, r.ahead[i]) {
			places, next.ahead = append(places, place), append(next.ahead, r.ahead[i])
		}
	}
	if len(places) == 0 {
		return r, invalidf("no stop would be left; close the watch instead")
	}
	last := len(places) - 1
	next.trip.Via, next.trip.To = places[:last], places[last]
	if end := next.trip.To; end != nil {
		end.ServiceS, end.NotBefore = nil, "" // only a via place may have them
	}
	return next, nil
}
