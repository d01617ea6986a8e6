package osm

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// reason says why something in the file was left out. It reads well after a count.
type reason string

const (
	closedRoad     reason = "roads and ferries closed to cars, taxis and trucks"
	closedToOthers reason = "roads and ferries closed to this way of travel"
	reversibleRoad reason = "roads whose direction changes (oneway=reversible)"
	cutRoad        reason = "roads with parts whose nodes are not in the map"
	emptyRoad      reason = "roads with fewer than two nodes in the map"
	badLimit       reason = "speed limits that could not be read"
	badSize        reason = "limits on size or weight that could not be read"
	badCargo       reason = "rules on dangerous goods that could not be read"
	badToll        reason = "tolls that could not be read"
	badDuration    reason = "ferry durations that could not be used"
	badCondition   reason = "conditions on roads and barriers that could not be read"
	staleEdit      reason = "edits of an older version than the map has"
	idleDeletion   reason = "deletions of ways that are no roads of the map"

	badTurnCondition reason = "conditions on turn restrictions that could not be read"
	otherTurn        reason = "turn restrictions that bind no car, taxi or truck"
	notOurTurn       reason = "turn restrictions that do not bind this way of travel"
	malformedTurn    reason = "turn restrictions with missing members or an unknown value"
	offMapTurn       reason = "turn restrictions whose turn is not on the map's roads"
	ambiguousTurn    reason = "turn restrictions that leave unclear which turn is meant"
)

// culprits are the parts of the keys that an example shows, for the reasons that are about a tag's value.
var culprits = map[reason][]string{
	badLimit: {"maxspeed"}, badSize: {"max", "width"}, badDuration: {"duration"},
	badCargo: {"hazmat", "adr_"}, badToll: {"toll"},
	badCondition: {":conditional", "opening_hours"}, badTurnCondition: {":conditional", "_on", "_off"},
}

// noFaults need no examples, as they are no faults of the map.
var noFaults = []reason{closedRoad, closedToOthers, otherTurn, notOurTurn}

const examplesPerReason = 3

// omission is a reason that applies to an element.
type omission struct {
	reason  reason
	element element
}

// omissions has each element once, even if it is in two files, and with it the tags that are to blame.
type omissions map[omission]string

func (o omissions) add(why reason, e element, t tags) {
	var blamed []string
	for _, tag := range t {
		if slices.ContainsFunc(culprits[why], func(part string) bool { return strings.Contains(tag.key, part) }) {
			blamed = append(blamed, tag.key+"="+tag.value)
		}
	}
	o[omission{why, e}] = strings.Join(blamed, ", ")
}

// report counts the elements by reason, and names those with the lowest ids.
func (o omissions) report() (counts map[string]int, examples map[string][]string) {
	counts, examples = map[string]int{}, map[string][]string{}
	for _, each := range slices.SortedFunc(maps.Keys(o), func(a, b omission) int {
		return cmp.Or(cmp.Compare(a.element.kind, b.element.kind), cmp.Compare(a.element.id, b.element.id))
	}) {
		why := string(each.reason)
		counts[why]++
		if slices.Contains(noFaults, each.reason) || counts[why] > examplesPerReason {
			continue
		}
		example := each.element.String()
		if o[each] != "" {
			example += fmt.Sprintf(" %.160q", o[each])
		}
		examples[why] = append(examples[why], example)
	}
	return counts, examples
}
