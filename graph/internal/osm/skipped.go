package osm

// reason says why something in the file was left out. It reads well after a count.
type reason string

const (
	closedRoad     reason = "roads and ferries closed to cars and trucks"
	reversibleRoad reason = "roads whose direction changes (oneway=reversible)"
	cutRoad        reason = "roads with parts whose nodes are not in the map"
	emptyRoad      reason = "roads with fewer than two nodes in the map"
	badLimit       reason = "speed limits that could not be read"
	badSize        reason = "limits on height, width or weight that could not be read"
	badDuration    reason = "ferry durations that could not be used"
	badCondition   reason = "conditions on roads and barriers that could not be read"

	badTurnCondition reason = "conditions on turn restrictions that could not be read"
	otherTurn        reason = "turn restrictions that bind neither cars nor trucks"
	malformedTurn    reason = "turn restrictions with missing members or an unknown value"
	offMapTurn       reason = "turn restrictions whose turn is not on the map's roads"
	ambiguousTurn    reason = "turn restrictions that leave unclear which turn is meant"
)

// omission is a reason that applies to the element with this id.
type omission struct {
	reason reason
	id     int64
}

// omissions is a set, so that an element in two files counts once.
type omissions map[omission]struct{}

func (o omissions) add(why reason, id int64) { o[omission{why, id}] = struct{}{} }

func (o omissions) counts() map[string]int {
	counts := map[string]int{}
	for each := range o {
		counts[string(each.reason)]++
	}
	return counts
}
