package osm

import (
	"slices"
	"strings"
)

// withLanes adds what holds for a whole road because it holds for each of its lanes, as in hgv:lanes=no|no or
// maxheight:lanes=3.5|3.8. The lane that lets most pass counts. For car pools, the lanes come before the road's own tag.
func withLanes(t tags) tags {
	all := t
	for _, each := range t {
		name, suffix, perLane := strings.Cut(each.key, ":lanes")
		if !perLane || suffix != "" && !slices.Contains(directionSuffixes[:], suffix) {
			continue
		}
		lanes := strings.Split(t.get(each.key), "|")
		if name == "hov" && t.get(each.key) != "" {
			whole := tag{name + suffix, "designated"}
			if slices.ContainsFunc(lanes, func(lane string) bool { return lane != "designated" }) {
				whole.value = "lane"
			}
			all = append(tags{whole}, all...) // the first of a key counts
		} else if value := laxestLane(name, lanes); value != "" {
			all = append(slices.Clip(all), tag{name + suffix, value})
		}
	}
	return all
}

// laxestLane is empty unless every lane has a ban or a limit.
func laxestLane(key string, lanes []string) (laxest string) {
	base, _, _ := strings.Cut(key, ":")
	measure, isSize := measureNames[strings.TrimPrefix(base, "max")]
	if !strings.HasPrefix(base, "max") || !isSize && base != "maxspeed" {
		if slices.ContainsFunc(lanes, func(lane string) bool { return accessValues[lane] < destination }) {
			return ""
		}
		return strings.Join(lanes, ";") // of which the most permissive wins
	}
	highest := 0.0
	for _, lane := range lanes {
		limit, _ := parseLimit(lane, "")
		if isSize {
			limit, _ = parseMeasure(lane, unitsOf[measure])
		}
		if limit == 0 {
			return ""
		}
		if limit > highest {
			laxest, highest = lane, limit
		}
	}
	return laxest
}
