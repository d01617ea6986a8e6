package osm

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// tunnelKeys give a tunnel's category by the European agreement on dangerous goods, ADR. Only A admits them all.
var tunnelKeys = []string{"hazmat:adr_tunnel_cat", "hazmat:tunnel_cat", "adr_tunnel_cat", "tunnel:adr_category"}

// remarks end keys that tell about another tag.
var remarks = []string{"source", "note", "signed", "description", "fixme", "check_date", "lanes"}

func isCargoKey(key string) bool {
	isHazmat := key == "hazmat" || strings.HasPrefix(key, "hazmat:")
	return isHazmat && !mentions(key, remarks) || strings.Contains(key, "adr_") && slices.Contains(tunnelKeys, key)
}

// mostCargoKeys bounds the work on one road. With more, no dangerous goods pass.
const mostCargoKeys = 32

// cargoRule reads hazmat, and the keys for kinds of dangerous goods such as hazmat:water and hazmat:C.
// A request does not say which kind it carries, so each of them binds it.
func (p *passage) cargoRule(m *mode, direction int, local bool) (rule raw.Rule) {
	dangerous := raw.Over(raw.Cargo, raw.Harmless)
	var kinds []string
	for _, t := range p.tags {
		key := strings.TrimSuffix(t.key, ":conditional")
		key = strings.TrimSuffix(strings.TrimSuffix(key, directionSuffixes[forward]), directionSuffixes[backward])
		if isCargoKey(key) && !slices.Contains(kinds, key) {
			kinds = append(kinds, key)
		}
		if len(kinds) > mostCargoKeys {
			p.skip(badCargo)
			return raw.NewRule(raw.Case{Sizes: dangerous, During: week.Always})
		}
	}
	for _, kind := range kinds {
		keys := directed(direction, kind)
		var cases []raw.Case
		for sizes, who := range p.travellers(m, local, keys) {
			var closed week.Set
			p.values(keys, who, func(_, value string, during week.Set) {
				closed = override(closed, p.barsCargo(kind, value, who), during)
			})
			cases = append(cases, raw.Case{Sizes: sizes.And(dangerous), During: closed.Cautious()})
		}
		rule = rule.And(raw.NewRule(cases...))
	}
	return rule
}

// barsCargo takes a value that it cannot read for a ban.
func (p *passage) barsCargo(key, value string, who traveller) bool {
	if len(value) == 1 && value >= "a" && value <= "e" {
		return value != "a"
	}
	v := who.judge(key, value)
	switch {
	case slices.Contains(tunnelKeys, key) && (value == "none" || value == "no"):
		return false
	case v == unstated:
		p.skip(badCargo)
		return true
	}
	return v == denied || v != allowed && !who.local
}
