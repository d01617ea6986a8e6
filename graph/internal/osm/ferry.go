package osm

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// ferryRoute is a relation that makes a ferry or a shuttle train of its ways.
type ferryRoute struct {
	id       int64
	version  version
	ways     []member
	tags     tags
	crossing time.Duration // its stated time from end to end, or 0
}

func isFerry(t tags) bool {
	route := t.get("route")
	return route == "ferry" || route == "shuttle_train"
}

func parseFerryRoute(r relation, skip func(reason)) (ferryRoute, bool) {
	if !isFerry(r.tags) {
		return ferryRoute{}, false
	}
	route := ferryRoute{id: r.id, version: r.version}
	for _, m := range r.members {
		if m.kind == wayMember && (m.role == "" || m.role == "forward" || m.role == "backward" || m.role == "route") {
			route.ways = append(route.ways, member{m.kind, m.ref, strings.Clone(m.role)})
		}
	}
	route.tags = slices.DeleteFunc(r.tags.clone(), func(t tag) bool {
		return t.key == "duration" || strings.HasPrefix(t.key, "oneway")
	})
	if duration := r.tags.get("duration"); duration != "" {
		route.crossing = parseDuration(duration)
		if route.crossing == 0 {
			skip(badDuration)
		}
	}
	return route, len(route.ways) > 0
}

// A ferry's duration is taken for a mistake if it implies a speed outside these, in km/h.
const slowestFerry, fastestFerry = 0.01, 200

// ferrySpeed is the speed at which a length takes a time. It is 0 if no ferry is like that.
func (im *importer) ferrySpeed(meters float64, crossing time.Duration, of element) float32 {
	speed := float32(meters / 1000 / crossing.Hours())
	if speed < slowestFerry || speed > fastestFerry {
		im.skipped.add(badDuration, of, nil)
		return 0
	}
	return speed
}

// length is that of a road in meters, if the map has all of its nodes.
func (im *importer) length(r *road) (meters float64, whole bool) {
	for i, id := range r.refs {
		if !im.node(id).found {
			return 0, false
		}
		if i > 0 {
			meters += distance(im.node(r.refs[i-1]).point, im.node(id).point)
		}
	}
	return meters, true
}

// timeFerryRoutes finds the speed of each relation that the map holds whole. A way of several gets the slowest.
func (im *importer) timeFerryRoutes() {
	im.ferrySpeeds = map[int64]float32{}
	for _, f := range im.ferries {
		meters, whole := im.crossingLength(f)
		if !whole || f.crossing == 0 {
			continue
		}
		speed := im.ferrySpeed(meters, f.crossing, element{relationMember, f.id})
		for _, m := range f.ways {
			if other := im.ferrySpeeds[m.ref]; speed > 0 && (other == 0 || speed < other) {
				im.ferrySpeeds[m.ref] = speed
			}
		}
	}
}

// crossingLength is how far a ferry goes from end to end. Each direction may have one-way ways of its own.
func (im *importer) crossingLength(f ferryRoute) (meters float64, whole bool) {
	var oneWay float64
	counted := map[int64]bool{}
	for _, m := range f.ways {
		r := im.road(m.ref)
		if r == nil {
			return 0, false
		}
		length, whole := im.length(r)
		switch {
		case !whole:
			return 0, false
		case counted[r.id] || r.kind&raw.Ferry == 0:
		case m.role == "forward" || m.role == "backward":
			oneWay += length
		default:
			meters += length
		}
		counted[r.id] = true
	}
	hasRole := func(role string) bool {
		return slices.ContainsFunc(f.ways, func(m member) bool { return m.role == role })
	}
	if hasRole("forward") && hasRole("backward") {
		oneWay /= 2
	}
	return meters + oneWay, true
}

// timeFerry gives w, which is all of r, the speed that its own duration implies, or else that of its relation.
func (im *importer) timeFerry(w *raw.Way, r road) {
	var speed float32
	if r.crossing > 0 {
		meters, _ := im.length(&r)
		speed = im.ferrySpeed(meters, r.crossing, element{wayMember, r.id})
	}
	speed = cmp.Or(speed, im.ferrySpeeds[r.id])
	if speed > 0 && w.Forward > 0 {
		w.Forward = speed
	}
	if speed > 0 && w.Backward > 0 {
		w.Backward = speed
	}
}
