package watch

import (
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// bytesPerTrip is what the trips may take on average when a monitor is full: a course of 700 arcs and a request.
	bytesPerTrip = 36 << 10
	leastTrips   = 1000 // a monitor with a lower limit has the memory for so many

	tripBytes   = 2 << 10 // whatever the request
	stopBytes   = 1 << 10 // for each via place: its leg, in the course and in the trip
	arcBytes    = 48      // in a course and in the index
	requestByte = 8       // for each byte of a request in protobuf, which is kept both decoded and checked
)

// maxArcs keeps the token of a course within [MaxRequestBytes].
const maxArcs = 250_000

// checkLength refuses a course that is too long to be renewed.
func checkLength(c *router.Course, legs int) error {
	arcs := 0
	for k := range legs {
		arcs += len(c.LegArcs(k))
	}
	if arcs > maxArcs {
		return api.Errorf(api.TooLarge, "trip: the route passes %d junctions, and a watch may have %d; watch fewer stops",
			arcs, maxArcs)
	}
	return nil
}

// LimitMemory lowers the bytes that the trips may take in all.
func (w *Monitor) LimitMemory(bytes int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.memory = min(w.memory, bytes)
}

// weigh is the bytes that a trip takes without its course.
func weigh(request *tidewayv1.RouteRequest) int64 {
	return tripBytes + stopBytes*int64(len(request.Via)) + requestByte*int64(proto.Size(request))
}

// checkRoom refuses a request that would add to the memory of a monitor that has none left.
// One that renews a locked trip always passes.
func (w *Monitor) checkRoom(t *trip, request *tidewayv1.RouteRequest) error {
	const slack = 1 << 10 // a renewal may gain a heading or a time
	w.mu.Lock()
	full := w.weight+arcBytes*int64(w.index.live) >= w.memory
	memory := w.memory
	w.mu.Unlock()
	if !full || t.message != nil && weigh(request) <= t.weight+slack && continues(request, t.message) {
		return nil
	}
	return api.Errorf(api.Overloaded,
		"the trips that this router watches take %d MiB, which is its limit by --max-watches and its memory", memory>>20)
}

// setWeight changes what a locked trip counts for. The caller holds the monitor's lock.
func (w *Monitor) setWeight(t *trip, weight int64) {
	w.weight += weight - t.weight
	t.weight = weight
}

// setDrawn does the same for the lines that it keeps.
func (w *Monitor) setDrawn(t *trip, bytes int64) {
	w.weight += bytes - t.drawn
	t.drawn = bytes
}
