package osm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// advice is a relation of the type manoeuvre, by which a mapper says what a driver is told at a junction.
type advice struct {
	id      int64
	version version
	via     int64 // the node
	raw.Advice
}

var (
	adviceKinds = map[string]string{
		"turn": "turn", "continue": "continue", "uturn": "continue", "fork": "fork", "merge": "merge",
		"on_ramp": "on ramp", "off_ramp": "off ramp", "suppress": "",
	}
	adviceDirections = []string{
		"straight", "uturn", "left", "slight_left", "sharp_left", "right", "slight_right", "sharp_right",
	}
)

// parseAdvice reports false for any other relation, and for one that is incomplete.
func parseAdvice(r relation) (advice, bool) {
	if kind := r.tags.get("type"); kind != "manoeuvre" && kind != "maneuver" || len(r.members) > mostMembers {
		return advice{}, false
	}
	value := r.tags.first("manoeuvre", "maneuver")
	kind, known := adviceKinds[value]
	a := advice{id: r.id, version: r.version, Advice: raw.Advice{Maneuver: kind}}
	if direction := r.tags.get("direction"); value == "uturn" {
		a.Modifier = "uturn"
	} else if i := slices.Index(adviceDirections, direction); i >= 0 {
		a.Modifier = strings.ReplaceAll(adviceDirections[i], "_", " ")
	}
	members := func(kind memberKind, role string) (refs []int64) {
		for _, m := range r.members {
			if m.kind == kind && strings.EqualFold(m.role, role) {
				refs = append(refs, m.ref)
			}
		}
		return refs
	}
	from, to, nodes := members(wayMember, "from"), members(wayMember, "to"), members(nodeMember, "via")
	if !known || len(from) != 1 || len(to) != 1 || len(nodes) != 1 {
		return advice{}, false
	}
	a.via, a.Ways = nodes[0], slices.Concat(from, members(wayMember, "via"), to)
	return a, true
}

// placeAdvice keeps one copy of each relation whose node is on a road.
func (im *importer) placeAdvice() (all []raw.Advice) {
	slices.SortStableFunc(im.advice, func(a, b advice) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.version, a.version))
	})
	for _, a := range slices.CompactFunc(im.advice, func(a, b advice) bool { return a.id == b.id && a.via == b.via }) {
		if at, found := slices.BinarySearch(im.ids, a.via); found && im.nodes[at].used {
			a.Node = im.nodes[at].index
			all = append(all, a.Advice)
		}
	}
	return all
}
