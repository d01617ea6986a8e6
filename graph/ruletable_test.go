package graph

import (
	"testing"

	"github.com/tideway-router/tideway/internal/roads/week"
)

func TestRulesOfFormatOne(t *testing.T) {
	g, night := new(Graph), week.Of(week.Interval{To: 6 * 3_600_000})
	texts := g.newTextTable()
	texts.add("")
	g.rules = []rule{
		{}, {closed: texts.add(string(week.Always))},
		{height: 4, width: 3, weight: 20, heavy: 7.5, heavyClosed: texts.add(string(night))},
	}
	g.upgradeRules()
	for v, want := range map[Vehicle]week.Set{
		{Weight: 7.5, Length: 25, AxleLoad: 20, Hazmat: true}: week.Never,
		{Weight: 20}:             night,
		{Weight: 21}:             week.Always,
		{Weight: 5, Height: 4.1}: week.Always,
		{Weight: 9, Width: 3.1}:  week.Always,
	} {
		v.Truck = true
		rules := g.Rules(v)
		if got := rules.ban(2); got.forAll.Union(got.forHeavy) != want {
			t.Errorf("%+v: got %+v", v, got)
		}
	}
}
