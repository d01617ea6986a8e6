package osm

import (
	"cmp"
	"maps"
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

func parseFerryRoute(r relation, skip func(reason)) (ferryRoute, bool) {
	if kind := r.tags.get("route"); kind != "ferry" && kind != "shuttle_train" {
		return ferryRoute{}, false
	}
	route := ferryRoute{id: r.id, version: r.version}
	for _, m := range r.members {
		if m.kind == wayMember && (m.role == "" || m.role == "forward" || m.role == "backward" || m.role == "route") {
			route.ways = append(route.ways, member{m.kind, m.ref, strings.Clone(m.role)})
		}
	}
	for _, t := range r.tags {
		if t.key != "duration" && !strings.HasPrefix(t.key, "oneway") {
			route.tags = append(route.tags, tag{strings.Clone(t.key), strings.Clone(t.value)})
		}
	}
	if duration := r.tags.get("duration"); duration != "" {
		route.crossing = parseDuration(duration)
		if route.crossing == 0 {
			skip(badDuration)
		}
	}
	return route, len(route.ways) > 0
}

// readFerryWays adds the ways that have no tag of a road or a route, but belong to a ferry that takes vehicles.
// They get the relation's tags after their own.
func (im *importer) readFerryWays() error {
	missing := map[int64]tags{}
	for _, f := range im.ferries {
		if usageOf(f.tags, im.book, func(reason) {}).open() {
			for _, m := range f.ways {
				missing[m.ref] = f.tags
			}
		}
	}
	for _, r := range im.roads {
		delete(missing, r.id)
	}
	if len(missing) == 0 {
		return nil
	}
	return im.readAll("reading ferries", func() collector {
		part := importer{skipped: omissions{}}
		return collector{
			way: func(w way) {
				inherited, isMember := missing[w.id]
				if isMember && len(w.refs) > 0 && w.tags.first("highway", "route", "man_made", "amenity") == "" {
					w.tags = slices.Concat(w.tags, inherited)
					part.addRoad(w, im.book)
				}
			},
			commit: func() error {
				im.roads = append(im.roads, part.roads...)
				maps.Copy(im.skipped, part.skipped)
				return nil
			},
		}
	})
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
