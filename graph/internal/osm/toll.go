package osm

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// tollClass is one of the EU's classes of goods vehicles.
type tollClass struct {
	keys  [2][]string // by direction
	sizes raw.Sizes
}

// tollClasses has the lightest first.
var tollClasses = func() (classes []tollClass) {
	for i, sizes := range []raw.Sizes{
		raw.UpTo(raw.Weight, 3.5), raw.Over(raw.Weight, 3.5).And(raw.UpTo(raw.Weight, 12)), raw.Over(raw.Weight, 12),
	} {
		key := "toll:N" + "123"[i:i+1]
		classes = append(classes, tollClass{[2][]string{
			directed(forward, strings.ToLower(key), key), directed(backward, strings.ToLower(key), key),
		}, sizes})
	}
	return classes
}()

// toll gives the vehicles of a kind that pay, at any time. One pays where a lesser one does, unless a tag exempts it.
func (p *passage) toll(m *mode, direction int) raw.Rule {
	general := m.keys[direction].toll
	var cases []raw.Case
	add := func(class raw.Sizes, lighter, own []string) {
		keys := slices.Concat(general, lighter, own)
		for sizes, who := range p.travellers(m, false, keys) {
			var tolled week.Set
			p.values(keys, who, func(key, value string, during week.Set) {
				if pays := p.pays(value, who); pays || !who.isLesser(key) && !slices.Contains(lighter, key) {
					tolled = override(tolled, pays, during)
				}
			})
			if tolled != week.Never {
				cases = append(cases, raw.Case{Sizes: sizes.And(class), During: week.Always})
			}
		}
	}
	if m.hasSize() || !slices.ContainsFunc(tollClasses, func(c tollClass) bool {
		return p.hasAny(c.keys[direction])
	}) {
		add(raw.AllSizes, nil, nil)
		return raw.NewRule(cases...)
	}
	var lighter []string
	for _, class := range tollClasses {
		add(class.sizes, lighter, class.keys[direction])
		lighter = append(lighter, class.keys[direction]...)
	}
	return raw.NewRule(cases...)
}

// pays takes a value that it cannot read for a toll.
func (p *passage) pays(value string, who traveller) bool {
	switch value {
	case "yes", "true", "1":
		return true
	case "no", "false", "0", "none":
		return false
	}
	if anyOf(value, func(name string) bool { return !slices.Contains(groups, name) }) {
		p.skip(badToll)
		return true
	}
	return anyOf(value, who.is)
}
