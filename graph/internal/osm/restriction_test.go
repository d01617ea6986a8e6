package osm

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// A crossroads at node 5, laid out like a telephone's keys: 2 is north, 4 west,
// 6 east and 8 south. A way's id spells its nodes.
var crossroads = []string{
	nodeXML(2, 0, 1), nodeXML(4, -1, 0), nodeXML(5, 0, 0), nodeXML(6, 1, 0), nodeXML(8, 0, -1),
	wayXML(25, street, 2, 5), wayXML(45, street, 4, 5), wayXML(56, street, 5, 6), wayXML(85, street, 8, 5),
	wayXML(456, street, 4, 5, 6), wayXML(258, street, 2, 5, 8), wayXML(654, street+" oneway=yes", 6, 5, 4),
	wayXML(58, street+" oneway=yes", 5, 8), wayXML(52, street+" access=no", 5, 2), wayXML(59, street, 5, 9),
	nodeXML(1, -1, 1), nodeXML(3, 1, 1), wayXML(12, street, 1, 2), wayXML(23, street+" oneway=yes", 2, 3),
	wayXML(63, street, 6, 3),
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

		{"restriction=no_left_turn except=bicycle;psv", "from=85 to=45", "8 no [4]; taxis: "},
		{"restriction=no_left_turn restriction:motorcar=only_left_turn", "from=85 to=45", "8 only [4]; trucks: 8 no [4]"},
		{"restriction=no_left_turn except=psv; motorcar", "from=85 to=45", "; trucks: 8 no [4]"},
		{"restriction=no_left_turn except=hgv", "from=85 to=45", "8 no [4]; trucks: "},
		{"restriction=no_left_turn except=motor_vehicle", "from=85 to=45", string(otherTurn)},
		{"restriction:hgv=no_left_turn", "from=85 to=45", "; trucks: 8 no [4]"},
		{"restriction:bus=no_left_turn", "from=85 to=45", string(otherTurn)},
		{"restriction=no_right_turn_on_red", "from=85 to=56", string(otherTurn)},
		{"restriction:conditional=no_left_turn@(Su)", "from=85 to=45", "8 no [4] 24h"},
		{"restriction=no_left_turn restriction:conditional=none @ Su", "from=85 to=45", "8 no [4] 144h"},
		{"restriction:conditional=no_left_turn @ (weight>7.5)", "from=85 to=45", "; trucks: 8 no [4] 7.5t"},
		{"restriction=no_left_turn day_on=Monday day_off=Friday hour_on=7;16 hour_off=9;18:30",
			"from=85 to=45", "8 no [4] 22.5h"},
		{"restriction:conditional=no_left_turn @ wet", "from=85 to=45", "8 no [4]" + string(badTurnCondition)},
		{"restriction=no_left_turn hour_on=7", "from=85 to=45", "8 no [4]" + string(badTurnCondition)},
		{"restriction=no_left_turn hour_on=07:30-09:30,17:30-19:30", "from=85 to=45", "8 no [4] 28h"},
		{"restriction=no_u_turn", "from=45 via=25 to=12", "4 5 2 no [1]"},
		{"restriction=only_u_turn", "from=85 via=23 via=25 to=63", "8 5 2 3 only [6]"},
		{"restriction=no_u_turn", "from=63 via=23 via=25 to=85", string(offMapTurn)}, // against a one-way street
		{"restriction=no_u_turn", "from=85 via=25 via=63 to=23", string(offMapTurn)},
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

		var byVehicle [raw.Vehicles]string
		for vehicle, restrictions := range m.Restrictions {
			var all []string
			for _, r := range restrictions {
				path := strings.TrimSuffix(strings.Trim(fmt.Sprint(idsOf(m, r.Path)), "[]"), " 5")
				text := fmt.Sprintf("%s %s %v %s", path, map[bool]string{false: "no", true: "only"}[r.Only],
					idsOf(m, r.To), ruleText(r.Rule))
				all = append(all, strings.TrimSuffix(text, " shut"))
			}
			byVehicle[vehicle] = strings.Join(all, ", ")
		}
		got := strings.Join(slices.Compact(slices.Clone(byVehicle[:raw.Taxi])), "; trucks: ")
		if byVehicle[raw.Taxi] != byVehicle[raw.Car] {
			got += "; taxis: " + byVehicle[raw.Taxi]
		}
		for why, count := range m.Skipped {
			if strings.Contains(why, "turn restrictions") {
				got += strings.Repeat(why, count)
			}
		}
		if got != c.want {
			t.Errorf("%s %s: got %q, want %q", c.tags, c.members, got, c.want)
		}
	}
}

func TestABanWithoutAViaHoldsWhereItsWaysMeet(t *testing.T) {
	for _, c := range []struct {
		value          string
		from, to, want int
	}{
		{"no_left_turn", 85, 45, 1}, {"only_left_turn", 85, 45, 0}, {"no_left_turn", 85, 12, 0}, {"no_u_turn", 45, 456, 0},
	} {
		relation := fmt.Sprintf(`<relation id="1"><member type="way" ref="%d" role="from"/>`+
			`<member type="way" ref="%d" role="to"/>%s</relation>`, c.from, c.to, tagsXML("type=restriction restriction="+c.value))
		m := mustRead(t, document(append(slices.Clone(crossroads), relation)...))
		if got := m.Restrictions[raw.Car]; len(got) != c.want || m.Skipped[string(malformedTurn)] != 1-c.want {
			t.Errorf("%v: got %v, and left out %v", c, got, m.Skipped)
		}
	}
}
