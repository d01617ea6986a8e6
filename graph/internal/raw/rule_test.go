package raw

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/roads/week"
)

func TestFirstMatchStopsWhatAnyCaseDoes(t *testing.T) {
	const day = week.Day * 60_000
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		var cases []Case
		var rule Rule
		for range random.IntN(7) {
			from := int64(random.IntN(7)) * day
			c := Case{AllSizes, week.Of(week.Interval{From: from, To: from + int64(1+random.IntN(7))*day})}
			for range random.IntN(3) {
				bound := []func(int, float32) Sizes{Over, Over, UpTo}[random.IntN(3)]
				c.Sizes = c.And(bound(random.IntN(3), float32(1+random.IntN(3))))
			}
			cases, rule = append(cases, c), rule.And(NewRule(c))
		}
		ordered := rule.FirstMatch()
		for range 30 {
			var size Size
			for i := range size {
				size[i] = float32(1 + random.IntN(4))
			}
			got, want := rule.Closed, week.Never
			if i := slices.IndexFunc(ordered, func(c Case) bool { return c.Has(&size) }); i >= 0 {
				got = ordered[i].During
			}
			for _, c := range cases {
				if c.Has(&size) {
					want = want.Union(c.During)
				}
			}
			if got != want {
				t.Fatalf("seed %d: %v is stopped at %v, want %v", seed, size, got.Edges(), want.Edges())
			}
		}
	}
}

func TestTooManyCasesStayStrict(t *testing.T) {
	var cases []Case
	for i := range int64(2 * mostCases) {
		cases = append(cases, Case{Over(Weight, float32(1+i)), week.Of(week.Interval{From: i, To: i + 1})})
	}
	got := NewRule(cases...).FirstMatch()
	if want := (Case{Over(Weight, 1), week.Of(week.Interval{To: 2 * mostCases})}); !slices.Equal(got, []Case{want}) {
		t.Errorf("got %v", got)
	}
}
