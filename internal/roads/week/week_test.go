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

// span is the set from one minute up to another, which may lie in the next week.
func span(from, to int) Set {
	return Of(Interval{int64(from) * minuteMillis, int64(to) * minuteMillis})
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
