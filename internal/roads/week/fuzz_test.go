package week

import (
	"testing"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"mo-fr 07:00-09:00,16:00-18:30; we off", "sa-mo 22:00-05:00", "24/7", "mo,we 7:30-26:00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, ok := Parse(text)
		if !ok {
			return
		}
		if len(s)%4 != 0 {
			t.Fatalf("%q is no pairs of minutes", s)
		}
		for i := range len(s) / 2 {
			if s.edge(i) > weekMillis || i > 0 && s.edge(i) <= s.edge(i-1) {
				t.Fatalf("the edges of %q do not rise within a week", s)
			}
		}
	})
}
