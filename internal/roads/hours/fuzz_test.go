package hours

import (
	"slices"
	"testing"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"mo-fr 07:00-09:00,16:00-18:30; we off", "sa-mo 22:00-05:00; ph -1 day 10:00+; sh off", "24/7",
		"2026 mar su[-1]-easter +2 days week 2-50/2 (sunset-01:00)-dawn", "15.03.-2027-01-02, dec 24,26, winter",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set, _ := Parse(text)
		plain := InWeek(set, berlin, SundayOf(dateOn(2026, 3, 29)))
		if plain.IsConditional() || len(plain)%4 != 0 || !slices.IsSorted(plain.Edges()) {
			t.Fatalf("%q is no rising pairs of minutes", plain)
		}
		if narrower := plain.Minus(set.Widest()); narrower != "" {
			t.Fatalf("one week has the times %v, which no week may have", narrower.Edges())
		}
	})
}
