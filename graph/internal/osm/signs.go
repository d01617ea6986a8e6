package osm

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// mostLanes is more than any toll plaza has. A longer list of arrows is a mistake.
const mostLanes = 64

// signsOf reads a way's signposts and lanes, for each direction. It gives nil if there are none.
func signsOf(t tags) *[2]raw.Signs {
	if !slices.ContainsFunc(t, isSign) && t.get("junction") != "circular" {
		return nil
	}
	lanes, _ := strconv.ParseUint(t.get("lanes"), 10, 8)
	common := raw.Signs{
		Pronunciation: t.text("name:pronunciation"), ExitRef: tidyList(t.text("junction:ref")),
		Lanes: uint8(min(lanes, mostLanes)), Bridge: t.get("bridge") != "" && t.get("bridge") != "no",
		Circular: t.get("junction") == "circular",
	}
	usual, oneWay := usualDirection(t)
	// A signpost without a direction, on a road that has two, is an error that casts doubt on the others.
	trusted := oneWay || t.first("destination", "destination:ref") == ""
	both := [2]raw.Signs{common, common}
	for direction, suffix := range [2]string{":forward", ":backward"} {
		directed := func(key string) string {
			if value := t.text(key + suffix); value != "" || direction != usual {
				return value
			}
			return t.text(key)
		}
		own := &both[direction]
		own.TurnLanes = carLanes(directed("turn:lanes"), directed)
		if trusted {
			own.Destinations = tidyList(cmp.Or(directed("destination"), directed("destination:street")))
			own.DestinationRefs = tidyList(directed("destination:ref"))
		}
	}
	if both == [2]raw.Signs{} {
		return nil
	}
	return &both
}

func isSign(t tag) bool {
	kind, _, _ := strings.Cut(t.key, ":")
	return kind == "destination" || kind == "turn" || kind == "lanes" || kind == "bridge" ||
		t.key == "name:pronunciation" || t.key == "junction:ref"
}

// usualDirection is the one that a tag without a direction speaks of.
func usualDirection(t tags) (direction int, oneWay bool) {
	switch t.get("oneway") {
	case "-1", "reverse":
		return backward, true
	case "yes", "true", "1":
		return forward, true
	case "":
		highway := t.get("highway")
		return forward, highway == "motorway" || highway == "motorway_link" || t.get("junction") == "roundabout"
	}
	return forward, false
}

// carLanes leaves out of a list of arrows the lanes that are kept for buses or bicycles.
func carLanes(arrows string, directed func(key string) string) string {
	if arrows == "" || strings.Count(arrows, "|") >= mostLanes {
		return ""
	}
	lanes := strings.Split(strings.ToLower(arrows), "|")
	closed := make([]bool, len(lanes))
	// The narrower key wins.
	for _, key := range [...]string{"access:lanes", "vehicle:lanes", "motor_vehicle:lanes", "motorcar:lanes"} {
		if values := strings.Split(directed(key), "|"); len(values) == len(lanes) {
			for i, value := range values {
				if value = strings.TrimSpace(value); value != "" {
					closed[i] = value == "no"
				}
			}
		}
	}
	// Where the map only counts the bus lanes, they are those without arrows at the edges.
	if buses, _ := strconv.Atoi(cmp.Or(directed("lanes:psv"), directed("lanes:bus"))); !slices.Contains(closed, true) {
		for _, edge := range [2]int{len(lanes) - 1, 0} {
			if buses > 0 && strings.TrimSpace(lanes[edge]) == "" {
				closed[edge] = true
				buses--
			}
		}
	}
	var open []string
	for i, lane := range lanes {
		if !closed[i] {
			open = append(open, tidyList(lane))
		}
	}
	return strings.Join(open, "|")
}

// tidyList drops the empty items of a list, and the spaces around the others.
func tidyList(list string) string {
	var items []string
	for item := range strings.SplitSeq(list, ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return strings.Join(items, ";")
}

// exitRefOf gives the number of a motorway's exit, or nil for any other node.
func exitRefOf(t tags) *string {
	if t.get("highway") != "motorway_junction" || t.get("ref") == "" {
		return nil
	}
	return new(tidyList(t.text("ref")))
}

// numberExits gives the number on an exit's node to the ramps that start there, unless they have their own.
// The ways' nodes are still positions in im.nodes.
func (im *importer) numberExits(ways []raw.Way) {
	for i := range ways {
		w := &ways[i]
		for direction, start := range [2]uint32{w.Nodes[0], w.Nodes[len(w.Nodes)-1]} {
			if !w.Link || im.exitRefs[int(start)] == "" {
				continue
			}
			var both [2]raw.Signs // a copy, since the pieces of a way share theirs
			if w.Signs != nil {
				both = *w.Signs
			}
			both[direction].ExitRef = cmp.Or(both[direction].ExitRef, im.exitRefs[int(start)])
			w.Signs = &both
		}
	}
}
