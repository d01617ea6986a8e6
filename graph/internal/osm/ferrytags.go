package osm

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// addFerryWays adds the ways of ferries, now that the relations are known which may say whom they carry.
func (im *importer) addFerryWays() error {
	routes := im.ferryRoutesByWay()
	for _, w := range im.ferryWays {
		var choices []tags
		for _, route := range routes[w.id] {
			if terms := im.book.termsOf(route); len(terms) > 0 {
				choices = append(choices, im.book.inherit(w.tags, terms))
			}
		}
		if len(choices) > 0 {
			w.tags = im.book.mostOpen(choices)
		}
		im.addRoad(w, im.book)
	}
	for _, w := range im.ferryWays {
		delete(routes, w.id)
	}
	for _, r := range im.roads {
		delete(routes, r.id)
	}
	maps.DeleteFunc(routes, func(_ int64, all []tags) bool { return im.book.openness(im.book.mostOpen(all)) == 0 })
	if len(routes) == 0 {
		return nil
	}
	return im.readBareFerryWays(routes)
}

// readBareFerryWays adds the ways that have no tag of a road or a route. They get all the tags of a relation.
func (im *importer) readBareFerryWays(routes map[int64][]tags) error {
	return im.readAll("reading ferries", func() collector {
		part := importer{skipped: omissions{}}
		return collector{
			way: func(w way) {
				all, isMember := routes[w.id]
				if isMember && len(w.refs) > 0 && w.tags.first("highway", "route", "man_made", "amenity") == "" {
					w.tags = im.book.inherit(w.tags, im.book.mostOpen(all))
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

// ferryRoutesByWay gives the tags of the newest copy of each relation, in the order of their ids.
func (im *importer) ferryRoutesByWay() map[int64][]tags {
	slices.Reverse(im.ferries) // of equal copies the last counts
	slices.SortStableFunc(im.ferries, func(a, b ferryRoute) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.version, a.version))
	})
	newest := map[int64]version{}
	for _, f := range im.ferries {
		newest[f.id] = max(newest[f.id], f.version)
	}
	for _, r := range im.changedRelations {
		if v, isFerry := newest[r.id]; isFerry {
			newest[r.id] = max(v, r.version)
		}
	}
	routes := map[int64][]tags{}
	for _, f := range im.ferries {
		if f.version != newest[f.id] {
			continue
		}
		for _, m := range f.ways {
			routes[m.ref] = append(routes[m.ref], f.tags)
		}
	}
	return routes
}

// termsOf keeps the tags of a relation that say whom it carries, and who pays.
func (b *rulebook) termsOf(route tags) tags {
	return slices.DeleteFunc(slices.Clone(route), func(t tag) bool {
		return b.topicOf(usualKey(t.key)) == 0 && !slices.Contains(groups, t.key) && t.key != "cargo_bike" && t.key != "ferry"
	})
}

// inherit puts a relation's tags after a way's own, which so count first. It leaves out those that would lift a ban of
// the way by a narrower key, as motorcar=yes would that of motor_vehicle=no.
func (b *rulebook) inherit(own, route tags) tags {
	own = respelled(own)
	return slices.Concat(own, slices.DeleteFunc(slices.Clone(route), func(t tag) bool {
		key := strings.TrimSuffix(usualKey(t.key), ":conditional")
		return slices.ContainsFunc(b.modes, func(m *mode) bool {
			keys := slices.Concat(m.keys[forward].access, m.keys[backward].access)
			return m.judge(key, route.get(t.key)) != denied &&
				slices.ContainsFunc(keys[:slices.Index(keys, key)+1], func(broader string) bool {
					return m.judge(broader, own.get(broader)) > allowed
				})
		})
	}))
}

// mostOpen picks one of the services that share a way: the first that takes the most kinds of vehicle.
func (b *rulebook) mostOpen(choices []tags) tags {
	return slices.MaxFunc(choices, func(x, y tags) int { return b.openness(x) - b.openness(y) })
}

// openness counts the kinds of vehicle that may ever use a way, in each direction.
func (b *rulebook) openness(t tags) (count int) {
	u := usageOf(t, b, func(reason) {})
	for vehicle := range b.modes {
		for direction, speed := range u.speeds {
			if speed > 0 && u.access[direction].Of(vehicle).Local != raw.Shut {
				count++
			}
		}
	}
	return count
}
