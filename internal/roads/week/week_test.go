package week

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func spansText(s Set) string {
	var spans []string
	for i := 0; i < len(s)/2; i += 2 {
		from, to := s.edge(i)/minuteMillis, s.edge(i+1)/minuteMillis
		day := strings.ToLower(time.Weekday(from / Day).String())
		spans = append(spans, fmt.Sprintf("%.2s%d:%02d+%d", day, from%Day/60, from%60, to-from))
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
		if part := span(from, from+length); add {
			set = set.Union(part)
		} else {
			set = set.Minus(part)
		}
		for i := range length {
			want[(from+i)%Minutes] = add
		}
		for minute, left := Minutes-1, 0; minute >= 0; minute-- {
			if left++; !want[minute] {
				left = 0
			}
			if got := set.Left(int64(minute) * minuteMillis); got != int64(left)*minuteMillis {
				t.Fatalf("%s has %d ms left at minute %d, want %d minutes", spansText(set), got, minute, left)
			}
		}
	}
	if all := set.Union(span(0, Minutes)); all != Always {
		t.Errorf("the whole week is %q", all)
	}
}

func TestOnlySetsOfWholeMinutesTakeTheStoredForm(t *testing.T) {
	fine := Of(Interval{weekMillis - 1, weekMillis + 90_500}, Interval{60_000, 61_000})
	if want := []int64{0, 90_500, weekMillis - 1, weekMillis}; !slices.Equal(fine.Edges(), want) {
		t.Errorf("the edges are %v, want %v", fine.Edges(), want)
	}
	if fine.Left(90_499) != 1 || fine.Left(90_500) != 0 {
		t.Errorf("%v does not end after 90,500 ms", fine.Edges())
	}
	if got := fine.Minus(span(1, Minutes)).Union(span(256, 258)); got != "\x00\x00\x00\x01\x01\x00\x01\x02" {
		t.Errorf("got %q", got)
	}
}

func TestParseDay(t *testing.T) {
	for name, want := range map[string]string{"su": "Sunday", "THURS": "Thursday", "Saturday": "Saturday", "s": "", "mondays": ""} {
		if day, ok := ParseDay(name); ok != (want != "") || ok && day.String() != want {
			t.Errorf("%s: got %v, %v", name, day, ok)
		}
	}
}
