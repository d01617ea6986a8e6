package osm

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A crossroads at node 5, laid out like a telephone's keys: 2 is north, 4 west,
// 6 east and 8 south. A way's id spells its nodes.
var crossroads = []string{
	nodeXML(2, 0, 1), nodeXML(4, -1, 0), nodeXML(5, 0, 0), nodeXML(6, 1, 0), nodeXML(8, 0, -1),
	wayXML(25, street, 2, 5), wayXML(45, street, 4, 5), wayXML(56, street, 5, 6), wayXML(85, street, 8, 5),
	wayXML(456, street, 4, 5, 6), wayXML(258, street, 2, 5, 8), wayXML(654, street+" oneway=yes", 6, 5, 4),
	wayXML(58, street+" oneway=yes", 5, 8), wayXML(52, street+" access=no", 5, 2), wayXML(59, street, 5, 9),
}

func TestRestrictions(t *testing.T) {
	for _, c := range []struct {
		tags, members string
		want          string // the restrictions, or the reason why there are none
	}{
		{"restriction=no_left_turn", "from=85 to=45", "8 no [4]"},
		{"restriction=only_straight_on", "from=85 to=25", "8 only [2]"},
		{"restriction=no_right_turn", "from=85 to=45", "8 no [4]"}, // the members outrank the sign
		{"restriction=no_entry", "from=85 from=45 to=25", "8 no [2], 4 no [2]"},
		{"restriction=no_exit", "from=85 to=45 to=25", "8 no [4 2]"},
		{"restriction=no_u_turn", "from=85 to=85", "8 no [8]"},
		{"restriction=only_u_turn", "from=85 to=85", "8 only [8]"},
		{"restriction=no_u_turn", "from=85 to=45", "8 no [4]"},

		// Ways that run through the via node.
		{"restriction=no_left_turn", "from=85 to=456", "8 no [4]"},
		{"restriction=only_right_turn", "from=456 to=85", "4 only [8]"},
		{"restriction=no_left_turn", "from=456 to=258", "4 no [2], 6 no [8]"},
		{"restriction=no_entry", "from=456 to=25", "4 no [2], 6 no [2]"},
		{"restriction=no_u_turn", "from=456 to=456", "4 no [4], 6 no [6]"},
		{"restriction=only_straight_on", "from=654 to=654", "6 only [4]"},
		{"restriction=no_u_turn", "from=654 to=654", string(ambiguousTurn)},
		{"restriction=only_left_turn", "from=456 to=258", string(ambiguousTurn)},
		{"restriction=only_straight_on", "from=85 to=85", string(ambiguousTurn)},

		{"restriction=no_left_turn except=bicycle;psv", "from=85 to=45", "8 no [4]"},
		{"restriction=no_left_turn restriction:motorcar=only_left_turn", "from=85 to=45", "8 only [4]"},
		{"restriction=no_left_turn except=psv;motorcar", "from=85 to=45", string(otherTurn)},
		{"restriction:hgv=no_left_turn", "from=85 to=45", string(otherTurn)},
		{"restriction=no_right_turn_on_red", "from=85 to=56", string(otherTurn)},
		{"restriction:conditional=no_left_turn@(Su)", "from=85 to=45", string(conditionalTurn)},
		{"restriction=no_left_turn hour_on=7", "from=85 to=45", string(conditionalTurn)},
		{"restriction=no_u_turn", "from=85 via=45 to=25", string(viaWayTurn)},
		{"restriction=give_way", "from=85 to=45", string(malformedTurn)},
		{"restriction=no_left_turn", "from=85", string(malformedTurn)},

		{"restriction=only_straight_on", "from=85 to=52", string(offMapTurn)},
		{"restriction=only_straight_on", "from=85 to=59", string(offMapTurn)},
		{"restriction=only_straight_on", "from=85 to=1000", string(offMapTurn)},
		{"restriction=no_left_turn", "from=58 to=45", string(offMapTurn)},
	} {
		relation := `<relation id="1"><member type="node" ref="5" role="via"/>` + tagsXML("type=restriction "+c.tags)
		for _, m := range parseTags(c.members) {
			relation += fmt.Sprintf(`<member type="way" ref=%q role=%q/>`, m.value, m.key)
		}
		file := document(append(slices.Clone(crossroads), relation+"</relation>")...)
		m := mustRead(t, file, file)

		var got []string
		for _, r := range m.Restrictions {
			if m.IDs[r.Via] != 5 {
				t.Errorf("%s %s: via node %d", c.tags, c.members, m.IDs[r.Via])
			}
			got = append(got, fmt.Sprintf("%d %s %v", m.IDs[r.From], map[bool]string{false: "no", true: "only"}[r.Only], idsOf(m, r.To)))
		}
		for why, count := range m.Skipped {
			if strings.Contains(why, "turn restrictions") {
				got = append(got, strings.Repeat(why, count))
			}
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%s %s: got %q, want %q", c.tags, c.members, got, c.want)
		}
	}
}
