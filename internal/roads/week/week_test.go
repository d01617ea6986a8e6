package week

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func spansText(s Set) string {
	var spans []string
	for i := 0; i < len(s)/2; i += 2 {
		from := s.edge(i)
		spans = append(spans, fmt.Sprintf("%.2s%d:%02d+%d", dayNames[from/Day], from%Day/60, from%60, s.edge(i+1)-from))
	}
	return strings.Join(spans, " ")
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"su 08:00-18:00":                       "su8:00+600",
		"mo,we 7:30-9:00, 16:00-18:00":         "mo7:30+90 mo16:00+120 we7:30+90 we16:00+120",
		"friday - monday":                      "su0:00+2880 fr0:00+2880",
		"sa 22:00-06:00":                       "su0:00+360 sa22:00+120",
		"mo 22:00-00:00, tu 00:00-01:00":       "mo22:00+180",
		"mo-tu 22:00-06:00; tu 10:00-11:00":    "mo22:00+480 tu10:00+60",
		"mo 07:00-09:00; mo 16:00-18:00":       "mo7:00+120 mo16:00+120",
		"24/7; mo-sa off; su 12:00-24:00 off":  "su0:00+720",
		"su,ph 0-22":                           "su0:00+1320",
		"tu 8.00–9.30; ph off; ph 10:00-11:00": "tu8:00+90",
		"24/7":                                 "su0:00+10080",

		"": "", "ph": "", "nov-apr": "", "su[-1]": "", "mo 08:00": "", "sunset-sunrise": "", "mo 25:00-26:00": "",
		"mo 08:61-09:00": "", "2026 mar 10-2026 mar 12": "", "mo-": "", "mo 08:00-09:00 school": "",
	} {
		if got, ok := Parse(text); spansText(got) != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v; want %q", text, spansText(got), ok, want)
		}
	}
}

func TestSetsEqualListsOfMinutes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var set Set
	var want [Minutes]bool
	for range 100 {
		from, length, add := random.IntN(28)*360, random.IntN(9)*360, random.IntN(2) == 0
		if span := Span(from, from+length); add {
			set = set.Union(span)
		} else {
			set = set.Minus(span)
		}
		for i := range length {
			want[(from+i)%Minutes] = add
		}
		for minute, left := Minutes-1, 0; minute >= 0; minute-- {
			if left++; !want[minute] {
				left = 0
			}
			if set.Left(minute) != left {
				t.Fatalf("%s has %d minutes left at %d, want %d", spansText(set), set.Left(minute), minute, left)
			}
		}
	}
	if all := set.Union(Span(0, Minutes)); all != Always {
		t.Errorf("the whole week is %q", all)
	}
}
