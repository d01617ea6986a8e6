package week

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

// Each random set is held against its value in every world, which is one choice of true conditions.
func TestConditionalSetsEqualTheirWorlds(t *testing.T) {
	const conditions = 4 // the last is unknown
	type model [1 << conditions]Set
	random := rand.New(rand.NewPCG(2, 2))
	var draw func(depth int) (Set, model)
	draw = func(depth int) (set Set, worlds model) {
		if depth > 0 {
			a, inA := draw(depth - 1)
			b, inB := draw(random.IntN(depth))
			join := []func(Set, Set) Set{Set.Union, Set.Minus, Set.Intersect}[random.IntN(3)]
			for w := range worlds {
				worlds[w] = join(inA[w], inB[w])
			}
			return join(a, b), worlds
		}
		c, from := random.IntN(conditions+2), random.IntN(7)*Day
		plain := span(from, from+3*Day)
		for w := range worlds {
			if worlds[w] = plain; c < conditions {
				worlds[w] = []Set{Never, Always}[w>>c&1]
			}
		}
		switch {
		case c == conditions-1:
			return Unknown("wet"), worlds
		case c < conditions:
			return If(strconv.Itoa(c)), worlds
		}
		return plain, worlds
	}
	byModel := map[model]Set{}
	for range 500 {
		set, worlds := draw(4)
		if earlier, seen := byModel[worlds]; seen && earlier != set {
			t.Fatalf("one set has two forms: %q and %q", earlier, set)
		}
		byModel[worlds] = set
		widest := Never
		for w := range len(worlds) / 2 {
			truth := func(condition string) (Set, Set) {
				is := []Set{Never, Always}[w>>(condition[0]-'0')&1]
				return is, is
			}
			want := worlds[w].Union(worlds[w+len(worlds)/2])
			if set.Under(truth) != want || set.Cautious().Under(truth) != want {
				t.Fatalf("%q in world %d: got %s, want %s", set, w, spansText(set.Under(truth)), spansText(want))
			}
			widest = widest.Union(want)
		}
		if set.Widest() != widest || set.Size() != widest.Size() {
			t.Fatalf("%q is at most %s, want %s", set, spansText(set.Widest()), spansText(widest))
		}
	}
}

func TestWhatIsUnknownMayAlwaysHold(t *testing.T) {
	if got := Unknown("wet").Minus(Unknown("dry")).Cautious(); got != Always {
		t.Errorf("got %q", got)
	}
}

func TestManyConditionsStaySmallAndErrOnTheWideSide(t *testing.T) {
	set := Never
	for i := range 40 { // pairs whose names lie far apart double the tree
		set = set.Union(If("a" + strconv.Itoa(i)).Intersect(If("b" + strconv.Itoa(i))).Intersect(span(0, Day)))
	}
	got := set.Under(func(condition string) (Set, Set) {
		if condition[1:] == "7" {
			return Always, Always
		}
		return Never, Never
	})
	if len(set) > largestTree || got != span(0, Day) {
		t.Errorf("%d bytes hold at %s", len(set), spansText(got))
	}
}
