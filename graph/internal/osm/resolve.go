package osm

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// restrict adds a rule to the map, restated by nodes, or notes why it cannot.
func (im *importer) restrict(m *raw.Map, rule turnRule) {
	if len(rule.via) == 0 {
		if rule.via = im.sharedNodes(rule.from[0], rule.to[0]); len(rule.via) != 1 {
			im.skipped.add(malformedTurn, element{relationMember, rule.id}, nil)
			return
		}
	}
	why, kept := offMapTurn, false
	for _, s := range rule.signs {
		for _, from := range rule.from {
			found, unclear := im.restrictionsFrom(from, rule, s)
			// Banning a turn from both sides costs a detour at worst, but forcing one
			// on the wrong side could cut a road off.
			if s.only && len(found) > 1 {
				found, unclear = nil, true
			}
			if unclear {
				why = ambiguousTurn
			}
			m.Restrictions[s.vehicle], kept = append(m.Restrictions[s.vehicle], found...), kept || len(found) > 0
		}
	}
	if kept {
		m.Relations++
	} else {
		im.skipped.add(why, element{relationMember, rule.id}, nil)
	}
}

// sharedNodes lists the nodes at which two roads meet.
func (im *importer) sharedNodes(way, other int64) (shared []int64) {
	a, b := im.road(way), im.road(other)
	if a == nil || b == nil {
		return nil
	}
	onOther := slices.Sorted(slices.Values(b.refs))
	for _, id := range a.refs {
		if _, found := slices.BinarySearch(onOther, id); found {
			shared = append(shared, id)
		}
	}
	return slices.Compact(shared)
}

// restrictionsFrom gives one restriction for each approach along a way that a
// rule speaks of. There is one if its ways end where they meet, as they should.
// A way that runs on offers two, and then the maneuver's angle picks among them;
// unclear reports that it ruled some out.
func (im *importer) restrictionsFrom(fromWay int64, rule turnRule, s sign) (found []raw.Restriction, unclear bool) {
	for _, via := range im.viaPaths(rule, s.vehicle) {
		entries, _ := im.neighbors(fromWay, via[0], s.vehicle)
		for _, toWay := range rule.to {
			_, exits := im.neighbors(toWay, via[len(via)-1], s.vehicle)
			for _, entry := range entries {
				for _, exit := range exits {
					path, onMap := im.indexes(slices.Concat([]int64{entry}, via, []int64{exit}))
					if !onMap {
						continue
					}
					var meant bool
					switch {
					case rule.viaWays:
						meant = entry != via[1] && exit != via[len(via)-2]
					case fromWay == toWay && s.maneuver == uTurn:
						meant = entry == exit // never straight on along the same way
					case len(entries)*len(exits) == 1:
						meant = entry != exit || !s.only || s.maneuver == uTurn
					default:
						meant = entry != exit &&
							s.maneuver.fits(turnAngle(im.node(entry).point, im.node(via[0]).point, im.node(exit).point))
					}
					unclear = unclear || !meant
					if meant {
						found = addExit(found, path, s)
					}
				}
			}
		}
	}
	return found, unclear
}

// addExit lists the last node of a path among the exits of the rest.
func addExit(found []raw.Restriction, path []uint32, s sign) []raw.Restriction {
	path, exit := path[:len(path)-1], path[len(path)-1]
	i := slices.IndexFunc(found, func(r raw.Restriction) bool { return slices.Equal(r.Path, path) })
	if i < 0 {
		i, found = len(found), append(found, raw.Restriction{Path: path, Only: s.only, Rule: s.rule})
	}
	if !slices.Contains(found[i].To, exit) {
		found[i].To = append(found[i].To, exit)
	}
	return found
}

// indexes gives the numbers that some roads' nodes have in the finished map, if it has them all.
func (im *importer) indexes(ids []int64) (path []uint32, onMap bool) {
	for _, id := range ids {
		n := im.node(id)
		if !n.used {
			return nil, false
		}
		path = append(path, n.index)
	}
	return path, true
}

// viaPaths lists the nodes of a rule's via members, in each order that a vehicle can drive them end to end.
func (im *importer) viaPaths(rule turnRule, vehicle int) (paths [][]int64) {
	if !rule.viaWays {
		return [][]int64{rule.via}
	}
	var roads []*road
	for _, id := range rule.via {
		r := im.road(id)
		if r == nil || len(r.refs) < 2 {
			return nil
		}
		roads = append(roads, r)
	}
	for _, r := range roads {
		for _, start := range []int64{r.refs[0], r.refs[len(r.refs)-1]} {
			if path := chain(start, slices.Clone(roads), vehicle); path != nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// chain drives all the roads from a node on, each time taking the first that leaves from there. It is nil if that fails.
func chain(start int64, roads []*road, vehicle int) []int64 {
	path := []int64{start}
	for len(roads) > 0 {
		at := len(path) - 1
		along := func(r *road) bool { return r.refs[0] == path[at] && r.admits(vehicle, forward) }
		i := slices.IndexFunc(roads, func(r *road) bool {
			return along(r) || r.refs[len(r.refs)-1] == path[at] && r.admits(vehicle, backward)
		})
		if i < 0 {
			return nil
		}
		forwards := along(roads[i])
		path = append(path[:at], roads[i].refs...)
		if !forwards {
			slices.Reverse(path[at:])
		}
		roads = slices.Delete(roads, i, i+1)
	}
	return path
}

// road is the road that is the way with this id, or nil.
func (im *importer) road(id int64) *road {
	at, found := slices.BinarySearchFunc(im.roads, id, func(r road, id int64) int { return cmp.Compare(r.id, id) })
	if !found {
		return nil
	}
	return &im.roads[at]
}

// neighbors returns the nodes of a way from which a vehicle reaches via, and those
// to which it goes on from there.
func (im *importer) neighbors(wayID, via int64, vehicle int) (entries, exits []int64) {
	r := im.road(wayID)
	if r == nil {
		return nil, nil
	}
	add := func(neighbor int64, toward, away int) {
		if r.admits(vehicle, toward) {
			entries = append(entries, neighbor)
		}
		if r.admits(vehicle, away) {
			exits = append(exits, neighbor)
		}
	}
	for i, id := range r.refs {
		if id == via && i > 0 {
			add(r.refs[i-1], forward, backward)
		}
		if id == via && i+1 < len(r.refs) {
			add(r.refs[i+1], backward, forward)
		}
	}
	return entries, exits
}
