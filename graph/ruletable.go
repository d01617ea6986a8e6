package graph

import "github.com/tideway-router/tideway/graph/internal/raw"

// rule is a [raw.Rule] as a graph file holds it, but for its cases. All fields but closed are those of format 1.
type rule struct {
	height, width, weight, heavy float32
	closed, heavyClosed          uint32 // among the texts
}

const shutRule = 1

// sizedTimes is a [raw.Case] as a graph file holds it. Of a rule's, the first that has a vehicle counts.
type sizedTimes struct {
	sizes  raw.Sizes
	during uint32 // among the texts
}

// alwaysText is the number of the text that holds the whole week.
func (g *Graph) alwaysText() uint32 { return g.rules[shutRule].closed }

func (g *Graph) storeRules(rules []raw.Rule, texts textTable) {
	g.firstCase = []uint32{0}
	for _, r := range rules {
		g.rules = append(g.rules, rule{closed: texts.add(string(r.Closed))})
		for _, c := range r.FirstMatch() {
			g.cases = append(g.cases, sizedTimes{c.Sizes, texts.add(string(c.During))})
		}
		g.firstCase = append(g.firstCase, uint32(len(g.cases)))
	}
}

// upgradeRules restates the limits of a file of format 1 as cases.
func (g *Graph) upgradeRules() {
	if len(g.rules) == 0 || len(g.firstCase) > 0 {
		return
	}
	g.firstCase = []uint32{0}
	add := func(measure int, limit float32, during uint32) {
		if limit > 0 {
			g.cases = append(g.cases, sizedTimes{raw.Over(measure, limit), during})
		}
	}
	for _, r := range g.rules {
		add(raw.Height, r.height, g.alwaysText())
		add(raw.Width, r.width, g.alwaysText())
		add(raw.Weight, r.weight, g.alwaysText())
		add(raw.Weight, r.heavy, r.heavyClosed)
		g.firstCase = append(g.firstCase, uint32(len(g.cases)))
	}
}
